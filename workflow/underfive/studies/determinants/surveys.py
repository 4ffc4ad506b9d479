"""Each survey's own estimates and their meta-analysis, beside the pooled model's."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd

from underfive.demography.meta_analysis import meta_analysis
from underfive.language import (
    joined,
    label,
    marked_as,
    say,
)
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.plots import forest
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.children import load
from underfive.studies.determinants.ratios import term_heading
from underfive.studies.modelling import effects
from underfive.studies.modelling.words import ratio_words

OWN = marked_as("estimate", "One survey")
META = marked_as("estimate", "Meta-analysis")
POOLED = marked_as("estimate", "Pooled model")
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
        own = {survey: _own_estimate(fit, adjusted, record) for survey, fit in fits.items()}
        given = {survey: row for survey, row in own.items() if row is not None}
        if len(given) < 2:
            continue
        key = {name: record[name] for name in ("covariate", "level", "term")}
        means, errors = ([row[name] for row in given.values()] for name in ("mean", "sd"))
        pooled = asdict(meta_analysis(means, errors, analyses.between_surveys))
        weights = dict(zip(given, pooled.pop("weights"), strict=True))
        for survey, row in own.items():
            estimate = {} if row is None else {**row[_ESTIMATE], "weight": weights[survey]}
            yield {**key, "kind": OWN, "source": survey, **estimate}
        yield {**key, "kind": META, "source": META, **pooled, "surveys": len(given)}
        yield {**key, "kind": POOLED, "source": POOLED, **{name: record[name] for name in _ESTIMATE}}


def estimates(context: Context, analyses: Analyses) -> pd.DataFrame:
    """For each term that two or more surveys estimate: a row for each survey, and the two combined ones."""
    data = pd.DataFrame(_lines(context, analyses))
    if data.empty:
        data = pd.DataFrame(columns=["covariate", "level", "term", "kind", "source", *_ESTIMATE])
    return effects.with_ratios(data)


def heterogeneity(record: effects.Record) -> str:
    return say(
        "I² = {i2}%, τ² = {tau2}, {p}",
        i2=fmt.number(record["i2"], 0),
        tau2=fmt.number(record["tau2"], 3),
        p=fmt.p_statement(record["q_p"]),
    )


def _notes(data: pd.DataFrame, analyses: Analyses, fit: Fit) -> list[str]:
    method = say(
        "Each survey has its own fit of the adjusted model. The meta-analysis gives the mean of the surveys' "
        "effects, with random effects ({estimator}). The pooled model gives one effect for all children, so "
        "large surveys count more in it.",
        estimator="REML" if analyses.between_surveys == "reml" else say("DerSimonian and Laird"),
    )
    posterior = say("The meta-analysis takes each posterior mean and sd for an estimate and its error.")
    notes: list[str] = [joined([method, "" if fit.by_likelihood else posterior])]
    notes.append(
        say(
            "The variance between surveys is itself uncertain, so the interval of the "
            "meta-analysis is Knapp and "
            "Hartung's, or Wald's where that is wider. The CSV file has both."
        )
    )
    if data["mean"].isna().any():
        notes.append(
            say("A survey has no estimate where its data cannot support one, or lack the reference level.")
        )
    return notes if len(data) else [say("No term could be estimated in two or more surveys.")]


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children, fit, data = load(context, analyses), context.fit(ADJUSTED), estimates(context, analyses)
    rows = []
    for _, own in data.groupby("term", sort=False):
        records = own.to_dict("records")
        rows.append(Row([term_heading(records[0], children.labels, fit)], "section"))
        for record in records:
            cells = [label(record["source"], "estimate"), *effects.ratio_cell(record, analyses.decimals)]
            cells.append(fmt.number(record["weight"], 1) if record["kind"] == OWN else "")
            rows.append(Row([*cells, heterogeneity(record) if record["kind"] == META else ""], "indent"))
    measure = ratio_words(fit)
    return Table(
        say(
            "Adjusted {ratios} of {death} in each survey and together, {source}",
            ratios=measure.several,
            death=children.outcome.death,
            source=context.source,
        ),
        data,
        [["", say("{ratio} (95% interval)", ratio=measure.heading), say("Weight, %"), say("Heterogeneity")]],
        rows,
        [
            *_notes(data, analyses, fit),
            say(
                "I² is the share of the variation between surveys that is not chance, τ² the "
                "variance of their "
                "log ratios, and p that of Cochran's Q."
            ),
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
            say(
                "The figure has the first {drawn} of {terms} terms. Name those to draw in `exposures`.",
                drawn=most,
                terms=len(terms),
            )
        )
    records = data[data["term"].isin(terms[:most])].to_dict("records")
    drawn = pd.DataFrame(
        [
            (
                term_heading(each, children.labels, fit),
                say("Meta-analysis (I² = {i2}%)", i2=fmt.number(each["i2"], 0))
                if each["kind"] == META
                else label(each["source"], "estimate"),
                label(each["kind"], "estimate"),
                *(each[name] for name in ("ratio", "ratio_lower", "ratio_upper")),
            )
            for each in records
        ],
        columns=["section", "label", "series", "estimate", "lower", "upper"],
    )
    measure = ratio_words(fit)
    return Figure(
        say(
            "Adjusted {ratios} of {death} by survey, {source}",
            ratios=measure.several,
            death=children.outcome.death,
            source=context.source,
        ),
        forest(drawn.dropna(), say("{ratio} with 95% interval", ratio=measure.heading)),
        data,
        notes,
        warnings=children.warnings(),
    )
