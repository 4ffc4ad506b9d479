"""Tables 8.1 to 8.3 of a DHS final report, and its appendix of sampling errors."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd

from underfive.render.format import bounds, count, number
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels
from underfive.studies.rates.estimates import MARKS_NOTE, METHOD_NOTE, NATIONAL, RATE_NAMES, Estimates, marked

_HEADINGS = ["Neonatal (NN)", "Postneonatal (PNN)", "Infant (1q0)", "Child (4q1)", "Under-five (5q0)"]


@task
def by_period(context: Context, *, years: int, periods: int) -> Table:
    estimates = Estimates(context)
    for name, label in marked_labels(context).items():
        estimates.add_national(label, context.records(name), years, periods)
    table = estimates.table
    made = _rates_table(
        f"Early childhood mortality rates by {years}-year period, {context.source}",
        estimates,
        "Years before the survey",
        "period",
        findings=[
            text for _, part in table.groupby("survey", sort=False) for text in _level_and_change(part)
        ],
    )
    latest = marked_labels(context)[max(context.origins, key=lambda name: context.origins[name].years)]
    return replace(made, headline=list(_headline(table[table["survey"] == latest])))


@task
def together(context: Context, *, years: int, periods: int) -> Table:
    estimates = Estimates(context)
    surveys = {label: context.records(name) for name, label in context.survey_labels.items()}
    estimates.add_pooled(surveys, years, periods)
    title = (
        f"Early childhood mortality rates of the surveys together, by {years}-year period, {context.source}"
    )
    return _rates_table(title, estimates, "Years before each survey", "period", findings=[])


def _headline(table: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    latest = table[table["period"] == table["period"].iloc[0]].set_index("rate")
    for rate in ("under_five", "infant", "neonatal"):
        if (row := latest.loc[rate])["mark"] != "*":
            detail = (
                f"per 1,000 births (95% interval {count(row['lower'])} to {count(row['upper'])}). "
                f"{row['survey']}, {row['period']} years before the survey."
            )
            yield f"{RATE_NAMES[rate]} deaths", marked(row["estimate"], row["mark"]), detail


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
    table = estimates.table
    return _rates_table(
        f"Early childhood mortality rates for the {years} years before the survey, by "
        f"{kind_of_group} characteristics, {context.source}",
        estimates,
        "Characteristic",
        "group",
        findings=[
            text for _, part in table.groupby("survey", sort=False) for text in _widest_gap(part, years)
        ],
    )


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
    rows = []
    keys = ["survey", "characteristic", "group", "period"]
    for (survey_label, characteristic, group, period), part in table.groupby(keys, sort=False):
        domain = NATIONAL if characteristic == NATIONAL else f"{characteristic}: {group}"
        prefix = f"{survey_label}. " if len(context.survey_labels) > 1 else ""
        rows.append(Row([f"{prefix}{domain} ({period} years before the survey)"], "section"))
        for row in part.itertuples():
            errors = [number(row.se, 1), number(row.relative_se, 3), bounds(row.lower, row.upper, 1)]
            shown = [marked(row.estimate, row.mark, 1), *(["*"] * 3 if row.mark == "*" else errors)]
            rows.append(
                Row([RATE_NAMES[row.rate], *shown, count(row.cases), count(row.weighted_cases)], "indent")
            )
    return Table(
        title=f"Sampling errors of the mortality rates, {context.source}",
        data=table,
        header=[
            [Cell("", 5), Cell("Children exposed", 2)],
            [
                "Rate",
                "Estimate",
                "Standard error",
                "Relative error",
                "95% interval",
                "Unweighted",
                "Weighted",
            ],
        ],
        rows=rows,
        notes=[
            METHOD_NOTE,
            "Standard errors are from the jackknife that leaves out one cluster at a time. Intervals are the "
            "estimate ± 1.96 standard errors; DHS's reports use ± 2.",
            *([MARKS_NOTE] if table["mark"].any() else []),
            *estimates.notes,
        ],
        warnings=estimates.warnings,
    )


def rows_by(line: str, table: pd.DataFrame, cells_of: Callable[[pd.DataFrame], list[str]]) -> list[Row]:
    """A row for each `group` or `period`, under the headings of its survey and its characteristic."""
    several = table["survey"].nunique() > 1
    rows = []
    for (survey, characteristic), section in table.groupby(["survey", "characteristic"], sort=False):
        is_total = line == "group" and characteristic == NATIONAL
        heading = ([survey] if several else []) + ([characteristic] if line == "group" else [])
        if heading and not is_total:
            rows.append(Row([": ".join(heading)], "section"))
        for name, part in section.groupby(line, sort=False):
            cells = cells_of(part)
            if is_total:
                rows.append(Row([f"{survey}: total" if several else "Total", *cells], "total"))
            else:
                rows.append(Row([name, *cells], "indent" if heading else "plain"))
    return rows


def _five_rates(part: pd.DataFrame) -> list[str]:
    shown = {row.rate: marked(row.estimate, row.mark) for row in part.itertuples()}
    return [shown.get(rate, "na") for rate in RATE_NAMES]


def _rates_table(title: str, estimates: Estimates, stub: str, line: str, findings: list[str]) -> Table:
    table = estimates.table
    return Table(
        title=title,
        data=table,
        header=[[stub, *_HEADINGS]],
        rows=rows_by(line, table, _five_rates),
        notes=[
            METHOD_NOTE,
            *([MARKS_NOTE] if table["mark"].any() else []),
            *estimates.notes,
        ],
        findings=findings,
        warnings=estimates.warnings,
    )


def _with_interval(row: pd.Series) -> str:
    return f"{count(row['estimate'])} (95% interval {count(row['lower'])} to {count(row['upper'])})"


def _level_and_change(table: pd.DataFrame) -> Iterator[str]:
    latest = table[table["period"] == table["period"].iloc[0]].set_index("rate")
    if (latest["mark"] == "*").any():
        return
    text = (
        f"In {table['survey'].iloc[0]}, {latest['period'].iloc[0]} years before the survey, under-five "
        f"mortality was {_with_interval(latest.loc['under_five'])} per 1,000 births, infant mortality "
        f"{count(latest['estimate']['infant'])} and neonatal mortality "
        f"{count(latest['estimate']['neonatal'])}."
    )
    earlier = table[(table["rate"] == "under_five") & (table["mark"] != "*")].iloc[1:]
    if len(earlier):
        first = earlier.iloc[-1]
        text += f" Under-five mortality {first['period']} years before was {_with_interval(first)}."
    yield text


def _widest_gap(table: pd.DataFrame, years: int) -> Iterator[str]:
    """The characteristic whose reliable under-five rates lie furthest apart."""
    reliable = table[(table["rate"] == "under_five") & (table["mark"] == "")]
    gaps = reliable.groupby("characteristic")["estimate"].agg(lambda rates: rates.max() - rates.min())
    if gaps.max() > 0:
        ranked = reliable[reliable["characteristic"] == gaps.idxmax()].sort_values("estimate")
        low, high = ranked.iloc[0], ranked.iloc[-1]
        yield (
            f"In {low['survey']}, under-five mortality over {years} years ranges most widely by "
            f"{low['characteristic'].lower()}: from {_with_interval(low)} for “{low['group']}” to "
            f"{_with_interval(high)} for “{high['group']}”."
        )
