"""The indices of data quality, and tables C.4 to C.6 of a DHS final report."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from underfive.demography import quality
from underfive.demography.quality.indices import INDICES, quality_indices
from underfive.dhs.records import Records
from underfive.language import joined, label, quoted, say, say_as
from underfive.render.format import bounds, count, listed, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.data_quality.surveys import for_each_survey
from underfive.studies.labels import shown_surveys


@task
def indices(context: Context, *, years: int, health_years: int) -> Table:
    table, notes, warnings = for_each_survey(
        context, lambda survey: quality_indices(survey, years, health_years), health_years=health_years
    )
    surveys = shown_surveys(context)
    return Table(
        title=say("Indices of the quality of the birth histories, {source}", source=context.source),
        data=table,
        header=[
            [
                say_as("quality", "Index"),
                say_as("quality", "Value"),
                say("95% interval"),
                say_as("quality", "Cases"),
                say_as("quality", "Acceptable"),
                say_as("quality", "Verdict"),
            ]
        ],
        rows=_by_survey(context, table, _index_rows),
        notes=[
            say("Weighted, for the births of the last {years} years. Cases are unweighted.", years=years),
            say(
                "Heaping is the deaths at an age over the mean of the five ages around and "
                "including it: 1 means none. Deaths reported at “1 year” count at 12 months. The "
                "excess is over the mean of months 10, 11, 13 and 14."
            ),
            say(
                "Displacement is the births in the last year before the questions on child "
                "health apply, per 100 in the first year in which they do, taken to be {years} "
                "years before fieldwork began.",
                years=health_years,
            ),
            say(
                "The acceptable ranges are rules of thumb, not DHS standards. A warning needs "
                "the whole interval, from the cluster jackknife, to lie outside its range."
            ),
            *notes,
        ],
        findings=[
            _finding(surveys[str(survey)], part) for survey, part in table.groupby("survey", sort=False)
        ],
        warnings=[
            *warnings,
            *(
                say(
                    "{survey}: {index} is {value} (acceptable: {range}). {consequence}",
                    survey=surveys[row.survey],
                    index=label(row.label),
                    value=_value(row.value, row.index_name),
                    range=_range(row.low, row.high),
                    consequence=label(INDICES[row.index_name].consequence),
                )
                for row in table[table["flagged"]].rename(columns={"index": "index_name"}).itertuples()
            ),
        ],
    )


@task
def calendar_years(context: Context) -> Table:
    table, notes, warnings = for_each_survey(context, quality.births_by_year)
    measures = [
        say("Number of births"),
        say("Complete birth date (%)"),
        say("Sex ratio at birth"),
        say("Calendar year ratio"),
    ]
    return Table(
        title=say("Births by calendar year (DHS table C.4), {source}", source=context.source),
        data=table,
        header=[
            ["", *(Cell(measure, 3) for measure in measures)],
            [say("Year"), *[say_as("children", "Living"), say_as("children", "Dead"), say("Total")] * 4],
        ],
        rows=_by_survey(context, table, _year_rows),
        notes=[
            say("Weighted. A complete date has both month and year. The sex ratio is boys per 100 girls."),
            say(
                "The calendar year ratio is a year's births per 100 of the mean of the years on "
                "either side. A dash marks a figure that does not apply or cannot be computed. "
                "Years are those of the survey's own calendar."
            ),
            *notes,
        ],
        warnings=warnings,
    )


@task
def days(context: Context) -> Table:
    note = say(
        "Early neonatal deaths are those at 0-6 days. Days at which no death was reported are not listed."
    )
    title = say("Reporting of age at death in days (DHS table C.5), {source}", source=context.source)
    return _ages(context, quality.deaths_by_day, title, say("Age at death (days)"), note)


@task
def months(context: Context) -> Table:
    note = say(
        "“<1” includes the deaths reported in days. “24+”, “Missing” and “1 year” are answers "
        "that the questionnaire does not allow: 24 months or more, months without a number, and "
        "one year without months. The percentage neonatal is of the deaths at 0-11 months."
    )
    title = say("Reporting of age at death in months (DHS table C.6), {source}", source=context.source)
    return _ages(context, quality.deaths_by_month, title, say("Age at death (months)"), note)


def _ages(
    context: Context, compute: Callable[[Records], pd.DataFrame], title: str, stub: str, note: str
) -> Table:
    table, notes, warnings = for_each_survey(context, compute, needs_ages=True)
    return Table(
        title=title,
        data=table,
        header=[
            ["", Cell(say("Years between birth and survey"), len(quality.PERIODS)), say("Total")],
            [stub, *quality.PERIODS, quality.ALL_PERIODS],
        ],
        rows=_by_survey(context, table, _age_rows),
        notes=[joined([say("Weighted deaths."), note]), *notes],
        warnings=warnings,
    )


def _by_survey(
    context: Context, table: pd.DataFrame, rows_of: Callable[[pd.DataFrame], Iterator[Row]]
) -> list[Row]:
    rows: list[Row] = []
    for survey, part in table.groupby("survey", sort=False):
        rows += (
            [Row([shown_surveys(context)[str(survey)]], "section")] if table["survey"].nunique() > 1 else []
        )
        rows += rows_of(part)
    return rows


def _index_rows(table: pd.DataFrame) -> Iterator[Row]:
    for _, row in table.iterrows():
        verdict = (
            say_as("quality", "Warning")
            if row["flagged"]
            else say_as("quality", "Passes")
            if row["low"] <= row["value"] <= row["high"]
            else say_as("quality", "Unsure")
        )
        yield Row(
            [
                label(row["label"]),
                _value(row["value"], row["index"]),
                bounds(row["lower"], row["upper"], _digits(row["index"])),
                count(row["cases"]),
                _range(row["low"], row["high"]),
                say_as("quality", "Not known") if math.isnan(row["value"]) else verdict,
            ]
        )


def _year_rows(table: pd.DataFrame) -> Iterator[Row]:
    for years, part in table.groupby("years", sort=False):
        ratios = [
            number(value, 1) for name in ("complete_date", "sex_ratio", "year_ratio") for value in part[name]
        ]
        yield Row(
            [label(years), *map(count, part["births"]), *ratios], "total" if years == "All" else "plain"
        )


def _age_rows(table: pd.DataFrame) -> Iterator[Row]:
    for age, part in table.groupby("age", sort=False):
        digits = 1 if age in (quality.EARLY_NEONATAL, quality.NEONATAL) else 0
        is_total = age in (quality.DAYS_TOTAL, quality.MONTHS_TOTAL)
        yield Row(
            [label(age), *(number(value, digits) for value in part["value"])],
            "total" if is_total else "plain",
        )


def _digits(index: str) -> int:
    return 2 if INDICES[index].scale == 1 else 1


def _value(value: float, index: str) -> str:
    return number(value, _digits(index))


def _range(low: float, high: float) -> str:
    return say("up to {high:g}", high=high) if low <= 0 else say("{low:g} to {high:g}", low=low, high=high)


def _finding(survey: str, table: pd.DataFrame) -> str:
    known, flagged = table["value"].count(), table["label"][table["flagged"]]
    if flagged.empty:
        return say(
            "The birth histories of {survey} raise no warning on {count} indices of quality.",
            survey=survey,
            count=known,
        )
    names = listed(quoted(label(name)) for name in flagged)
    return say(
        "The birth histories of {survey} raise a warning on {count} of {total} indices: {names}.",
        survey=survey,
        count=len(flagged),
        total=known,
        names=names,
    )
