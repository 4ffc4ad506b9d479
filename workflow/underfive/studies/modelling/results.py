"""The headline results of a study's fits, each with its true value where the survey was simulated."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from underfive.dhs.sample import Sample
from underfive.models.result import Fit
from underfive.render.table import Table
from underfive.simulate.truth import Truth
from underfive.studies.context import Context
from underfive.studies.modelling import effects
from underfive.studies.modelling.describe import rates_by
from underfive.studies.modelling.recipe import CHILDREN
from underfive.studies.replication import Result, replication_table

_INTERVAL = ["mean", "lower", "upper"]


def _groupings(model: dict[str, Any]) -> dict[str, str]:
    """The simulator's name for each grouping of the model, by the name of its effect."""
    named = {name: name for name in model["levels"]}
    return named | ({"frailty": model["frailty"]} if model["frailty"] else {})


def true_model(fit: Fit, truth: Truth, sample: Sample) -> str:
    """Whether the data were simulated from this model: `Yes`, `But for the baseline` or `No`."""
    model = fit.info["model"]
    acting = {name for name in truth.effects if name != "multiple_birth" or name in sample.labels}
    varying = {name for name, variance in truth.variances.items() if variance > 0}
    leaking = set(model["covariates"]) & set(sample.caused_by_death)
    if model["entry"]:  # a robust refit keeps only the succeeding birth, and counts it from when it happens
        leaking = set()
    if leaking or not acting <= set(model["covariates"]) or not varying <= set(_groupings(model).values()):
        return "No"
    edges = fit.info["edges"]
    free = model["baseline"] == "piecewise" and all(
        cut in edges for cut in truth.baseline.cuts if cut < edges[-1]
    )
    return "Yes" if free else "But for the baseline"


def _true_coefficient(record: effects.Record, fit: Fit, truths: dict[str, Truth]) -> float:
    name, level = record["covariate"], record["level"]
    reference = fit.info["references"].get(name)
    if name == "survey":
        return truths[level].level - truths[reference].level
    truth = next(iter(truths.values()))
    effect = truth.effects.get(name)
    if isinstance(effect, dict) and not {level, reference} <= set(effect):
        return math.nan  # such as "Missing", a mixture of true levels
    return truth.contrast(name, level, reference)


def fit_results(
    name: str, section: str, fit: Fit, sample: Sample, truths: dict[str, Truth]
) -> Iterator[Result]:
    """Keys are `<fit>/<term>`. Coefficients are ratios, but stay on the log scale in accelerated models."""
    labels, model = effects.labels_of(sample), fit.info["model"]
    truth = next(iter(truths.values()), None)
    verdict = true_model(fit, truth, sample) if truth else ""
    summary = fit.summary.set_index("term")

    def result(term: str, label: str, interval: Iterable[float], true: float = math.nan) -> Result:
        estimate, lower, upper = interval
        return Result(f"{name}/{term}", section, label, estimate, lower, upper, true, verdict)

    yield Result(f"{name}/children", section, "Children", fit.info["rows"])
    yield Result(f"{name}/deaths", section, "Deaths", fit.info["deaths"])
    for effect, count in fit.info["groups"].items():
        label = labels.get(effect, effect.capitalize())
        yield Result(f"{name}/{effect}_groups", section, f"{label} groups", count)
        term = f"{effect}_variance"
        true = truth.variances.get(_groupings(model).get(effect, ""), 0) if truth else 0
        yield result(term, f"{label} variance", summary.loc[term, _INTERVAL], true or math.nan)
    for term in ("gamma", "log_frailty_variance"):
        if term in summary.index:
            yield result(term, term.replace("_", " ").capitalize(), summary.loc[term, _INTERVAL])
    for record in effects.effects({name: fit}).dropna(subset="mean").query("~no_deaths").to_dict("records"):
        values, true = np.array([record[column] for column in _INTERVAL]), math.nan
        if not effects.accelerated(fit):
            values = np.exp(values)
            if truth and record["covariate"] not in model["smooths"]:
                true = math.exp(_true_coefficient(record, fit, truths))
        yield result(record["term"], effects.term_words(record, labels), values, true)


def _rate_results(sample: Sample, truths: dict[str, Truth], names: dict[str, str]) -> Iterator[Result]:
    """Keys are `rates/<rate>`, and `rates/<survey>/<rate>` in a pooled sample."""
    several = len(names) > 1
    places = [
        (
            "rates",
            "",
            rates_by(sample.data, None).iloc[0],
            None if several else next(iter(truths.values()), None),
        )
    ]
    if several:
        by_survey = rates_by(sample.data, "survey").set_index("level")
        places += [
            (f"rates/{name}", f", {label}", by_survey.loc[label], truths.get(label))
            for name, label in names.items()
        ]
    for key, suffix, row, truth in places:
        for rate, label in (("infant", "Infant"), ("under_five", "Under-five"))[several:]:
            estimate, lower, upper = row[[rate, f"{rate}_lower", f"{rate}_upper"]].astype(float)
            true = truth.rate(rate) if truth else math.nan
            yield Result(
                f"{key}/{rate}", "Life-table rates per 1,000", label + suffix, estimate, lower, upper, true
            )


def replication(context: Context) -> Table:
    """The settings are `published`, `rates`, and `fits`, which gives each fit its heading."""
    sample = context.sample(CHILDREN)
    found = {label: context.truth(name) for name, label in context.survey_labels.items()}
    truths = {label: truth for label, truth in found.items() if truth} if all(found.values()) else {}
    results = list(_rate_results(sample, truths, context.survey_labels)) if context.settings["rates"] else []
    for name, heading in context.settings["fits"].items():
        section = heading.format_map(context.survey_labels)
        results += fit_results(name, section, context.fit(name), sample, truths)
    return replication_table(context, results)
