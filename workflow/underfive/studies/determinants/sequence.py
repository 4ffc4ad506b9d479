"""Table 3: the sequence of models, with the variation between groups that each leaves."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import polygamma

from underfive.language import (
    joined,
    label,
    marked,
    say,
)
from underfive.models.result import Fit
from underfive.models.spec import ACCELERATED, CRITERIA, LIKELIHOOD_CRITERIA, LOGITS
from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.determinants.analyses import Analyses
from underfive.studies.determinants.children import load
from underfive.studies.determinants.words import capitalised
from underfive.studies.modelling import effects, footnotes, variation
from underfive.studies.modelling.variances import Variance, variances
from underfive.studies.modelling.words import group_words, ratio_words

_HEADINGS = {
    "Empty": marked("Empty model"),
    "Child": marked("Child model"),
    "Community": marked("Community model"),
    "Full": marked("Full model"),
}


def _between_groups(fit: Fit) -> dict[str, Variance]:
    """From the largest groups to the smallest."""
    found = [each for each in variances(fit, {}) if each.grouping]
    sizes = fit.info["groups"]
    found.sort(key=lambda each: sizes["frailty" if each.term == "frailty_variance" else each.grouping])
    return {each.grouping: each for each in found}


def _drawn(fit: Fit, values: Mapping[str, np.ndarray]) -> Iterator[tuple[tuple[str, str], np.ndarray]]:
    """Each grouping's measures, at these values of the variances."""
    baseline = fit.info["model"]["baseline"]
    frail = fit.info["model"]["frailty"]
    # A frailty multiplies the hazard. The ICC needs the variance of its logarithm.
    logs = {
        name: polygamma(1, 1 / np.maximum(x, 1e-12)) if name == frail else x for name, x in values.items()
    }
    total = sum(logs.values()) + (variation.LOGISTIC if baseline in LOGITS else variation.EXTREME_VALUE)
    shared = np.zeros(1)
    for name, x in values.items():
        shared = shared + logs[name]
        if baseline not in ACCELERATED:
            median = variation.median_frailty_ratio if name == frail else variation.median_rate_ratio
            yield (name, "icc"), 100 * shared / total
            yield (name, "median_ratio"), median(x)


def measures(fit: Fit, empty: Fit) -> Iterator[dict[str, Any]]:
    """For each grouping: its variance, ICC, median ratio, and the change from the empty model's variance."""
    own, before = _between_groups(fit), _between_groups(empty)
    drawn = dict(_drawn(fit, {name: each.draws for name, each in own.items()}))
    at_estimates = dict(_drawn(fit, {name: np.array([each.summary()["mean"]]) for name, each in own.items()}))
    for name, variance in own.items():
        summary, of_empty = variance.summary(), before[name].summary()
        found = {"variance": (summary["mean"], summary["lower"], summary["upper"])}
        for (grouping, key), x in drawn.items():
            if grouping == name:
                ends = np.quantile(x, [0.025, 0.975]) if summary["mean"] else (np.nan, np.nan)
                found[key] = ((at_estimates[name, key] if fit.by_likelihood else x).mean(), *ends)
        if fit is not empty and of_empty["mean"]:
            ends = (
                variation.explained(variance.draws, before[name].draws)[1:]
                if summary["mean"]
                else (np.nan, np.nan)
            )
            found["explained"] = (100 * (1 - summary["mean"] / of_empty["mean"]), *ends)
        for key, (mean, lower, upper) in found.items():
            yield {
                "grouping": name,
                "term": f"{name}_{key}",
                "measure": key,
                "mean": mean,
                "lower": lower,
                "upper": upper,
            }


@task
def table(context: Context, *, analyses: Analyses) -> Table:
    children, digits = load(context, analyses), analyses.decimals
    fits = {heading: context.fit(name) for name, heading in analyses.sequence.items()}
    empty, *_, full = fits.values()
    data, measure = effects.effects(fits), ratio_words(full)
    order = {name: place for place, name in enumerate(effects.effects({"": full})["covariate"].unique())}
    data = data.sort_values("covariate", key=lambda names: names.map(order), kind="stable")
    cells = partial(effects.ratio_cell, decimals=digits)
    rows = effects.effect_rows(data, list(fits), children.labels, cells, absent="")
    spread = pd.DataFrame(
        {"model": name, **each} for name, fit in fits.items() for each in measures(fit, empty)
    )
    lines = {
        "variance": (say("Variance"), digits + 1),
        "icc": (say("ICC, %"), digits - 1),
        "median_ratio": (capitalised(say("Median {ratio}", ratio=measure.one)), digits),
        "explained": (say("Variance explained, %"), 0),
    }
    for name, own in spread.groupby("grouping", sort=False) if len(spread) else ():
        rows.append(
            Row([say("Variation by {group}", group=group_words(children.labels[str(name)]))], "section")
        )
        for key, (line, places) in lines.items():
            found = own[own["measure"] == key].set_index("model")
            shown = {
                r.Index: variation.measure_cell(r.mean, r.lower, r.upper, places) for r in found.itertuples()
            }
            if shown:
                rows.append(Row([line, *(shown.get(model, fmt.reference()) for model in fits)], "indent"))
    heading = (
        say("Fit without weights (lower is better)")
        if children.model.design_based
        else say("Fit (lower is better)")
    )
    rows.append(Row([heading], "section"))
    compared = {heading: context.fit(name) for name, heading in analyses.compared.items()}
    for key in context.fit(next(iter(analyses.compared))).info["criteria"]:
        values = (fmt.number(fit.info["criteria"][key]["value"], 1) for fit in compared.values())
        rows.append(Row([label((CRITERIA | LIKELIHOOD_CRITERIA)[key]), *values], "indent"))
    contents = (
        say("Cells are {ratios} or estimates, with 95% confidence intervals.", ratios=measure.several)
        if full.by_likelihood
        else say(
            "Cells are {ratios} or posterior means, with 95% credible intervals.", ratios=measure.several
        )
    )
    which = say("The full model is the adjusted model of table 2, which is the one to report.")
    notes: list[str] = [joined([contents, footnotes.children_and_deaths(full), which])]
    if children.model.design_based:
        notes.append(
            say(
                "Estimates are weighted, and their intervals allow for the survey's design. Only "
                "the criteria of "
                "fit are from the same models without weights, because they need a true likelihood."
            )
        )
    if len(spread):
        latent = "π²/3" if children.model.logit else "π²/6"
        notes.append(
            say(
                "The intraclass correlation (ICC) is that of two children of one group, with a child-level "
                "variance of {latent}. The median ratio compares the higher with the lower risk of two "
                "groups drawn at random. Variance explained is the proportional change from the empty model; "
                "its interval treats the two fits as independent, and so is cautious.",
                latent=latent,
            )
            + variation.cannot_tell_note(rows)
        )
    return Table(
        say(
            "The sequence of models of {death}, {source}", death=children.outcome.death, source=context.source
        ),
        effects.stacked(data, spread, effects.counts(compared)),
        [[say("Characteristic"), *(say(_HEADINGS[name]) for name in fits)]],
        rows,
        [*notes, *(note for fit in fits.values() for note in fit.notes if note.kind == "long_tail")],
        warnings=[*footnotes.effect_warnings(data, children.sample), *children.warnings()],
    )
