"""Tables 8.1 to 8.3 of a DHS final report, and its appendix of sampling errors."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from underfive.demography.rates.spans import in_words
from underfive.language import headed, joined, marked, say, say_as, say_count
from underfive.render.format import bounds, count, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels, shown_surveys
from underfive.studies.rates.estimates import (
    NATIONAL,
    RATE_NAMES,
    Estimates,
    marks_notes,
    method_note,
    rate_heading,
    with_mark,
)
from underfive.terms.wording import shown

_HEADINGS = (
    marked("Neonatal (NN)"),
    marked("Postneonatal (PNN)"),
    marked("Infant (1q0)"),
    marked("Child (4q1)"),
    marked("Under-five (5q0)"),
)
_HEADLINES = {
    "under_five": marked("Under-five deaths"),
    "infant": marked("Infant deaths"),
    "neonatal": marked("Neonatal deaths"),
}
_KINDS_OF_GROUP = {
    "socioeconomic": marked("socioeconomic characteristics"),
    "demographic": marked("demographic characteristics"),
}


@task
def by_period(context: Context, *, years: int, periods: int) -> Table:
    estimates = Estimates(context)
    for name, label in marked_labels(context).items():
        estimates.add_national(label, context.records(name), years, periods)
    table, surveys = estimates.table, shown_surveys(context)
    title = say_count(
        "Early childhood mortality rates by {count}-year period, {source}",
        "Early childhood mortality rates by {count}-year period, {source}",
        years,
        source=context.source,
    )
    findings = [
        text
        for survey, part in table.groupby("survey", sort=False)
        for text in _level_and_change(surveys[survey], part)
    ]
    made = _rates_table(title, estimates, say("Years before the survey"), "period", findings)
    latest = marked_labels(context)[max(context.origins, key=lambda name: context.origins[name].years)]
    return replace(made, headline=list(_headline(surveys[latest], table[table["survey"] == latest])))


@task
def together(context: Context, *, years: int, periods: int) -> Table:
    estimates = Estimates(context)
    surveys = {label: context.records(name) for name, label in context.survey_labels.items()}
    estimates.add_pooled(surveys, years, periods)
    title = say_count(
        "Early childhood mortality rates of the surveys together, by {count}-year period, {source}",
        "Early childhood mortality rates of the surveys together, by {count}-year period, {source}",
        years,
        source=context.source,
    )
    return _rates_table(title, estimates, say("Years before each survey"), "period", findings=[])


def _headline(survey: str, table: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    latest = table[table["period"] == table["period"].iloc[0]].set_index("rate")
    for rate, name in _HEADLINES.items():
        if (row := latest.loc[rate])["mark"] != "*":
            detail = say(
                "per 1,000 births (95% interval {lower} to {upper}). {survey}, {period} years before the "
                "survey.",
                lower=count(row["lower"]),
                upper=count(row["upper"]),
                survey=survey,
                period=row["period"],
            )
            yield say(name), with_mark(row["estimate"], row["mark"]), detail


@task
def by_group(
    context: Context, *, years: int, kind_of_group: str, covariates: Sequence[str], recent: Sequence[str] = ()
) -> Table:
    estimates = Estimates(context)
    for name, label in marked_labels(context).items():
        records = context.records(name)
        for covariate in covariates:
            estimates.add_groups(label, records, covariate, years)
        for covariate in recent:
            estimates.add_recent_groups(label, records, covariate)
        estimates.add_national(label, records, years)
    surveys, characteristics = shown_surveys(context), say(_KINDS_OF_GROUP[kind_of_group])
    title = say_count(
        "Early childhood mortality rates for the year before the survey, by {characteristics}, {source}",
        "Early childhood mortality rates for the {count} years before the survey, by {characteristics}, "
        "{source}",
        years,
        characteristics=characteristics,
        source=context.source,
    )
    findings = [
        text
        for survey, part in estimates.table.groupby("survey", sort=False)
        for text in _widest_gap(surveys[survey], part, years)
    ]
    return _rates_table(title, estimates, say("Characteristic"), "group", findings)


@task
def sampling_errors(context: Context, *, years: int, national_years: int, covariates: Sequence[str]) -> Table:
    estimates = Estimates(context)
    for name, label in marked_labels(context).items():
        records = context.records(name)
        estimates.add_national(label, records, national_years)
        for covariate in covariates:
            estimates.add_groups(label, records, covariate, years)
    table = estimates.table
    table["relative_se"] = table["se"] / table["estimate"]
    rows, surveys = [], shown_surveys(context)
    keys = ["survey", "characteristic", "group", "period"]
    for (survey, characteristic, group, period), part in table.groupby(keys, sort=False):
        domain = (
            shown(NATIONAL) if characteristic == NATIONAL else headed(shown(characteristic), shown(group))
        )
        prefix = f"{surveys[survey]}. " if len(surveys) > 1 else ""
        rows.append(Row([f"{prefix}{domain} ({in_words(period)})"], "section"))
        for row in part.itertuples():
            errors = [number(row.se, 1), number(row.relative_se, 3), bounds(row.lower, row.upper, 1)]
            cells = [with_mark(row.estimate, row.mark, 1), *(["*"] * 3 if row.mark == "*" else errors)]
            cells += [count(row.cases), count(row.weighted_cases)]
            rows.append(Row([rate_heading(row.rate), *cells], "indent"))
    return Table(
        title=say("Sampling errors of the mortality rates, {source}", source=context.source),
        data=table,
        header=[
            [Cell("", 5), Cell(say("Children exposed"), 2)],
            [
                say_as("mortality rate", "Rate"),
                say("Estimate"),
                say("Standard error"),
                say("Relative error"),
                say("95% interval"),
                say_as("children", "Unweighted"),
                say_as("children", "Weighted"),
            ],
        ],
        rows=rows,
        notes=[
            method_note(),
            say(
                "Standard errors are from the jackknife that leaves out one cluster at a time. Intervals are "
                "the estimate ± 1.96 standard errors; DHS's reports use ± 2."
            ),
            *marks_notes(table),
            *estimates.notes,
        ],
        warnings=estimates.warnings,
    )


def rows_by(
    line: str, table: pd.DataFrame, surveys: Mapping[str, str], cells_of: Callable[[pd.DataFrame], list[str]]
) -> list[Row]:
    """A row for each `group` or `period`, under the headings of its survey and its characteristic."""
    several = table["survey"].nunique() > 1
    rows = []
    for (survey, characteristic), section in table.groupby(["survey", "characteristic"], sort=False):
        is_total = line == "group" and characteristic == NATIONAL
        heading = shown(characteristic) if line == "group" else ""
        if several:
            heading = headed(surveys[survey], heading) if heading else surveys[survey]
        if heading and not is_total:
            rows.append(Row([heading], "section"))
        for name, part in section.groupby(line, sort=False):
            cells = cells_of(part)
            if is_total:
                total = say("{survey}: total", survey=surveys[survey]) if several else say("Total")
                rows.append(Row([total, *cells], "total"))
            else:
                rows.append(Row([shown(name), *cells], "indent" if heading else "plain"))
    return rows


def _five_rates(part: pd.DataFrame) -> list[str]:
    cells = {row.rate: with_mark(row.estimate, row.mark) for row in part.itertuples()}
    return [cells.get(rate, say_as("not available", "na")) for rate in RATE_NAMES]


def _rates_table(title: str, estimates: Estimates, stub: str, line: str, findings: list[str]) -> Table:
    table = estimates.table
    return Table(
        title=title,
        data=table,
        header=[[stub, *map(say, _HEADINGS)]],
        rows=rows_by(line, table, shown_surveys(estimates.context), _five_rates),
        notes=[method_note(), *marks_notes(table), *estimates.notes],
        findings=findings,
        warnings=estimates.warnings,
    )


def _with_interval(row: pd.Series) -> str:
    rate, lower, upper = (count(row[name]) for name in ("estimate", "lower", "upper"))
    return say("{rate} (95% interval {lower} to {upper})", rate=rate, lower=lower, upper=upper)


def _level_and_change(survey: str, table: pd.DataFrame) -> Iterator[str]:
    latest = table[table["period"] == table["period"].iloc[0]].set_index("rate")
    if (latest["mark"] == "*").any():
        return
    text = say(
        "In {survey}, {period} years before the survey, under-five mortality was {under_five} per 1,000 "
        "births, infant mortality {infant} and neonatal mortality {neonatal}.",
        survey=survey,
        period=latest["period"].iloc[0],
        under_five=_with_interval(latest.loc["under_five"]),
        infant=count(latest["estimate"]["infant"]),
        neonatal=count(latest["estimate"]["neonatal"]),
    )
    earlier = table[(table["rate"] == "under_five") & (table["mark"] != "*")].iloc[1:]
    if len(earlier):
        first = earlier.iloc[-1]
        before = say(
            "Under-five mortality {period} years before was {rate}.",
            period=first["period"],
            rate=_with_interval(first),
        )
        text = joined([text, before])
    yield text


def _widest_gap(survey: str, table: pd.DataFrame, years: int) -> Iterator[str]:
    """The characteristic whose reliable under-five rates lie furthest apart."""
    reliable = table[(table["rate"] == "under_five") & (table["mark"] == "")]
    gaps = reliable.groupby("characteristic")["estimate"].agg(lambda rates: rates.max() - rates.min())
    if gaps.max() > 0:
        ranked = reliable[reliable["characteristic"] == gaps.idxmax()].sort_values("estimate")
        low, high = ranked.iloc[0], ranked.iloc[-1]
        yield say(
            "In {survey}, under-five mortality over {period} ranges most widely by “{name}”: from {low} for "
            "“{low_group}” to {high} for “{high_group}”.",
            survey=survey,
            period=say_count("{count} year", "{count} years", years),
            name=shown(low["characteristic"]),
            low=_with_interval(low),
            low_group=shown(low["group"]),
            high=_with_interval(high),
            high_group=shown(high["group"]),
        )
