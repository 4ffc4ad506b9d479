"""Deaths and exposure of DHS's synthetic cohorts, totalled by group and cluster."""

from dataclasses import dataclass

import numpy as np

from underfive.errors import InputError
from underfive.notes import Note

SEGMENTS = ((0, 1), (1, 3), (3, 6), (6, 12), (12, 24), (24, 36), (36, 48), (48, 60))
"""Ages in completed months, from the first up to but not including the second."""


@dataclass(frozen=True)
class Histories:
    """The usable births. A unit is the part of one cluster that is in one group; units run group by group."""

    months_ago: np.ndarray
    age_at_death: np.ndarray
    """Infinite for a living child."""
    weight: np.ndarray
    unit: np.ndarray
    unit_group: np.ndarray
    unit_cluster: np.ndarray
    groups: list[str]
    covered: np.ndarray
    """By group: the first and last months before the interview between which its births are all there."""
    notes: list[Note]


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
    totals *= supported(histories.covered, window)[histories.unit_group]
    return totals[0], totals[1], totals[2]


def supported(covered: np.ndarray, window: Window) -> np.ndarray:
    """By group and segment: whether the group has the births that live those ages in the window.

    For ages under one year the births of the window itself are enough, as in DHS's rates by size at birth.
    """
    needed = np.array([window.start + (high if high > 12 else 0) for _, high in SEGMENTS])
    return (covered[:, :1] <= window.end + 12) & (covered[:, 1:] >= needed)
