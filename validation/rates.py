"""Our rates and their standard errors, beside those that DHS publishes for its model survey."""

from pathlib import Path

import pandas as pd

import underfive

PUBLISHED = Path(__file__).with_name("published_rates.csv")
FILES = ("ZZBR62DT.ZIP", "ZZBR62SV.ZIP", "ZZIR62DT.ZIP", "ZZIR62FL.ZIP")
"""The births and women's recodes, from any of which the rates can be computed."""
RATES = ("neonatal", "postneonatal", "infant", "child", "under_five")
TOLERANCE = 0.001
"""Per 1,000. DHS prints three decimals."""


def published_rates() -> pd.DataFrame:
    """A row for each group and rate."""
    wide = pd.read_csv(PUBLISHED, comment="#", keep_default_na=False).to_dict("records")
    rows = [
        (row["by"], row["years"], row["group"], rate, row[rate], row[f"{rate}_se"])
        for row in wide
        for rate in RATES
    ]
    return pd.DataFrame(rows, columns=["by", "years", "group", "rate", "estimate_dhs", "se_dhs"])


def compare_rates(file: Path, published: pd.DataFrame) -> pd.DataFrame:
    """A row for each published rate. One that we do not give is blank, and does not agree."""
    domains = published[["by", "years"]].drop_duplicates().itertuples(index=False)
    ours = pd.concat([underfive.rates(file, by or None, years=years) for by, years in domains])
    table = published.merge(ours[["group", "rate", "estimate", "se"]], on=["group", "rate"], how="left")
    gaps = table[["estimate", "se"]] - table[["estimate_dhs", "se_dhs"]].to_numpy()
    table["difference"] = gaps.abs().max(axis=1, skipna=False)
    return table.assign(agrees=table["difference"] <= TOLERANCE)
