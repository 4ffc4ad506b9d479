"""Deaths and exposure of DHS's synthetic cohorts, totalled by group and cluster."""

from dataclasses import dataclass

import numpy as np

from underfive.demography.rates.spans import Months, Span, Window
from underfive.dhs.outcomes import AGES, BY_DAY
from underfive.dhs.outcomes import SEGMENTS as SEGMENTS
from underfive.notes import Note


@dataclass(frozen=True)
class Histories:
    """The usable births. A unit is the part of one cluster that is in one group; units run group by group."""

    months_ago: np.ndarray
    interview: np.ndarray
    """A century month code."""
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
    day_of_death: np.ndarray | None = None
    """As `survival.day_of_death` gives it, where a rate of `BY_DAY` is wanted."""


def _passed(ago: np.ndarray, edge: Months, ages: tuple[int, int]) -> np.ndarray:
    """How much of these ages lies before an edge: all, none, or on average a half."""
    return 0.5 * (ago > edge + ages[0]) + 0.5 * (ago > edge + ages[1])


def _died_before(ago: np.ndarray, edge: Months, ages: tuple[int, int]) -> np.ndarray:
    """The chance that a reported death at these ages came before an edge.

    For the cohort that crosses the edge it is a half, if all of its deaths could be reported. If the edge is
    the interview it is 1, as later deaths are not known. In between, it is a half divided by the share of
    the cohort's time at these ages that precedes the interview.
    """
    unseen = np.clip(1 - edge / (ages[1] - ages[0]), 0, 1) ** 2 / 2
    return np.where(ago > edge + ages[1], 1.0, (ago > edge + ages[0]) * 0.5 / (1 - unseen))


def _of(edge: Months, rows: np.ndarray) -> Months:
    return edge[rows] if isinstance(edge, np.ndarray) else edge


def exposure(histories: Histories, span: Span, ages: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The rows exposed to death at these ages in the span, and the share of each: 1, or ½ at an edge.

    A child counts in full if it would pass through all of those ages inside the span.
    """
    (low, high), (start, end) = ages, span.edges(histories.interview)
    ago = histories.months_ago
    rows = np.flatnonzero((ago > end + low) & (ago <= start + high) & (histories.age_at_death >= low))
    ago = ago[rows]
    whole = (ago > _of(end, rows) + high) & (ago <= _of(start, rows) + low)
    return rows, np.where(whole, 1.0, 0.5)


def unit_totals(histories: Histories, span: Span) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weighted deaths, weighted exposure and unweighted exposure, each by unit and segment."""
    units, edges = len(histories.unit_group), span.edges(histories.interview)
    totals = np.zeros((3, units, len(SEGMENTS)))
    for segment, ages in enumerate(SEGMENTS):
        rows = exposure(histories, span, ages)[0]
        ago, (start, end) = histories.months_ago[rows], (_of(edge, rows) for edge in edges)
        share = _passed(ago, end, ages) - _passed(ago, start, ages)
        dead, death = np.flatnonzero(histories.age_at_death[rows] < ages[1]), np.zeros(len(rows))
        death[dead] = _died_before(ago[dead], _of(end, dead), ages) - _died_before(
            ago[dead], _of(start, dead), ages
        )
        unit, weight = histories.unit[rows], histories.weight[rows]
        for total, values in zip(totals, (death * weight, share * weight, share), strict=True):
            total[:, segment] = np.bincount(unit, values, units)
    totals *= supported(histories.covered, span.reach(histories.interview))[histories.unit_group]
    return totals[0], totals[1], totals[2]


def first_weeks_totals(histories: Histories, span: Span) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """As `unit_totals`, for each outcome of `BY_DAY` among the births of the span."""
    assert histories.day_of_death is not None
    born, units = span.holds(histories.months_ago, histories.interview), len(histories.unit_group)
    unit, weight, day = histories.unit[born], histories.weight[born], histories.day_of_death[born]
    totals = np.zeros((3, units, len(BY_DAY)))
    for column, (first, last) in enumerate(BY_DAY.values()):
        for total, values in zip(totals, (weight * (first <= day) * (day < last), weight, None), strict=True):
            total[:, column] = np.bincount(unit, values, units)
    totals *= supported(histories.covered, span.reach(histories.interview))[histories.unit_group, :1]
    return totals[0], totals[1], totals[2]


def entering(histories: Histories, span: Span, rate: str) -> np.ndarray:
    """By unit: the weighted children who are exposed at the first of a rate's ages in the span."""
    if rate in BY_DAY:
        return np.asarray(first_weeks_totals(histories, span)[1][:, 0])
    # DHS's postneonatal rate is per 1,000 births, as the infant rate is.
    first = AGES[rate][0] if rate == "child" else 0
    return np.asarray(unit_totals(histories, span)[1][:, [low for low, _ in SEGMENTS].index(first)])


def supported(covered: np.ndarray, window: Window) -> np.ndarray:
    """By group and segment: whether the group has the births that live those ages in the window.

    For ages under one year the births of the window itself are enough, as in DHS's rates by size at birth.
    """
    needed = np.array([window.start + (high if high > 12 else 0) for _, high in SEGMENTS])
    return (covered[:, :1] <= window.end + 12) & (covered[:, 1:] >= needed)
