"""Deaths and exposure of DHS's synthetic cohorts, totalled by group and cluster."""

import logging
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.dhs.read import require
from underfive.dhs.survey import Survey
from underfive.errors import InputError

log = logging.getLogger(__name__)

SEGMENTS = ((0, 1), (1, 3), (3, 6), (6, 12), (12, 24), (24, 36), (36, 48), (48, 60))
"""Ages in completed months, from the first up to but not including the second."""

TOTAL = "Total"
_FULL_HISTORY_MONTHS = 300
_SPECIAL_AGES = 997


@dataclass(frozen=True)
class Histories:
    """The usable births. A unit is the part of one cluster that is in one group; units run group by group."""

    months_ago: np.ndarray
    age_at_death: np.ndarray
    """Infinite for a living child."""
    weight: np.ndarray
    unit: np.ndarray
    unit_group: np.ndarray
    groups: list[str]
    notes: list[str]


@dataclass(frozen=True)
class Window:
    """The months from `start` before each woman's interview up to, but not including, `end` before it."""

    start: int
    end: int

    @property
    def name(self) -> str:
        first, last = self.end // 12, self.start // 12 - 1
        return f"{first}-{last}"


def windows(years: int, periods: int) -> list[Window]:
    if years < 1 or periods < 1 or years != int(years) or periods != int(periods):
        raise InputError(f"years and periods must be whole numbers of at least 1, not {years} and {periods}.")
    if years * periods > 35:
        raise InputError(
            f"{periods} period(s) of {years} years reach back before the respondents could have had "
            "children. Ask for at most 35 years in all."
        )
    return [Window(12 * int(years) * (n + 1), 12 * int(years) * n) for n in range(int(periods))]


def exposure(histories: Histories, window: Window, ages: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The rows exposed to death at these ages in the window, and the share of each: 1, or ½ at an edge.

    A child counts in full if it would pass through all of those ages inside the window.
    """
    low, high = ages
    ago = histories.months_ago
    rows = np.flatnonzero(
        (ago > window.end + low) & (ago <= window.start + high) & (histories.age_at_death >= low)
    )
    whole = (ago[rows] > window.end + high) & (ago[rows] <= window.start + low)
    return rows, np.where(whole, 1.0, 0.5)


def unit_totals(histories: Histories, window: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weighted deaths, weighted exposure and unweighted exposure, each by unit and segment."""
    units = len(histories.unit_group)
    totals = np.zeros((3, units, len(SEGMENTS)))
    for segment, (low, high) in enumerate(SEGMENTS):
        rows, share = exposure(histories, window, (low, high))
        death = np.where(histories.age_at_death[rows] < high, share, 0.0)
        if window.end == 0:
            # A death in the youngest cohort was reported, so it cannot have come after the interview.
            death[(death > 0) & (histories.months_ago[rows] <= high)] = 1.0
        unit, weight = histories.unit[rows], histories.weight[rows]
        for total, values in zip(totals, (death * weight, share * weight, share), strict=True):
            total[:, segment] = np.bincount(unit, values, units)
    return totals[0], totals[1], totals[2]


def usable_histories(survey: Survey, groups: pd.Series | None, earliest: Window) -> Histories:
    """Check that the survey can give these rates, and set aside, with a note, the births that cannot."""
    data = survey.data
    cluster_variable = "v021" if "v021" in data and data["v021"].nunique() > 1 else "v001"
    _refuse_children_recode(survey)
    require(survey, ("v005", "v008", "b3", "b5"), "mortality rates")
    if cluster_variable not in data:
        require(survey, ("v021",), "standard errors (v001 will do in its place)")
        cluster_variable = "v021"
    if not data["b5"].dropna().isin((0, 1, 9)).all() or ((data["b5"] == 1) & (data["b7"] > 0)).mean() > 0.01:
        raise InputError(
            f"In {survey.source}, b5 and b7 are not coded as DHS codes them: b5 is 1 for a living child and "
            "0 for a dead one, and b7 is blank for the living. Export the original variables."
        )
    months_ago = (data["v008"] - data["b3"]).to_numpy()
    _refuse_truncated(survey, np.nanmax(months_ago), earliest)
    dead = (data["b5"] == 0).to_numpy()
    if dead.any():
        require(survey, ("b7",), "mortality rates")
    age_at_death = np.where(dead, data["b7"], np.inf)
    levels = _levels(groups, data)
    faults = {
        "have no weight or cluster": ~(data["v005"] > 0) | data[cluster_variable].isna(),
        "have no date, or one after the interview": ~(months_ago >= 0),
        "have no survival status (b5)": ~data["b5"].isin((0, 1)),
        "are of dead children without an age at death (b7)": dead
        & ~((age_at_death >= 0) & (age_at_death < _SPECIAL_AGES)),
    }
    kept, notes = np.ones(len(data), dtype=bool), []
    for fault, where in faults.items():
        if count := np.count_nonzero(kept & np.asarray(where)):
            notes.append(
                f"{count:,} of the {len(data):,} births in {survey.source} {fault} and are left out."
            )
            log.warning(notes[-1])
            kept &= ~np.asarray(where)
    kept &= levels.codes >= 0
    if not kept.any():
        raise InputError(" ".join([f"No birth in {survey.source} is usable and in a group.", *notes]))
    levels = levels[kept].remove_unused_categories()
    cluster, clusters = pd.factorize(data[cluster_variable].to_numpy()[kept], sort=True)
    unit, keys = pd.factorize(levels.codes.astype(np.int64) * len(clusters) + cluster, sort=True)
    return Histories(
        months_ago=months_ago[kept],
        age_at_death=age_at_death[kept],
        weight=data["v005"].to_numpy()[kept] / 1e6,
        unit=unit,
        unit_group=keys // len(clusters),
        groups=[f"{name:.12g}" if isinstance(name, float) else str(name) for name in levels.categories],
        notes=notes,
    )


def _levels(groups: pd.Series | None, data: pd.DataFrame) -> pd.Categorical:
    if groups is None:
        return pd.Categorical.from_codes(np.zeros(len(data), dtype=np.int8), [TOTAL])
    return pd.Categorical(groups.reindex(data.index))


def _refuse_children_recode(survey: Survey) -> None:
    if survey.unit != "births" or survey.recode == "KR":
        raise InputError(
            f"{survey.source} holds only recent births, as a children's recode (KR) does. DHS's rates also "
            "need the children born before the period, who live their older ages in it. Use the births "
            "recode (BR) or the women's recode (IR) of the same survey."
        )


def _refuse_truncated(survey: Survey, oldest: float, earliest: Window) -> None:
    needed = earliest.start + SEGMENTS[-1][1]
    # A month's grace, since an extract of "the last ten years" usually stops at 119 months.
    if oldest < min(needed - 1, _FULL_HISTORY_MONTHS):
        raise InputError(
            f"The births in {survey.source} go back {oldest:.0f} months, but rates for {earliest.name} "
            f"years before the survey need those of the last {needed}. Use the full birth histories, or "
            "fewer years."
        )
