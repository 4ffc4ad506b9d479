"""The indices of data quality, and tables C.4 to C.6 of a DHS final report."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from underfive.demography import quality
from underfive.demography.quality.indices import INDICES, quality_indices
from underfive.dhs.records import Records
from underfive.render.format import bounds, count, listed, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.data_quality.surveys import for_each_survey


@task
def indices(context: Context, *, years: int, health_years: int) -> Table:
    table, notes, warnings = for_each_survey(
        context, lambda survey: quality_indices(survey, years, health_years), health_years=health_years
    )
    return Table(
        title=f"Indices of the quality of the birth histories, {context.source}",
        data=table,
        header=[["Index", "Value", "95% interval", "Cases", "Acceptable", "Verdict"]],
        rows=_by_survey(table, _index_rows),
        notes=[
            f"Weighted, for the births of the last {years} years. Cases are unweighted.",
            "Heaping is the deaths at an age over the mean of the five ages around and including it: 1 "
            "means none. Deaths reported at “1 year” count at 12 months. The excess is over the mean of "
            "months 10, 11, 13 and 14.",
            "Displacement is the births in the last year before the questions on child health apply, per "
            f"100 in the first year in which they do, taken to be {health_years} years before fieldwork "
            "began.",
            "The acceptable ranges are rules of thumb, not DHS standards. A warning needs the whole "
            "interval, from the cluster jackknife, to lie outside its range.",
            *notes,
        ],
        findings=[_finding(label, part) for label, part in table.groupby("survey", sort=False)],
        warnings=[
            *warnings,
            *(
                f"{row.survey}: {row.label} is {_value(row.value, row.index_name)} (acceptable: "
                f"{_range(row.low, row.high)}). {INDICES[row.index_name].consequence}"
                for row in table[table["flagged"]].rename(columns={"index": "index_name"}).itertuples()
            ),
        ],
    )


@task
def calendar_years(context: Context) -> Table:
    table, notes, warnings = for_each_survey(context, quality.births_by_year)
    measures = ["Number of births", "Complete birth date (%)", "Sex ratio at birth", "Calendar year ratio"]
    return Table(
        title=f"Births by calendar year (DHS table C.4), {context.source}",
        data=table,
        header=[
            ["", *(Cell(measure, 3) for measure in measures)],
            ["Year", *["Living", "Dead", "Total"] * 4],
        ],
        rows=_by_survey(table, _year_rows),
        notes=[
            "Weighted. A complete date has both month and year. The sex ratio is boys per 100 girls.",
            "The calendar year ratio is a year's births per 100 of the mean of the years on either side. A "
            "dash marks a figure that does not apply or cannot be computed. Years are those of the "
            "survey's own calendar.",
            *notes,
        ],
        warnings=warnings,
    )


@task
def days(context: Context) -> Table:
    note = "Early neonatal deaths are those at 0-6 days. Days at which no death was reported are not listed."
    return _ages(context, quality.deaths_by_day, "C.5", "days", note)


@task
def months(context: Context) -> Table:
    note = (
        "“<1” includes the deaths reported in days. “24+”, “Missing” and “1 year” are answers that the "
        "questionnaire does not allow: 24 months or more, months without a number, and one year without "
        "months. The percentage neonatal is of the deaths at 0-11 months."
    )
    return _ages(context, quality.deaths_by_month, "C.6", "months", note)


def _ages(
    context: Context, compute: Callable[[Records], pd.DataFrame], official: str, unit: str, note: str
) -> Table:
    table, notes, warnings = for_each_survey(context, compute, needs_ages=True)
    return Table(
        title=f"Reporting of age at death in {unit} (DHS table {official}), {context.source}",
        data=table,
        header=[
            ["", Cell("Years between birth and survey", len(quality.PERIODS)), "Total"],
            [f"Age at death ({unit})", *quality.PERIODS, quality.ALL_PERIODS],
        ],
        rows=_by_survey(table, _age_rows),
        notes=[f"Weighted deaths. {note}", *notes],
        warnings=warnings,
    )


def _by_survey(table: pd.DataFrame, rows_of: Callable[[pd.DataFrame], Iterator[Row]]) -> list[Row]:
    rows: list[Row] = []
    for label, part in table.groupby("survey", sort=False):
        rows += [Row([label], "section")] if table["survey"].nunique() > 1 else []
        rows += rows_of(part)
    return rows


def _index_rows(table: pd.DataFrame) -> Iterator[Row]:
    for _, row in table.iterrows():
        verdict = (
            "Warning"
            if row["flagged"]
            else "Passes"
            if row["low"] <= row["value"] <= row["high"]
            else "Unsure"
        )
        yield Row(
            [
                row["label"],
                _value(row["value"], row["index"]),
                bounds(row["lower"], row["upper"], _digits(row["index"])),
                count(row["cases"]),
                _range(row["low"], row["high"]),
                "Not known" if math.isnan(row["value"]) else verdict,
            ]
        )


def _year_rows(table: pd.DataFrame) -> Iterator[Row]:
    for years, part in table.groupby("years", sort=False):
        ratios = [
            number(value, 1) for name in ("complete_date", "sex_ratio", "year_ratio") for value in part[name]
        ]
        yield Row([years, *map(count, part["births"]), *ratios], "total" if years == "All" else "plain")


def _age_rows(table: pd.DataFrame) -> Iterator[Row]:
    for age, part in table.groupby("age", sort=False):
        digits = 1 if age in (quality.EARLY_NEONATAL, quality.NEONATAL) else 0
        is_total = age in (quality.DAYS_TOTAL, quality.MONTHS_TOTAL)
        yield Row(
            [age, *(number(value, digits) for value in part["value"])], "total" if is_total else "plain"
        )


def _digits(index: str) -> int:
    return 2 if INDICES[index].scale == 1 else 1


def _value(value: float, index: str) -> str:
    return number(value, _digits(index))


def _range(low: float, high: float) -> str:
    return f"up to {high:g}" if low <= 0 else f"{low:g} to {high:g}"


def _finding(label: str, table: pd.DataFrame) -> str:
    known, flagged = table["value"].count(), table["label"][table["flagged"]]
    if flagged.empty:
        return f"The birth histories of {label} raise no warning on {known} indices of quality."
    names = listed(f"“{name}”" for name in flagged)
    return f"The birth histories of {label} raise a warning on {len(flagged)} of {known} indices: {names}."
