"""Weighted counts and life-table rates by characteristic."""

import pandas as pd

from underfive.demography.design import unit_weights
from underfive.demography.life_table import life_table_rates

LIFE_TABLE_NOTE = (
    "Rates are deaths per 1,000 births, from a weighted actuarial life table of the sample's children. They "
    "are not DHS's synthetic-cohort rates, and need not equal those of the survey's report."
)


def distribution(children: pd.DataFrame, name: str, weighted: bool = True) -> pd.DataFrame:
    """Each level's count, with weights that average one, and its share of the children who have a level."""
    weights = pd.Series(unit_weights(children, weighted), index=children.index)
    totals = weights.groupby(children[name], observed=True).sum()
    return pd.DataFrame(
        {
            "covariate": name,
            "level": totals.index.astype(str),
            "count": totals.to_numpy(),
            "share": (totals / totals.sum()).to_numpy(),
        }
    )


def rates_by(children: pd.DataFrame, name: str | None) -> pd.DataFrame:
    """A row per level, with `infant` and `under_five` and their intervals' `_lower` and `_upper` ends."""
    rates = life_table_rates(children, name)
    table = rates[["group"]].drop_duplicates().set_index("group")
    for rate, own in rates.set_index("group").groupby("rate", sort=False):
        table[[rate, f"{rate}_lower", f"{rate}_upper"]] = own[["estimate", "lower", "upper"]]
    return table.rename(index=str).rename_axis("level").reset_index()
