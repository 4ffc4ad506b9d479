"""Table 2 and figure 1: crude and adjusted ratios, on the same children."""

from dataclasses import replace
from functools import partial

import pandas as pd

from underfive.language import (
    joined,
    label,
    marked_as,
    say,
)
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.table import Cell, Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import ADJUSTED, Analyses
from underfive.studies.determinants.children import Children, load
from underfive.studies.determinants.words import capitalised, model_words
from underfive.studies.modelling import effects, footnotes
from underfive.studies.modelling.forest import forest_of
from underfive.studies.modelling.variances import derived_variances, variances
from underfive.studies.modelling.words import against, interval_words, ratio_words

_MODELS = (marked_as("model", "Crude"), marked_as("model", "Adjusted"))


def crude_and_adjusted(context: Context, analyses: Analyses) -> tuple[Fit, pd.DataFrame]:
    adjusted, crude = context.fit(ADJUSTED), []
    for name, term in analyses.crude.items():
        own = effects.effects({_MODELS[0]: context.fit(name)})
        crude.append(own[own["covariate"] == term])
    return adjusted, effects.stacked(*crude, effects.effects({_MODELS[1]: adjusted}))


def ratio_headings(fit: Fit) -> list[str]:
    ratio = say(
        "{ratio} (95% {interval})", ratio=ratio_words(fit).heading, interval=interval_words(fit).short
    )
    return [ratio, "p"] if fit.by_likelihood else [ratio]


def term_heading(record: effects.Record, labels: dict[str, str], fit: Fit) -> str:
    """Such as "Sex: Female (against Male)"."""
    term, references = effects.term_words(record, labels), fit.references(record["covariate"])
    return against(term, references[0]) if references else term


def ratio_cells(record: effects.Record, decimals: int) -> list[str]:
    return effects.ratio_cell(record, decimals) + ([fmt.p_value(record["p"])] if "p" in record else [])


def _notes(children: Children, fit: Fit) -> list[str]:
    model = children.model
    said = [
        say(
            "Each ratio is from {model}. A crude ratio is from that model with its own covariate alone, and "
            "an adjusted ratio from the model with all of them.",
            model=model_words(model, children.labels, not fit.by_likelihood),
        )
    ]
    if model.design_based:
        said.append(say("Estimates are weighted, and their intervals allow for the survey's design."))
    if any(children.data[name].dtype != "category" for name in model.predictors):
        said.append(say("The ratio of a number is for one unit more."))
    if model.by_age:
        said.append(say("Bands of age are in months."))
    notes: list[str] = [joined(said)]
    if any(set(pair) <= set(model.covariates) for pair in model.interactions):
        notes.append(
            say(
                "The adjusted ratio of a covariate in an interaction holds where the other "
                "covariate is at its "
                "reference level, or is zero. Elsewhere it is multiplied by the interaction's ratio."
            )
        )
    return notes


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children, (fit, data) = load(context, analyses), crude_and_adjusted(context, analyses)
    labels, ratios, fits = children.labels, ratio_words(fit).several, {_MODELS[1]: fit}
    headings = ratio_headings(fit)
    width = len(headings)
    rows = effects.effect_rows(data, _MODELS, labels, partial(ratio_cells, decimals=analyses.decimals), width)
    rows += [
        Row([each.label, *[""] * width, each.cell(analyses.decimals + 1)], "total")
        for each in variances(fit, labels)
    ]
    for heading, count in ((say("Children"), fit.info["rows"]), (say("Deaths"), fit.info["deaths"])):
        rows.append(Row([heading, *[fmt.count(count), *[""] * (width - 1)] * 2]))
    longer = say("A time ratio above one means a longer life.") if effects.accelerated(fit) else ""
    sample = replace(children.sample, caused_by_death=())
    adjusted = data[(data["model"] == _MODELS[1]) & ~data["covariate"].str.contains(":")]
    return Table(
        say(
            "Crude and adjusted {ratios} of {death}, {source}",
            ratios=ratios,
            death=children.outcome.death,
            source=context.source,
        ),
        effects.stacked(data, effects.other_terms(fits), derived_variances(fits), effects.counts(fits)),
        [
            ["", *(Cell(label(name, "model"), width) for name in _MODELS)],
            [say("Characteristic"), *headings * 2],
        ],
        rows,
        [
            *_notes(children, fit),
            say(
                "Report the adjusted model. It is the full model of table 3, and it gives the "
                "risks of table 4."
            ),
            joined([effects.ratio_note(fit), longer]),
            *footnotes.on_fits(fits, data, sample, sample.omitted),
        ],
        effects.strongest(
            adjusted,
            children.sample,
            say("adjusted {ratios}", ratios=ratios),
            [name for pair in children.model.interactions for name in pair],
            decimals=analyses.decimals,
        ),
        [*footnotes.effect_warnings(data, sample), *children.warnings()],
    )


@task
def plot(context: Context, *, analyses: Analyses) -> Figure:
    children, (fit, data) = load(context, analyses), crude_and_adjusted(context, analyses)
    title = say(
        "{ratios} of {death}, crude and adjusted, {source}",
        ratios=ratio_words(fit).several,
        death=children.outcome.death,
        source=context.source,
    )
    figure = forest_of({ADJUSTED: fit}, data, children.labels, capitalised(title), _notes(children, fit))
    return replace(figure, warnings=children.warnings())
