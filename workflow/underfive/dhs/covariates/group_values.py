"""Values that depend on other rows: group means, published figures and quantiles.

For births they rest on the children of the last five years, which every recode holds, so a births file and
a children's file of one survey agree.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.dhs.codes import plain
from underfive.dhs.identifiers import mothers, weights
from underfive.dhs.survey import Survey
from underfive.dhs.survival import months_since_birth

_RECENT_MONTHS = 60


def _reference_rows(survey: Survey) -> pd.Series:
    if survey.unit == "women":
        return pd.Series(True, index=survey.data.index)
    return months_since_birth(survey.data).between(0, _RECENT_MONTHS - 1)


def group_means(survey: Survey, values: pd.Series, groups: pd.Series) -> pd.Series:
    """The weighted mean over the mothers of each row's group; over all of them if none had a recent birth."""
    rows = pd.DataFrame(
        {"value": values, "weight": weights(survey)[0], "mother": mothers(survey), "group": groups}
    ).dropna()

    def means(part: pd.DataFrame) -> pd.Series:
        women = part.groupby(["group", "mother"], observed=True).mean()
        totals = women.assign(value=women["value"] * women["weight"]).groupby("group", observed=True).sum()
        return totals["value"] / totals["weight"]

    found = means(rows[_reference_rows(survey)[rows.index]]).combine_first(means(rows))
    # Rounded so that equal shares stay equal, whatever the weights they were computed with.
    return groups.astype(object).map(found.to_dict()).astype(float).round(9)


def published_values(table: Mapping[str, float], groups: pd.Series) -> pd.Series:
    """Each row's figure from a table of names, blank where its group is not in the table."""

    def key(name: object) -> str:
        return plain(str(name)).replace(" ", "")

    figures = {key(name): value for names, value in table.items() for name in names.split("|")}
    by_group = {group: figures.get(key(group), np.nan) for group in groups.dropna().unique()}
    return groups.astype(object).map(by_group).astype(float)


def quantile_groups(survey: Survey, values: pd.Series, count: int) -> pd.Series:
    """Groups 0 to `count` - 1 of near-equal weight. Equal values stay together."""
    weight = weights(survey)[0]
    known = values.notna() & (weight > 0)
    recent = known & _reference_rows(survey)
    rows = recent if recent.any() else known
    if not rows.any():
        return values * np.nan
    totals = weight[rows].groupby(values[rows]).sum()
    shares = (totals.cumsum() / totals.sum()).to_numpy()
    cuts = [totals.index[np.abs(shares - part / count).round(12).argmin()] for part in range(1, count)]
    return pd.Series(np.searchsorted(cuts, values, side="left"), index=values.index).where(values.notna())
