"""The study's one fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from underfive.demography.rates.areas import BANDS, area_estimates
from underfive.demography.rates.calendar import covered, interviews, periods_for_rounds, recent
from underfive.demography.rates.direct import rates_of
from underfive.demography.rates.histories import usable_histories, with_histories
from underfive.demography.rates.spans import Period, calendar_periods, spans_of
from underfive.dhs.appended import by_country
from underfive.dhs.records import Records
from underfive.errors import InputError
from underfive.language import joined, say
from underfive.models.result import Fit
from underfive.models.small_area import fit_small_area
from underfive.models.small_area.layout import Layout, evenly_spaced, pooled_rates
from underfive.models.small_area.rates import region_rates
from underfive.notes import Note, abridged, as_note
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.small_area.places import Places, survey_areas
from underfive.studies.small_area.smoothing import Smoothing


@task
def smooth(context: Context, *, area: dict[str, str], smoothing: Smoothing) -> Fit:
    return smoothed(context, list(area), partial(survey_areas, context, covariates=area), smoothing)


def smoothed(
    context: Context,
    names: Sequence[str],
    places_of: Callable[[Mapping[str, Records]], Places],
    asked: Smoothing,
) -> Fit:
    years, periods, calendar = asked.years, asked.periods, asked.calendar
    labels = context.survey_labels
    surveys = {name: with_histories(context.records(name)) for name in names}
    _refuse_other_than_rounds(context, surveys)
    on_calendar = calendar or asked.project_to or len(surveys) > 1
    own = _calendars(surveys, calendar, years, periods) if on_calendar else dict.fromkeys(surveys, ())
    places = places_of(surveys)

    direct = []
    for name, records in surveys.items():
        estimates = area_estimates(records, places.areas[name], years, periods, own[name])
        # The model allows for a period that the interviews cut short, and one note below says so.
        found = [as_note(note) for note in estimates.notes if as_note(note).kind != "partial_period"]
        direct.append(
            replace(estimates, notes=[n.attributed(labels[name]) if len(surveys) > 1 else n for n in found])
        )
    shares = _shares(Layout(direct, places.graph), places)
    fit = fit_small_area(
        direct,
        places.graph,
        asked.priors,
        context.run,
        benchmark=asked.benchmark,
        project_to=asked.project_to,
        shares=shares,
        regions=places.regions,
        urban_shares=None if places.urban_shares is None else places.urban_shares.to_numpy(),
    )

    notes = [*places.notes, *_partial_notes(fit, surveys)]
    if not places.graph.edges:
        text = say("No borders are known, so every area is smoothed towards the mean of all of them.")
        notes.append(Note(text, "no_borders", audience="table"))
    info = (
        fit.info | places.info | {"area_label": places.label, "surveys": [labels[name] for name in surveys]}
    )
    if places.regions:
        of_district, tables = dict(zip(places.graph.areas, places.regions, strict=True)), []
        for name, records in surveys.items():
            spans = spans_of(5, 1, own[name]) if on_calendar else spans_of(years, periods, None)
            table = rates_of(usable_histories(records, places.areas[name].map(of_district), spans), spans)
            table.attrs = {}
            tables.append(table[table["rate"].isin(BANDS)])
        of_regions = region_rates(fit, places.regions, pooled_rates(tables).to_dict("list"))
        info |= {"regions": places.regions, "region_rates": of_regions.to_dict("list")}
    shown = tuple(dict.fromkeys(note for note in (*notes, *fit.notes) if note.audience != "run"))
    warnings = tuple(note for note in notes if note.audience == "run")
    return replace(fit, info=info, notes=shown, warnings=(*warnings, *fit.warnings))


def _refuse_other_than_rounds(context: Context, surveys: Mapping[str, Records]) -> None:
    labels, remedy = context.survey_labels, "Change `studies.small_area.surveys`."
    if len(countries := by_country({name: context.identity(name)[0] for name in surveys})) > 1:
        first, second = (labels[names[0]] for names in countries[:2])
        raise InputError(f"{first} and {second} are not of one country, so they cannot be combined. {remedy}")
    seen: dict[tuple[float, ...], str] = {}
    for name, records in surveys.items():
        data = records.usable.data
        key = (len(data), data["b3"].sum(), data["v008"].sum())
        if seen.setdefault(key, name) != name:
            raise InputError(
                f"{labels[seen[key]]} and {labels[name]} hold the same births, which would count twice. "
                f"{remedy}"
            )


def _calendars(
    surveys: Mapping[str, Records], calendar: Sequence[str], years: int, periods: int
) -> dict[str, Sequence[str]]:
    """The names of the periods that each survey gives."""
    dates = {name: interviews(records) for name, records in surveys.items()}
    asked = calendar_periods(calendar)
    wanted = evenly_spaced(asked) if asked else periods_for_rounds(list(dates.values()), years, periods)
    own: dict[str, Sequence[str]] = {}
    for name, interview in dates.items():
        given = covered(asked, interview)[0] if asked else recent(wanted, interview, years * periods)
        if not given:
            raise InputError(
                f"{surveys[name].read.source} covers none of the periods. Change `calendar`, or leave it out."
            )
        own[name] = [period.name for period in given]
    if lacking := [
        period.name for period in asked if not any(period.name in names for names in own.values())
    ]:
        raise InputError(
            f"No survey's birth histories cover {abridged(lacking)}. Change `calendar`. For a later year, "
            "use `project_to`."
        )
    return own


def _shares(layout: Layout, places: Places) -> np.ndarray | None:
    """With a population for each district, the surveys' births give only the regions' shares."""
    if places.population is None:
        return None
    region = pd.factorize(pd.Series(places.regions or [""] * len(places.population)))[0]
    within = places.population.to_numpy() / np.bincount(region, places.population)[region]
    return np.array([np.bincount(region, shares)[region] * within for shares in layout.birth_shares()])


def _partial_notes(fit: Fit, surveys: Mapping[str, Records]) -> list[Note]:
    name = fit.info["periods"][0]
    if not name[:4].isdecimal():
        return []
    latest: Period = calendar_periods(name)[0]
    seen = max(np.diff(latest.observed(interviews(records)))[0] for records in surveys.values())
    if seen > latest.last + 1 - latest.first - 1 / 24:
        return []
    text = say(
        "Only the first {years:.1f} years of {period} were observed. The direct rates describe "
        "those, and the smoothed rates follow the national trend to the end of the period.",
        years=seen,
        period=name,
    )
    if fit.info["benchmark"]:
        benchmarked = say(
            "Only observed years are benchmarked, so the two national rates differ in any period "
            "that a survey's interviews cut short."
        )
        text = joined([text, benchmarked])
    return [Note(text, "partial_period", audience="table")]
