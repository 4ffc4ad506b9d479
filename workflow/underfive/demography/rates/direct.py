"""DHS's synthetic-cohort mortality rates, with jackknife standard errors from cluster totals."""

import logging
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from underfive.demography.design import Z95
from underfive.demography.rates.cohorts import SEGMENTS, Histories, exposure, first_weeks_totals, unit_totals
from underfive.demography.rates.histories import usable_histories
from underfive.demography.rates.spans import Span, spans_of
from underfive.dhs.outcomes import AGES, BY_DAY
from underfive.dhs.records import Records
from underfive.dhs.survey import Survey
from underfive.errors import InputError, did_you_mean
from underfive.notes import log_notes

log = logging.getLogger(__name__)

RATES = AGES

COLUMNS = ["group", "period", "rate", "estimate", "se", "lower", "upper", "cases"]
UNRELIABLE_BELOW, SUPPRESSED_BELOW = 500, 250
"""DHS brackets, or withholds, a rate with fewer unweighted children exposed in any of its age segments."""


def mortality_rates(
    survey: Survey | Records,
    groups: pd.Series | None = None,
    years: int = 5,
    periods: int = 1,
    *,
    detailed: bool = False,
    calendar: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """The five rates per 1,000 for each group and each period of `years`, counted back from the interview.

    `calendar` names periods such as `2005-2009` instead.
    `cases` is the unweighted number of children exposed at the rate's ages. `detailed` adds
    `weighted_cases`, `least_exposed` (in the thinnest age segment) and `clusters`. A rate with no exposure
    in some segment is NaN. `attrs["notes"]` holds what the checks found, which is also logged. A birth
    whose group is NaN is in no group.
    """
    spans = spans_of(years, periods, calendar)
    table = rates_of(usable_histories(survey, groups, spans), spans, detailed=detailed)
    log_notes(log, table.attrs["notes"])
    return table


def rate_names(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """From `"a,b"` or `["a", "b"]`, each name once. By default, the usual five."""
    known, texts = [*RATES, *BY_DAY], [given] if isinstance(given, str) else given or []
    parts = (part.strip().lower().replace("-", "_") for text in texts for part in text.split(","))
    names = tuple(dict.fromkeys(filter(None, parts)))
    for name in names:
        if name not in known:
            raise InputError(
                f"There is no rate {name!r}.{did_you_mean(name, known)} Choose from {', '.join(known)}."
            )
    return names or tuple(RATES)


def rates_of(
    histories: Histories, spans: Sequence[Span], *, detailed: bool = True, names: Sequence[str] = tuple(RATES)
) -> pd.DataFrame:
    """`mortality_rates` of histories that are checked already."""
    table = _in_group_order([_named_rates(histories, span, names) for span in spans])
    table["lower"] = (table["estimate"] - Z95 * table["se"]).clip(lower=0)
    table["upper"] = (table["estimate"] + Z95 * table["se"]).clip(upper=1000)
    table = table[[*COLUMNS, "weighted_cases", "least_exposed", "clusters"] if detailed else COLUMNS]
    table.attrs["notes"] = histories.notes
    return table


def segment_probabilities(
    survey: Survey | Records,
    groups: pd.Series | None = None,
    years: int = 5,
    periods: int = 1,
    calendar: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """The eight component probabilities of dying, as proportions.

    Columns: `group, period, start, end` (months), weighted `deaths` and `exposed`, unweighted `cases`,
    `probability` with its `se`, and the probability of dying by `end`, `cumulative`, with `cumulative_se`.
    """
    spans = spans_of(years, periods, calendar)
    table = probabilities_of(usable_histories(survey, groups, spans), spans)
    log_notes(log, table.attrs["notes"])
    return table


def probabilities_of(histories: Histories, spans: Sequence[Span]) -> pd.DataFrame:
    """`segment_probabilities` of histories that are checked already."""
    tables = []
    for span in spans:
        deaths, exposed, cases = unit_totals(histories, span)
        probability, se = _jackknife(histories, deaths, exposed, lambda q: q)
        cumulative, cumulative_se = _jackknife(histories, deaths, exposed, _dead_by_end)
        tables.append(
            _long(
                histories,
                span,
                start=np.array([low for low, _ in SEGMENTS]),
                end=np.array([high for _, high in SEGMENTS]),
                deaths=_by_group(histories, deaths),
                exposed=_by_group(histories, exposed),
                cases=_by_group(histories, cases),
                probability=probability,
                se=se,
                cumulative=cumulative,
                cumulative_se=cumulative_se,
            )
        )
    table = _in_group_order(tables)
    table.attrs["notes"] = histories.notes
    return table


def _named_rates(histories: Histories, span: Span, names: Sequence[str]) -> pd.DataFrame:
    table = _span_rates(histories, span)
    if not BY_DAY.keys().isdisjoint(names):
        table = pd.concat([table, _first_weeks(histories, span)])
    return pd.concat([table[table["rate"] == name] for name in names])


def _first_weeks(histories: Histories, span: Span) -> pd.DataFrame:
    deaths, births, unweighted = first_weeks_totals(histories, span)
    estimate, se = _jackknife(histories, deaths, births, _per_thousand)
    cases = _by_group(histories, unweighted)
    return _long(
        histories,
        span,
        rate=np.array(list(BY_DAY), dtype=object),
        estimate=estimate,
        se=se,
        cases=cases.astype(int),
        weighted_cases=_by_group(histories, births),
        least_exposed=cases,
        clusters=np.bincount(histories.unit_group)[:, None],
    )


def _per_thousand(probability: np.ndarray) -> np.ndarray:
    return 1000 * probability


def _span_rates(histories: Histories, span: Span) -> pd.DataFrame:
    deaths, exposed, unweighted = unit_totals(histories, span)
    estimate, se = _jackknife(histories, deaths, exposed, _five_rates)
    by_segment = _by_group(histories, unweighted)
    cases, weighted, least = np.zeros((3, len(histories.groups), len(RATES)))
    for column, ages in enumerate(RATES.values()):
        rows, share = exposure(histories, span, ages)
        group = histories.unit_group[histories.unit[rows]]
        cases[:, column] = np.bincount(group, share, len(histories.groups))
        weighted[:, column] = np.bincount(group, share * histories.weight[rows], len(histories.groups))
        least[:, column] = by_segment[:, _segments_of(ages)].min(axis=1)
    return _long(
        histories,
        span,
        rate=np.array(list(RATES), dtype=object),
        estimate=estimate,
        se=se,
        cases=np.floor(cases + 0.5).astype(int),
        weighted_cases=weighted,
        least_exposed=least,
        clusters=np.bincount(histories.unit_group)[:, None],
    )


def _jackknife(
    histories: Histories,
    deaths: np.ndarray,
    exposed: np.ndarray,
    statistic: Callable[[np.ndarray], np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's statistic of the segment probabilities, and its error from leaving out each cluster."""
    estimate, changes = _without_each_cluster(histories, deaths, exposed, statistic)
    clusters = np.bincount(histories.unit_group)[:, None]
    return estimate, np.sqrt((clusters - 1) / clusters * _by_group(histories, changes**2))


def _without_each_cluster(
    histories: Histories,
    deaths: np.ndarray,
    exposed: np.ndarray,
    statistic: Callable[[np.ndarray], np.ndarray],
) -> tuple[np.ndarray, np.ndarray]:
    group = histories.unit_group
    all_deaths, all_exposed = _by_group(histories, deaths), _by_group(histories, exposed)
    estimate = statistic(_probability(all_deaths, all_exposed))
    replicates = statistic(_probability(all_deaths[group] - deaths, all_exposed[group] - exposed))
    return estimate, replicates - estimate[group]


def rates_and_changes(
    histories: Histories, span: Span, names: Sequence[str] = tuple(RATES)
) -> tuple[np.ndarray, np.ndarray]:
    """The rates of each group, and how leaving out each unit changes those of its group."""
    found = [_without_each_cluster(histories, *unit_totals(histories, span)[:2], _five_rates)]
    if not BY_DAY.keys().isdisjoint(names):
        found.append(
            _without_each_cluster(histories, *first_weeks_totals(histories, span)[:2], _per_thousand)
        )
    columns = [[*RATES, *BY_DAY].index(name) for name in names]
    estimates, changes = (np.hstack(parts)[:, columns] for parts in zip(*found, strict=True))
    return estimates, changes


def _probability(deaths: np.ndarray, exposed: np.ndarray) -> np.ndarray:
    """At most 1, which the full weight of the youngest cohort's deaths can pass in a handful of children."""
    return np.divide(deaths, exposed, out=np.full(deaths.shape, np.nan), where=exposed > 0).clip(0, 1)


def _dead_by_end(probability: np.ndarray) -> np.ndarray:
    return 1 - np.cumprod(1 - probability, axis=1)


def _five_rates(probability: np.ndarray) -> np.ndarray:
    dead = {name: _dead_by_end(probability[:, _segments_of(ages)])[:, -1] for name, ages in RATES.items()}
    dead["postneonatal"] = dead["infant"] - dead["neonatal"]  # Per 1,000 births, not per 1,000 survivors.
    return 1000 * np.column_stack(list(dead.values()))


def _segments_of(ages: tuple[int, int]) -> list[int]:
    return [index for index, (low, high) in enumerate(SEGMENTS) if ages[0] <= low and high <= ages[1]]


def _by_group(histories: Histories, by_unit: np.ndarray) -> np.ndarray:
    firsts = np.searchsorted(histories.unit_group, np.arange(len(histories.groups)))
    return np.add.reduceat(by_unit, firsts, axis=0)


def _long(histories: Histories, span: Span, **columns: np.ndarray) -> pd.DataFrame:
    """One row for each cell of arrays that have a row per group, indexed by the group's position."""
    position, *cells = np.broadcast_arrays(np.arange(len(histories.groups))[:, None], *columns.values())
    names = np.array(histories.groups, dtype=object)[position.ravel()]
    values = {name: cell.ravel() for name, cell in zip(columns, cells, strict=True)}
    return pd.DataFrame({"group": names, "period": span.name, **values}, index=position.ravel())


def _in_group_order(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
