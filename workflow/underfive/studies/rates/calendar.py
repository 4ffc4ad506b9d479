"""Every round's rates on the calendar, as a table and as a figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from underfive.demography.rates import SUPPRESSED_BELOW, UNRELIABLE_BELOW
from underfive.demography.rates.calendar import covered, interviews, periods_for_rounds, recent
from underfive.demography.rates.histories import with_histories
from underfive.demography.rates.rounds import Round, annual_reduction, overlap
from underfive.demography.rates.spans import calendar_periods
from underfive.dhs.appended import by_country
from underfive.errors import InputError
from underfive.language import (
    ENGLISH,
    listed,
    marked,
    say,
    say_as,
    speaking,
)
from underfive.notes import Note, for_audience
from underfive.render.figure import Figure
from underfive.render.format import DASH, interval, number
from underfive.render.plots import shared_legend
from underfive.render.style import COLOURS, GREY, MARKERS, small_multiples
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels, shown_surveys
from underfive.studies.rates.estimates import marks, not_drawn_notes, rate_heading
from underfive.terms.wording import shown

_SHOWN = ("neonatal", "infant", "under_five")
_ALL_ROUNDS = marked("All rounds")
_REDUCTION_NOTE = marked(
    "The annual rate of reduction is the yearly fall of a straight line through the logarithms of all the "
    "rates, which are weighted by their precision. Its interval is widened where the rates lie further "
    "from the line than sampling error explains."
)
_FELL = marked(
    "In {surveys}, under-five mortality fell by {percent}% a year (95% interval {lower} to {upper}) from "
    "{first} to {last}."
)
_ROSE = marked(
    "In {surveys}, under-five mortality rose by {percent}% a year (95% interval {lower} to {upper}) from "
    "{first} to {last}."
)


@dataclass(frozen=True)
class _Rounds:
    rates: pd.DataFrame
    overlaps: pd.DataFrame
    reductions: pd.DataFrame
    notes: list[Note]
    surveys: dict[str, str]
    """What is shown for each name of a survey, or of several, in the data frames."""


def _rounds(context: Context, calendar: Sequence[str], years: int, periods: int) -> _Rounds:
    labels = marked_labels(context)
    records = {name: with_histories(context.records(name)) for name in labels}
    dates = {name: interviews(each) for name, each in records.items()}
    wanted = sorted(calendar_periods(calendar)) or periods_for_rounds(list(dates.values()), years, periods)
    rounds, notes = {}, []
    for name in sorted(labels, key=lambda name: dates[name].mean()):
        own = covered(wanted, dates[name])[0] if calendar else recent(wanted, dates[name], years * periods)
        if own:
            rounds[name] = Round.of(records[name], [period for period in wanted if period in own])
            found = [note for note in rounds[name].histories.notes if note.kind != "partial_period"]
        else:
            found = [Note(say("This survey covers none of the periods."), "not_covered", audience="run")]
        notes += [note.attributed(labels[name]) for note in found]
    if lacking := [
        p.name for p in wanted if calendar and not any(p in each.periods for each in rounds.values())
    ]:
        with speaking(ENGLISH):
            raise InputError(
                f"No survey's birth histories cover {listed(lacking)}. Change `studies.rates.calendar`."
            )

    overlaps, reductions, surveys = [], [], shown_surveys(context)
    countries = by_country({name: context.identity(name)[0] for name in rounds})
    for names in countries:
        for earlier, later in pairwise(names):
            if (ratios := overlap(rounds[earlier], rounds[later])) is not None:
                overlaps += ratios.assign(survey=labels[later], versus=labels[earlier]).to_dict("records")
        is_all = len(countries) == 1 and len(names) > 1
        with speaking(ENGLISH):
            who = say(_ALL_ROUNDS) if is_all else listed(labels[name] for name in names)
        surveys[who] = shown(who)
        for rate in _SHOWN:
            if line := annual_reduction([rounds[name] for name in names], rate):
                reductions.append({"survey": who, "rate": rate, **line})
    if len(countries) > 1:
        text = say("Surveys of different countries are not compared.")
        notes.append(Note(text, "countries", audience="table"))
    rates = pd.concat(each.rates.assign(survey=labels[name]) for name, each in rounds.items())
    rates = rates.assign(mark=marks(rates))
    return _Rounds(rates, pd.DataFrame(overlaps), pd.DataFrame(reductions), notes, surveys)


def _years(row: pd.Series) -> dict[str, str]:
    return {"first": f"{row['observed_from']:.0f}", "last": f"{np.ceil(row['observed_to'] - 1e-6) - 1:.0f}"}


def _cells(part: pd.DataFrame, digits: int) -> list[str]:
    cells = {}
    for _, row in part.iterrows():
        text = interval(row["estimate"], row["lower"], row["upper"], digits)
        cells[row["rate"]] = {"*": "*", "()": f"{text} †"}.get(row.get("mark", ""), text)
    return [cells.get(rate, DASH) for rate in _SHOWN]


def _rows(found: _Rounds) -> Iterator[Row]:
    yield Row([say("Deaths per 1,000 live births")], "section")
    by_period = found.rates.sort_values("period", kind="stable")
    for (period, survey), part in by_period.groupby(["period", "survey"], sort=False):
        start, end = part[["observed_from", "observed_to"]].iloc[0]
        is_partial = end < int(str(period)[-4:]) + 1 - 1 / 24
        partly = say("{period} (first {years:.1f} years)", period=period, years=end - start)
        yield Row([found.surveys[survey], partly if is_partial else period, *_cells(part, 0)], "indent")
    if len(found.overlaps):
        heading = say("Where rounds overlap: the later round's rate divided by the earlier round's")
        yield Row([heading], "section")
        pairs = found.overlaps.groupby(["survey", "versus", "period"], sort=False)
        for (later, earlier, period), part in pairs:
            pair = say(
                "{later} against {earlier}", later=found.surveys[later], earlier=found.surveys[earlier]
            )
            yield Row([pair, period, *_cells(part, 2)], "indent")
    if len(found.reductions):
        yield Row([say("Annual rate of reduction (%)")], "section")
        for survey, part in found.reductions.groupby("survey", sort=False):
            years = say_as("years", "{first} to {last}", **_years(part.iloc[-1]))
            yield Row([found.surveys[survey], years, *_cells(part, 1)], "indent")


def _notes(found: _Rounds) -> Iterator[str]:
    yield say(
        "The rates are weighted, and follow DHS's synthetic-cohort method. The month of interview is "
        "excluded."
    )
    yield say(
        "All intervals are 95% intervals. A period that the interviews cut short shows how much of it was "
        "observed."
    )
    if found.rates["mark"].any():
        yield say(
            "† rests on {least} to {most} children at some age, and * on fewer.",
            least=SUPPRESSED_BELOW,
            most=UNRELIABLE_BELOW - 1,
        )
    if len(found.overlaps):
        yield say(
            "A ratio below 1 suggests that the later round missed deaths, or that the earlier one had too "
            "many."
        )
    yield say(_REDUCTION_NOTE)
    yield from for_audience(found.notes, "table")


@task
def table(context: Context, *, calendar: Sequence[str], years: int, periods: int) -> Table:
    found = _rounds(context, calendar, years, periods)
    parts = {"rate": found.rates, "ratio": found.overlaps, "annual_reduction": found.reductions}
    data = pd.concat(part.assign(measure=name) for name, part in parts.items())
    return Table(
        say("Childhood mortality by calendar period, {source}", source=context.source),
        data[["measure", "survey", *data.columns.drop(["measure", "survey"])]],
        [[shown("Survey"), say_as("calendar", "Years"), *map(rate_heading, _SHOWN)]],
        list(_rows(found)),
        list(_notes(found)),
        list(_findings(found, context.source)),
        for_audience(found.notes, "run"),
    )


def _findings(found: _Rounds, source: str) -> Iterator[str]:
    for _, row in found.reductions.iterrows():
        if row["rate"] == "under_five":
            sign = 1 if row["estimate"] >= 0 else -1
            lower, upper = sorted((sign * row["lower"], sign * row["upper"]))
            yield say(
                _FELL if sign > 0 else _ROSE,
                surveys=source if row["survey"] == _ALL_ROUNDS else found.surveys[row["survey"]],
                percent=number(abs(row["estimate"]), 1),
                lower=number(lower, 1),
                upper=number(upper, 1),
                **_years(row),
            )
    for _, row in found.overlaps.iterrows():
        if row["rate"] == "under_five" and row["p"] < 0.05:
            yield say(
                "The rounds disagree about {period}: {later} puts under-five mortality at {ratio} times that "
                "of {earlier}.",
                period=row["period"],
                later=found.surveys[row["survey"]],
                ratio=interval(row["estimate"], row["lower"], row["upper"]),
                earlier=found.surveys[row["versus"]],
            )


@task
def figure(context: Context, *, calendar: Sequence[str], years: int, periods: int) -> Figure:
    found = _rounds(context, calendar, years, periods)
    data = found.rates[found.rates["rate"].isin(_SHOWN)]
    drawing, panels = small_multiples(len(_SHOWN), panel_height=3.4, sharex=True)
    surveys = list(data["survey"].unique())
    for ax, rate in zip(panels, reversed(_SHOWN), strict=True):
        for index, survey in enumerate(surveys):
            part = data[(data["survey"] == survey) & (data["rate"] == rate) & (data["mark"] != "*")]
            x = part["mid_year"] + (index - (len(surveys) - 1) / 2) * 0.6 / len(surveys)
            errors = [part["estimate"] - part["lower"], part["upper"] - part["estimate"]]
            style: dict[str, Any] = {
                "marker": MARKERS[index % len(MARKERS)],
                "color": COLOURS[index % len(COLOURS)],
            }
            ax.errorbar(
                x,
                part["estimate"],
                errors,
                elinewidth=0.8,
                linewidth=1,
                markersize=4,
                label=found.surveys[survey],
                **style,
            )
        lines = (
            found.reductions[found.reductions["rate"] == rate] if len(found.reductions) else found.reductions
        )
        for _, line in lines.iterrows():
            x = np.linspace(line["observed_from"], line["observed_to"], 30)
            y = line["level"] * np.exp(-line["estimate"] / 100 * (x - line["mid_year"]))
            ax.plot(x, y, "--", color=GREY, linewidth=1, zorder=1, label=say("Steady reduction"))
        if len(lines) == 1:
            reduction = interval(line["estimate"], line["lower"], line["upper"], 1)
            text = say("Annual reduction (%):\n{reduction}", reduction=reduction)
            ax.text(0.04, 0.03, text, transform=ax.transAxes, size=7.5)
        ax.set(title=rate_heading(rate), ylim=(0, None))
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        ax.grid(axis="y", visible=True)
    drawing.supxlabel(say("Year"))
    drawing.supylabel(say("Deaths per 1,000 live births"))
    shared_legend(drawing, panels)
    notes = [
        say(
            "DHS's synthetic-cohort rates with 95% intervals, at the middle of the years that each "
            "describes. Rounds are drawn slightly apart. Where they overlap, they estimate the same rate. "
            "Each panel has its own scale."
        ),
        say(_REDUCTION_NOTE),
        *not_drawn_notes(data),
    ]
    title = say("Childhood mortality on the calendar, {source}", source=context.source)
    return Figure(
        title,
        drawing,
        data,
        [*notes, *for_audience(found.notes, "table")],
        warnings=for_audience(found.notes, "run"),
        headline="trend",
    )
