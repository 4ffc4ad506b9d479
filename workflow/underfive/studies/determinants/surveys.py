"""Each survey's own estimates and their meta-analysis, beside the pooled model's."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd

from underfive.demography.meta_analysis import meta_analysis
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import forest
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.children import Children, load
from underfive.studies.modelling import effects

OWN, META, POOLED = "One survey", "Meta-analysis", "Pooled model"
_ESTIMATE = ["mean", "sd", "lower", "upper"]
_MOST_LINES = 60
"""Of the forest plot, so that it fits on a page."""


def _own_estimate(fit: Fit, adjusted: Fit, record: effects.Record) -> pd.Series | None:
    """A survey's estimate counts only if its data support it, and it has the pooled model's references."""
    row = None if "same_as" in fit.info else fit.term(record["term"])
    if row is None or record["term"] in effects.unsupported(fit) or not row["sd"] > 0:
        return None
    references = [
        (fit.references(name), adjusted.references(name)) for name in record["covariate"].split(":")
    ]
    return row if all(set(own) <= set(pooled) for own, pooled in references) else None


def _lines(context: Context, analyses: Analyses) -> Iterator[dict[str, Any]]:
    adjusted = context.fit(ADJUSTED)
    fits = {context.survey_labels[survey]: context.fit(name) for name, survey in analyses.by_survey.items()}
    terms = effects.laid_out(effects.effects({ADJUSTED: adjusted})).dropna(subset="term")
    for record in terms.to_dict("records"):
        if not analyses.asks_about(record["covariate"]) or "survey" in record["covariate"].split(":"):
            continue
        own = {label: _own_estimate(fit, adjusted, record) for label, fit in fits.items()}
        given = {label: row for label, row in own.items() if row is not None}
        if len(given) < 2:
            continue
        key = {name: record[name] for name in ("covariate", "level", "term")}
        means, errors = ([row[name] for row in given.values()] for name in ("mean", "sd"))
        pooled = asdict(meta_analysis(means, errors, analyses.between_surveys))
        weights = dict(zip(given, pooled.pop("weights"), strict=True))
        for label, row in own.items():
            estimate = {} if row is None else {**row[_ESTIMATE], "weight": weights[label]}
            yield {**key, "kind": OWN, "source": label, **estimate}
        yield {**key, "kind": META, "source": META, **pooled, "surveys": len(given)}
        yield {**key, "kind": POOLED, "source": POOLED, **{name: record[name] for name in _ESTIMATE}}


def estimates(context: Context, analyses: Analyses) -> pd.DataFrame:
    """For each term that two or more surveys estimate: a row for each survey, and the two combined ones."""
    data = pd.DataFrame(_lines(context, analyses))
    if data.empty:
        data = pd.DataFrame(columns=["covariate", "level", "term", "kind", "source", *_ESTIMATE])
    return effects.with_ratios(data)


def heterogeneity(record: effects.Record) -> str:
    return (
        f"I² = {fmt.number(record['i2'], 0)}%, τ² = {fmt.number(record['tau2'], 3)}, "
        f"{fmt.p_statement(record['q_p'])}"
    )


def _heading(record: effects.Record, children: Children, fit: Fit) -> str:
    against = fit.references(record["covariate"])
    return effects.term_words(record, children.labels) + (f" (against {against[0]})" if against else "")


def _notes(data: pd.DataFrame, analyses: Analyses, fit: Fit) -> list[str]:
    estimator = "REML" if analyses.between_surveys == "reml" else "DerSimonian and Laird"
    notes = [
        "Each survey has its own fit of the adjusted model. The meta-analysis gives the mean of the surveys' "
        f"effects, with random effects ({estimator}). The pooled model gives one effect for all children, so "
        "large surveys count more in it."
    ]
    if not fit.by_likelihood:
        notes[0] += " The meta-analysis takes each posterior mean and sd for an estimate and its error."
    notes.append(
        "The variance between surveys is itself uncertain, so the interval of the meta-analysis is Knapp and "
        "Hartung's, or Wald's where that is wider. The CSV file has both."
    )
    if data["mean"].isna().any():
        notes.append(
            "A survey has no estimate where its data cannot support one, or lack the reference level."
        )
    return notes if len(data) else ["No term could be estimated in two or more surveys."]


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children, fit, data = load(context, analyses), context.fit(ADJUSTED), estimates(context, analyses)
    rows = []
    for _, own in data.groupby("term", sort=False):
        records = own.to_dict("records")
        rows.append(Row([_heading(records[0], children, fit)], "section"))
        for record in records:
            cells = [record["source"], *effects.ratio_cell(record, analyses.decimals)]
            cells.append(fmt.number(record["weight"], 1) if record["kind"] == OWN else "")
            rows.append(Row([*cells, heterogeneity(record) if record["kind"] == META else ""], "indent"))
    measure = effects.ratio_name(fit)
    return Table(
        f"Adjusted {measure.lower()}s of {children.outcome.death} in each survey and together, "
        f"{context.source}",
        data,
        [["", f"{measure} (95% interval)", "Weight, %", "Heterogeneity"]],
        rows,
        [
            *_notes(data, analyses, fit),
            "I² is the share of the variation between surveys that is not chance, τ² the variance of their "
            "log ratios, and p that of Cochran's Q.",
        ],
        warnings=children.warnings(),
    )


@task
def plot(context: Context, *, analyses: Analyses) -> Figure:
    children, fit, data = load(context, analyses), context.fit(ADJUSTED), estimates(context, analyses)
    terms, notes = data["term"].unique(), _notes(data, analyses, fit)
    most = max(_MOST_LINES // (len(analyses.by_survey) + 3), 1)
    if len(terms) > most:
        notes.append(
            f"The figure has the first {most} of {len(terms)} terms. Name those to draw in `exposures`."
        )
    records = data[data["term"].isin(terms[:most])].to_dict("records")
    drawn = pd.DataFrame(
        [
            (
                _heading(each, children, fit),
                f"{META} (I² = {fmt.number(each['i2'], 0)}%)" if each["kind"] == META else each["source"],
                *(each[name] for name in ("kind", "ratio", "ratio_lower", "ratio_upper")),
            )
            for each in records
        ],
        columns=["section", "label", "series", "estimate", "lower", "upper"],
    )
    measure = effects.ratio_name(fit)
    return Figure(
        f"Adjusted {measure.lower()}s of {children.outcome.death} by survey, {context.source}",
        forest(drawn.dropna(), f"{measure} with 95% interval"),
        data,
        notes,
        warnings=children.warnings(),
    )
