"""Direct estimates by area, period and age band, with the sampling variance that smoothing needs.

A cell's own variance rises and falls with its estimate, and is zero where nobody died, so weighting by
it is biased. The design's variances and covariances are pooled over the areas instead, as

    Cov(p[k], p[l]) = [k = l] design_effect g[k] / n[k] + cluster_variance g[k] g[l] / m

for cells k and l of one area, where g = p (1 - p), and n and m are Kish's effective numbers of children
and of clusters.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.demography.rates.cohorts import SEGMENTS, unit_totals
from underfive.demography.rates.direct import probabilities_of, rates_of
from underfive.demography.rates.histories import usable_histories
from underfive.demography.rates.residence import PlacedBirths, Residence
from underfive.demography.rates.spans import Period, spans_of
from underfive.dhs.records import Records, checked
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.language import marked_as, say
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)

BANDS = {"neonatal": (0, 1), "infant": (1, 12), "under_five": (12, 60)}
"""Each rate, and the ages in months that it adds to the one before."""

_IN_BAND = np.array([[low <= start < high for start, _ in SEGMENTS] for low, high in BANDS.values()], float)
_LEAST_DESIGN_EFFECT = 0.8
"""Half-weighted cohorts put a simple random sample at about 0.9. Far less than that is noise."""


@dataclass(frozen=True)
class AreaEstimates:
    """Arrays are by band, period (the latest first) and area, or by the last of those that apply."""

    areas: list[str]
    periods: list[str]
    probability: np.ndarray
    """Of dying in the band, having reached it. NaN where nobody was exposed at some of its ages."""
    children: np.ndarray
    """The effective sample size of each probability, and zero where there is none."""
    cluster_sd: np.ndarray
    """Of the error, on the logit scale, that all of an area's estimates share."""
    births: np.ndarray
    """Weighted, which gives each area's share of the national rate."""
    design_effects: np.ndarray
    """By band: the variance that remains beside the shared error and the unequal weights."""
    cluster_variance: float
    rates: pd.DataFrame
    """`mortality_rates` of each area, for the three rates."""
    national: pd.DataFrame
    """The same for all areas together."""
    notes: list[str]
    """What a reader of the estimates must know. All that the checks found is logged."""
    middles: tuple[float, ...] = ()
    """For calendar periods: the middle of the part of each that precedes the interviews, as a decimal
    year."""
    residence: Residence | None = None
    """None if the survey does not say of every cluster whether it is urban."""
    are_strata: bool = True
    """Whether each area was sampled on its own. If not, its sample may have a wrong share of towns."""


