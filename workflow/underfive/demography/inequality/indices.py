"""Indices of inequality over ranked groups. Every child of a group has the group's middle rank."""

import numpy as np
import pandas as pd
from scipy import special

from underfive.demography.inequality.groups import Groups, bands_of
from underfive.demography.inequality.jackknife import Estimate

MEASURES = ("concentration", "erreygers", "wagstaff", "slope", "relative")
_BANDS = 200
"""The jackknife of a score takes so many bands, which changes an error by less than a thousandth."""
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 50, 3.0, 1e-9


def _measures(risk: np.ndarray, size: np.ndarray) -> dict[str, np.ndarray]:
    """For each row of two arrays whose columns are the groups, from the lowest rank to the highest."""
    share = size / size.sum(axis=1, keepdims=True)
    dead, rank = np.where(size > 0, risk / 1000, 0).clip(0, 1), share.cumsum(axis=1) - share / 2
    mean = (share * dead).sum(axis=1)
    with np.errstate(all="ignore"):  # Without deaths there is no index.
        concentration = 2 * (share * dead * (rank - 0.5)).sum(axis=1) / mean
        lowest, highest = _logistic_ends(dead, share, rank)
        values = concentration, 4 * mean * concentration, concentration / (1 - mean)
        return dict(zip(MEASURES, (*values, 1000 * (highest - lowest), highest / lowest), strict=True))


def _logistic_ends(dead: np.ndarray, share: np.ndarray, rank: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The risks at the ranks 0 and 1, from each row's logistic regression. NaN if it has no maximum."""
    centred = rank - 0.5
    middle, slope = special.logit((share * dead).sum(axis=1)), np.zeros(len(dead))
    for _ in range(_MOST_STEPS):
        fitted = special.expit(middle[:, None] + slope[:, None] * centred)
        score, score_rank = ((share * (dead - fitted) * centred**power).sum(axis=1) for power in (0, 1))
        a, b, c = ((share * fitted * (1 - fitted) * centred**power).sum(axis=1) for power in (0, 1, 2))
        step = np.array([c * score - b * score_rank, a * score_rank - b * score]) / (a * c - b**2)
        length = np.abs(step).max(axis=0)
        middle, slope = (middle, slope) + step / np.maximum(1, length / _LONGEST_STEP)
        if not (length > _SETTLED).any():
            break
    slope = np.where(length <= _SETTLED, slope, np.nan)
    return special.expit(middle - slope / 2), special.expit(middle + slope / 2)


def indices_of_groups(groups: Groups) -> dict[str, Estimate]:
    return {
        name: Estimate.of(values, name == "relative")
        for name, values in _measures(groups.risk, groups.size).items()
    }


def indices_of_score(children: pd.DataFrame, score: pd.Series) -> dict[str, Estimate]:
    """Of a cohort, as `Groups.of_cohort` takes it."""
    weight = children["weight"]
    size, deaths = (
        each.groupby(score).sum().to_numpy()[None] for each in (weight, weight * children["event"])
    )
    banded = indices_of_groups(Groups.of_cohort(children, bands_of(score, weight, _BANDS)))
    return {
        name: Estimate(float(values[0]), banded[name].se, banded[name].is_ratio)
        for name, values in _measures(1000 * deaths / size, size).items()
    }


def concentration_curve(groups: Groups) -> pd.DataFrame:
    """From zero, and at the end of each group: the cumulative shares of `children` and of `deaths`."""
    totals = pd.DataFrame(
        {"children": np.append(0, groups.size[0]), "deaths": np.append(0, groups.size[0] * groups.risk[0])}
    )
    return totals.cumsum(skipna=False) / totals.sum(skipna=False)
