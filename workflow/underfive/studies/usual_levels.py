"""The levels of the catalogue's covariates with which others are compared, unless a user names one."""

from collections.abc import Iterable, Mapping

import pandas as pd

USUAL_RISK = {
    "interval_36": "36 months or more",
    "interval_24_36": "36 months or more",
    "interval_18_24": "Over 24 months",
    "interval_dhs": "3 years",
    "pregnancy_interval": "27-38 months",
    "succeeding_interval": "Longer or last birth",
    "succeeding_interval_3": "12 months or more",
    "age_at_birth_group": "20-29",
    "size_3_groups": "Average",
    "size_dhs": "Average or larger",
}
"""For the covariates whose first level is no natural reference in a model."""
ADVANTAGED = USUAL_RISK | {
    "sex": "Female",
    "multiple_birth": "Single",
    "residence": "Urban",
    "wealth": "Richest",
    "wealth_thirds": "Richest",
    "education": "Higher",
    "education_3": "Secondary or higher",
    "water": "Improved",
    "toilet": "Improved",
}
"""The level that is expected to have the least risk, before any data are seen."""
FIRST = ("First birth", "First pregnancy")
"""No change of spacing can move a child out of these levels."""


def present(levels: Mapping[str, str], table: pd.DataFrame, names: Iterable[str]) -> dict[str, str]:
    """Those of `levels` that some child has. A user may have given such a covariate other levels."""
    return {
        name: levels[name]
        for name in names
        if name in levels and table[name].dtype == "category" and (table[name] == levels[name]).any()
    }
