"""High-risk fertility, by the definitions of table 8.5 in DHS's reports (Guide to DHS Statistics)."""

import numpy as np
import pandas as pd

from underfive.dhs.covariates.history import delivery_order
from underfive.dhs.identifiers import WEIGHT_UNIT, collected
from underfive.dhs.read import require
from underfive.dhs.records import Records
from underfive.dhs.survival import months_since_birth
from underfive.language import say

SINGLE = ("young", "old", "interval", "order")
MULTIPLE = ("young_and_other", "old_interval", "old_order", "old_interval_order", "interval_order")
CATEGORIES = {
    **{name: (name,) for name in ("none", "first_birth")},
    "avoidable": (*SINGLE, *MULTIPLE),
    **{name: (name,) for name in SINGLE},
    "single": SINGLE,
    **{name: (name,) for name in MULTIPLE},
    "multiple": MULTIPLE,
}
"""Each line of the table, with the categories that it adds up."""

_MONTHS = 60
_YOUNGEST, _OLDEST, _SHORTEST, _HIGHEST_ORDER = 18 * 12, 35 * 12, 24, 3
"""A birth has no risk from the first age in months to before the second, after this interval, or up to this
order."""
_GESTATION = 9
"""A woman is in the category that her child would have if she conceived at the interview."""
_IN_UNION, _STERILISED = 1, 6


def _categories(age: pd.Series, interval: pd.Series, order: pd.Series) -> np.ndarray:
    young, old, short, high = age < _YOUNGEST, age >= _OLDEST, interval < _SHORTEST, order > _HIGHEST_ORDER
    rules = {
        "young_and_other": young & (short | high),
        "young": young,
        "old_interval_order": old & short & high,
        "old_interval": old & short,
        "old_order": old & high,
        "old": old,
        "interval_order": short & high,
        "interval": short,
        "order": high,
        "first_birth": order == 1,
    }
    return np.select(list(rules.values()), list(rules), "none")


def _totals(category: np.ndarray, **columns: pd.Series) -> pd.DataFrame:
    sums = pd.DataFrame(columns).groupby(category).sum()
    lines = {line: sums[sums.index.isin(parts)].sum() for line, parts in CATEGORIES.items()}
    return pd.DataFrame(lines | {"total": sums.sum()}).T.rename_axis("category")


def births_by_risk(records: Records) -> pd.DataFrame:
    """Of the last five years, by category: `cases`, `births`, `percent_births` and `risk_ratio`."""
    survey = records.usable
    require(survey, ("v011", "bord", "b0"), say("the categories of risk"))
    data = survey.data
    rows = records.asked[records.kept] & (months_since_birth(data) < _MONTHS)
    order = delivery_order(survey)
    if (order > 1).any():
        require(survey, ("b11",), say("the categories of risk"))
    category = _categories(data["b3"] - data["v011"], data.get("b11", order * np.nan), order)[rows]
    weight = data["v005"][rows] / WEIGHT_UNIT
    table = _totals(category, cases=weight**0, births=weight, deaths=weight * (data["b5"][rows] == 0))
    dead = table.pop("deaths") / table["births"]
    return table.assign(
        percent_births=100 * table["births"] / table["births"]["total"],
        risk_ratio=(dead / dead["none"]).drop("total").replace(np.inf, np.nan),
    )


def women_by_risk(records: Records) -> pd.DataFrame:
    """Of the women in a union, by category: `women` and `percent_women`. The sterilised have no risk."""
    survey = records.usable
    require(survey, ("v008", "v011", "v201", "v222", "v502"), say("the women's categories of risk"))
    data = survey.data[records.asked[records.kept] & (survey.data["v502"] == _IN_UNION)]
    category = _categories(
        data["v008"] - data["v011"] + _GESTATION, data["v222"] + _GESTATION, data["v201"] + 1
    )
    if collected(survey, "v312"):
        category = np.where(data["v312"] == _STERILISED, "none", category)
    table = _totals(category, women=data["v005"] / WEIGHT_UNIT)
    return table.assign(percent_women=100 * table["women"] / table["women"]["total"])
