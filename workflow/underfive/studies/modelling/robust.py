"""The paper's method beside the robust refit."""

import pandas as pd

from underfive.dhs.sample import Sample
from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.modelling import effects, footnotes
from underfive.studies.modelling.choice import headline
from underfive.studies.modelling.forest import forest_of
from underfive.studies.modelling.settings import CHILDREN, FAMILY_NAMES, Choice, Deaths
from underfive.studies.modelling.variances import ICAR_NOTE, derived_variances, variances

PAPER, ROBUST = "Paper's method", "Robust refit"
_NAMED_AFTER_PEOPLE = ("cox", "gompertz", "weibull")


def both_fits(context: Context, paper: Choice) -> dict[str, Fit]:
    return {PAPER: headline(context, paper)[1], ROBUST: context.fit("robust_fit")}


def _family(baseline: str) -> str:
    """Its name inside a sentence."""
    name = FAMILY_NAMES[baseline]
    return name if baseline in _NAMED_AFTER_PEOPLE else name[0].lower() + name[1:]


def _subject(fit: Fit, labels: dict[str, str], follow_up: int | None) -> str:
    """The outcome and the model, for a title that begins with the name of the ratio."""
    model = fit.info["model"]
    name = ("spatial " if model["area"] else "") + f"{_family(model['baseline'])} model"
    if model["frailty"]:
        name += f" with a frailty by {model['frailty']}"
    if model["levels"]:
        groups = fmt.listed(labels.get(level, level).lower() for level in model["levels"])
        name += f" with effects by {groups}"
    outcome = Deaths(follow_up).named("death")
    return f"for {outcome} in the {name}, by the paper's method and by the robust refit"


def _what_changed(fits: dict[str, Fit], sample: Sample) -> str:
    paper, robust = (fit.info["model"] for fit in fits.values())
    sentences = [
        "The robust refit takes each age at death as the interval reported, widened around 12 months. "
        "Its estimates and their intervals allow for the survey's weights, clusters and strata."
    ]
    if gone := [name for name in paper["covariates"] if name not in robust["covariates"]]:
        named = fmt.listed(f"“{sample.labels[name]}”" for name in gone)
        sentences.append(f"It leaves out what a death itself can cause: {named}.")
    for name in robust["covariates"]:
        if name in sample.caused_by_death:
            sentences.append(f"In it, “{sample.labels[name]}” counts only from the birth of the next child.")
    if paper["baseline"] != robust["baseline"]:
        sentences.append(f"Its baseline is {_family(robust['baseline'])}.")
    if effects.accelerated(fits[PAPER]):
        sentences.append("A time ratio above one means a longer life, and so a lower risk.")
    return " ".join(sentences)


def largest_change(data: pd.DataFrame, labels: dict[str, str]) -> list[str]:
    """The estimate that moves by most of its own standard deviations, however few deaths the refit has.

    A known artefact of the paper's model counts too, since undoing it is what the refit is for.
    """
    paper = effects.quotable(data[data["model"] == PAPER], ())
    robust = data[data["model"] == ROBUST].dropna(subset="mean")
    pairs = paper.merge(robust, on=["covariate", "level"], suffixes=("", "_robust"))
    if pairs.empty:
        return []
    most = pairs.loc[((pairs["mean"] - pairs["mean_robust"]) / pairs["sd"]).abs().idxmax()]
    caution = ", which rests on too few deaths to be an estimate" if most["unsupported_robust"] else ""
    return [
        f"The robust refit moves “{effects.term_words(most, labels)}” most, from "
        f"{fmt.number(most['ratio'])} to {fmt.number(most['ratio_robust'])}{caution}. Its intervals are "
        f"typically {fmt.number((pairs['sd_robust'] / pairs['sd']).median())} times as wide as by the "
        "paper's method."
    ]


@task
def side_by_side(context: Context, *, paper: Choice, follow_up: int | None) -> Table:
    sample, fits = context.sample(CHILDREN), both_fits(context, paper)
    labels, data = effects.labels_of(sample), effects.effects(fits)
    rows = effects.effect_rows(data, list(fits), labels, absent="Left out")
    pairs = list(zip(*(variances(fit, labels) for fit in fits.values()), strict=True))
    rows += [Row([first.label, first.cell(), second.cell()], "total") for first, second in pairs]
    rows.append(Row(["Children", *(fmt.count(fit.info["rows"]) for fit in fits.values())]))
    rows.append(Row(["Deaths", *(fmt.count(fit.info["deaths"]) for fit in fits.values())]))
    notes = [_what_changed(fits, sample), effects.RATIO_NOTE]
    if fits[PAPER].info["model"]["area"]:
        notes.append(ICAR_NOTE)
    measure = effects.ratio_name(fits[PAPER])
    return Table(
        f"{measure}s {_subject(fits[PAPER], labels, follow_up)}, {context.source}",
        effects.stacked(data, effects.other_terms(fits), derived_variances(fits), effects.counts(fits)),
        [["", *fits], ["Characteristic", *[f"{measure} (95% CrI)"] * 2]],
        rows,
        [*notes, *footnotes.on_fits(fits, data, sample)],
        largest_change(data, labels),
        footnotes.effect_warnings(data, sample),
    )


@task
def forest_plot(context: Context, *, paper: Choice, follow_up: int | None) -> Figure:
    sample, fits = context.sample(CHILDREN), both_fits(context, paper)
    subject = _subject(fits[PAPER], sample.labels, follow_up)
    title = f"{effects.ratio_name(fits[PAPER])}s {subject}, {context.source}"
    return forest_of(
        fits, effects.effects(fits), effects.labels_of(sample), title, [_what_changed(fits, sample)]
    )
