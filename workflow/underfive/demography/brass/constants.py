"""Trussell's coefficients and the Coale-Demeny life tables."""

from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
import yaml

from underfive.errors import InputError

FAMILIES = ("north", "south", "east", "west")
SEXES = ("both", "male", "female")
AGE_GROUPS = ("15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45-49")
CHILD_AGES = (1, 2, 3, 5, 10, 15, 20)
"""The age by which each group of mothers estimates the probability of dying."""


@dataclass(frozen=True)
class LifeTables:
    """One Coale-Demeny family. Columns are the seven age groups."""

    multiplier: np.ndarray
    """Rows: the constant, and the coefficients of P1/P2 and P2/P3."""
    years_before: np.ndarray
    levels: np.ndarray
    survival: np.ndarray
    """l(x), with a row for each level."""

    def level_of(self, survival: np.ndarray) -> np.ndarray:
        """The level that has each l(x), by linear interpolation; NaN beyond the tables."""
        pairs = zip(survival, self.survival.T, strict=True)
        return np.array([np.interp(lx, table, self.levels, np.nan, np.nan) for lx, table in pairs])

    def under_five(self, levels: np.ndarray) -> np.ndarray:
        """The probability of dying by age five at each level."""
        return np.asarray(1 - np.interp(levels, self.levels, self.survival[:, CHILD_AGES.index(5)]))

    def survival_at(self, level: float) -> np.ndarray:
        return np.array([np.interp(level, self.levels, table) for table in self.survival.T])


def _read(name: str) -> dict[str, Any]:
    return dict(yaml.safe_load(resources.files(__package__).joinpath(name).read_text(encoding="utf-8")))


@cache
def load_family(name: str, sex: str = "both") -> LifeTables:
    key = name.strip().lower()
    if key not in FAMILIES:
        raise InputError(f"{name!r} is not a Coale-Demeny family. Choose one of {', '.join(FAMILIES)}.")
    if sex not in SEXES:
        raise InputError(f"The sex cannot be {sex!r}. Choose one of {', '.join(SEXES)}.")
    constants = _read("constants.yaml")[key]
    deaths = constants["deaths_by_level"] if sex == "both" else _read("deaths_by_sex.yaml")[key][sex]
    terms = ("constant", "p1_over_p2", "p2_over_p3")
    return LifeTables(
        multiplier=np.array([constants["multiplier"][term] for term in terms]),
        years_before=np.array([constants["years_before"][term] for term in terms]),
        levels=np.array(list(deaths), dtype=float),
        survival=1 - np.array(list(deaths.values())) / 100_000,
    )