def area_estimates(
    survey: Survey | Records, areas: pd.Series, years: int = 5, periods: int = 3, calendar: Sequence[str] = ()
) -> AreaEstimates:
    """DHS's estimates for each of `areas`. A birth whose area is NaN is left out, with a note.

    `calendar` names periods such as `2005-2009`, in place of `periods` of `years` before the interview.
    """
    spans = spans_of(5, 1, sorted(calendar, reverse=True)) if calendar else spans_of(years, periods, None)
    records = checked(survey)
    survey = records.read
    histories = usable_histories(records, areas, spans)
    area, count = histories.unit_group, len(histories.groups)
    member = sparse.csr_array((np.ones(len(area)), (np.arange(len(area)), area)))
    # Each is by period, cluster and segment.
    deaths, exposed, cases = np.stack([unit_totals(histories, window) for window in spans], axis=1)
    if not deaths.any():
        raise InputError(f"No child in {survey.source} died in these periods. Check b5 and b7.")
    segments = probabilities_of(histories, spans)["probability"].to_numpy()
    q = segments.reshape(count, len(spans), -1).transpose(1, 0, 2)
    known = _by_band(np.isnan(q)) == 0
    q = np.nan_to_num(q)
    surviving = np.stack([np.prod(1 - q * band, axis=-1) for band in _IN_BAND])
    probability = np.where(known, 1 - surviving, 0)

    area_exposed = _by_area(exposed, member, 1)
    kish = _ratio(area_exposed**2, _by_area(_ratio(exposed**2, cases), member, 1))
    children = known * _binomial_size(kish, _ratio(deaths.sum(axis=(0, 1)), exposed.sum(axis=(0, 1))))

    size = exposed.sum(axis=(0, 2))
    placed = areas.reindex(records.usable.data.index).notna() & records.asked[records.kept]
    sample = PlacedBirths(records.usable, placed.to_numpy(), histories)
    urban, are_strata = sample.urban_units(), sample.areas_are_strata()
    residence, risk = None, np.ones_like(exposed)
    if urban is not None:
        totals = (_by_band(deaths), _by_band(exposed), size, size**2)
        by_residence = (
            np.stack([_by_area(x * urban, member, -1), _by_area(x * ~urban, member, -1)]) for x in totals
        )
        residence = Residence(sample.regions(), *by_residence)
        if not are_strata:  # The model then allows for the towns, so their gap is no sampling error.
            risk = np.moveaxis(residence.relative_risks(urban, area), 0, -1) @ _IN_BAND

    # Each cluster's part in the error of its area's estimates, by linearisation.
    residual = _ratio(deaths - q[:, area] * risk * exposed, (area_exposed * (1 - q))[:, area])
    scores = (known * surviving)[..., area] * _by_band(residual)
    share = _ratio(size, (size @ member)[area])
    if not ((share > 0) & (share < 1)).any():
        raise InputError(
            f"No area of {survey.source} has two clusters, so sampling error cannot be measured. "
            "Use larger areas."
        )
    concentration = share**2 @ member
    cluster_variance, design_effects = _pool_variances(
        scores
        * np.sqrt(_ratio(np.ones_like(share), 1 - share)),  # residuals understate a large cluster's error
        member,
        probability * (1 - probability) * (concentration < 1),
        children,
        concentration,
    )

    log_notes(log, histories.notes)
    notes: list[str] = [note for note in histories.notes if note.audience != "log"]
    if unplaced := records.asked.sum() - placed.sum():
        text = say(
            "{count:,} of the {total:,} births are in no area and are left out.",
            count=unplaced,
            total=records.asked.sum(),
        )
        notes.append(Note(text, "ungrouped", audience="table"))
    whole = pd.Series(marked_as("label", "All areas"), index=placed.index).where(placed)
    rates, national = rates_of(histories, spans), rates_of(usable_histories(records, whole, spans), spans)
    return AreaEstimates(
        areas=histories.groups,
        periods=[window.name for window in spans],
        probability=np.where(known, probability, np.nan),
        children=children / design_effects[:, None, None],
        cluster_sd=np.sqrt(cluster_variance * concentration),
        births=area_exposed[..., 0],
        design_effects=design_effects,
        cluster_variance=cluster_variance,
        rates=rates[rates["rate"].isin(BANDS)],
        national=national[national["rate"].isin(BANDS)],
        notes=notes,
        middles=tuple(
            float(np.mean(s.observed(histories.interview))) for s in spans if isinstance(s, Period)
        ),
        residence=residence,
        are_strata=are_strata,
    )


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Zero where the denominator is."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)


def _by_area(values: np.ndarray, member: sparse.csr_array, axis: int) -> np.ndarray:
    """Totals over each area's clusters, which lie along `axis`."""
    moved = np.moveaxis(values, axis, 0)
    return np.moveaxis((member.T @ moved.reshape(len(moved), -1)).reshape(-1, *moved.shape[1:]), 0, axis)


def _by_band(by_segment: np.ndarray) -> np.ndarray:
    return np.moveaxis(by_segment @ _IN_BAND.T, -1, 0)


def _binomial_size(exposed: np.ndarray, national: np.ndarray) -> np.ndarray:
    """The binomial sample that has Greenwood's variance for a band, at the national probabilities."""
    national = national.clip(1e-6, 1 - 1e-6)
    odds = np.expm1(-_IN_BAND @ np.log1p(-national))
    return _ratio(odds[:, None, None], _by_band(_ratio(national / (1 - national), exposed)))


def _pool_variances(
    scores: np.ndarray,
    member: sparse.csr_array,
    spread: np.ndarray,
    children: np.ndarray,
    concentration: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The cluster variance from the covariances between cells, then each band's design effect."""
    variance = _by_area(scores**2, member, 2)
    covariances = scores.sum(axis=(0, 1)) ** 2 @ member - variance.sum(axis=(0, 1))
    expected = concentration * (spread.sum(axis=(0, 1)) ** 2 - (spread**2).sum(axis=(0, 1)))
    weight = children.sum(axis=(0, 1))
    cluster_variance = max(float(_ratio(weight @ covariances, weight @ expected)), 0.0)
    own = (children * (variance - cluster_variance * concentration * spread**2)).sum(axis=(1, 2))
    binomial = spread.sum(axis=(1, 2))
    design_effects = np.where(binomial > 0, _ratio(own, binomial), 1.0)
    return cluster_variance, np.maximum(design_effects, _LEAST_DESIGN_EFFECT)
