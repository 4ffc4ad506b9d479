"""Tables 3 and 4: the five models of one outcome."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.table import Row, Table
from underfive.studies.context import Context
from underfive.studies.modelling import effects
from underfive.studies.modelling.recipe import CHILDREN
from underfive.studies.three_level_poisson.variation import (
    EXTREME_VALUE,
    LOGISTIC,
    median_rate_ratio,
    partition,
)

OUTCOMES = {"infant": "infant", "under_five": "under-five"}
_MODELS = ("Model I", "Model II", "Model III", "Model IV", "Model V")
_MEASURES = {
    "variance": ("Variance", 3),
    "vpc_logistic": ("VPC with π²/3, as in the paper (%)", 1),
    "vpc": ("VPC with π²/6 (%)", 1),
    "median_rate_ratio": ("Median rate ratio", 2),
    "explained": ("Explained variation (%)", 1),
}
_NOTES = (
    "Model I is empty; II has the child's covariates, III the cluster's, IV the area's, and V all of them.",
    "VPC is the variance partition coefficient; the cluster's includes the area's variance. π²/3 is the "
    "child-level variance of a logit model, and π²/6 that of this one. Explained variation is the fall in "
    "the posterior mean of the variance from model I on the same children; a negative value is a rise.",
    "Models II and V lose the children with a blank covariate, so a DIC compares with theirs only on the "
    "common sample. DIC is conditional on the cluster and area effects; lower is better.",
)


def _variation(name: str, fit: Fit, empty: Fit | None, area: str) -> Iterator[dict[str, object]]:
    state, cluster = (fit.draws(f"{level}_variance").ravel() for level in (area, "cluster"))
    for index, (level, variance) in enumerate([(area, state), ("cluster", cluster)]):
        measures = {
            "variance": variance,
            "vpc_logistic": 100 * partition(state, cluster, LOGISTIC)[index],
            "vpc": 100 * partition(state, cluster, EXTREME_VALUE)[index],
            "median_rate_ratio": median_rate_ratio(variance),
        }
        for measure, draws in measures.items():
            lower, upper = np.quantile(draws, [0.025, 0.975])
            yield {
                "model": name,
                "term": f"{level}_{measure}",
                "mean": draws.mean(),
                "lower": lower,
                "upper": upper,
            }
        if empty:
            explained = 100 * (1 - variance.mean() / empty.draws(f"{level}_variance").mean())
            yield {"model": name, "term": f"{level}_explained", "mean": explained}


def _variation_rows(variation: pd.DataFrame, level: str, heading: str) -> list[Row]:
    rows = [Row([f"Variation between {heading}"], "section")]
    for measure, (label, digits) in _MEASURES.items():
        own = variation[variation["term"] == f"{level}_{measure}"].set_index("model").reindex(_MODELS)
        cells = [fmt.interval(r.mean, r.lower, r.upper, digits) for r in own.itertuples()]
        rows.append(Row([label, *cells], "indent"))
    return rows


def five_models(context: Context) -> Table:
    sample, outcome, area = context.sample(CHILDREN), context.settings["outcome"], context.settings["area"]
    names = {model: f"{outcome}_{number}" for number, model in enumerate(_MODELS, start=1)}
    fits = {model: context.fit(name) for model, name in names.items()}
    common = {
        model: context.fit(f"{name}_common") if f"{name}_common" in context.fit_files else fits[model]
        for model, name in names.items()
    }
    # Each model is set against the empty one on its own children.
    empties = {model: (common if common[model] is fits[model] else fits)["Model I"] for model in _MODELS[1:]}
    variation = pd.DataFrame(
        row for model, fit in fits.items() for row in _variation(model, fit, empties.get(model), area)
    )
    data, area_label = effects.effects(fits), sample.labels[area]

    rows = []
    for heading, covariates in zip(("Child", "Cluster", area_label), context.settings["levels"], strict=True):
        if len(own := data[data["covariate"].isin(covariates)]):
            rows += [
                Row([f"{heading} level"], "total"),
                *effects.effect_rows(own, _MODELS, sample.labels, absent=""),
            ]
    rows += _variation_rows(variation, area, f"{area_label.lower()}s")
    rows += _variation_rows(variation, "cluster", "clusters")
    common_dic = {model: fit.info["criteria"]["dic"]["value"] for model, fit in common.items()}
    rows.append(Row(["Fit and sample"], "section"))
    lines = {
        "DIC": [fmt.number(fit.info["criteria"]["dic"]["value"], 1) for fit in fits.values()],
        "DIC on the common sample": [fmt.number(value, 1) for value in common_dic.values()],
        f"{area_label}s": [fmt.count(fit.info["groups"][area]) for fit in fits.values()],
        "Clusters": [fmt.count(fit.info["groups"]["cluster"]) for fit in fits.values()],
        "Children": [fmt.count(fit.info["rows"]) for fit in fits.values()],
        "Deaths": [fmt.count(fit.info["deaths"]) for fit in fits.values()],
    }
    rows += [Row([label, *cells], "indent") for label, cells in lines.items()]

    full = fits["Model V"]
    wanted = [name for level in context.settings["levels"] for name in level if name in sample.covariates]
    screened = [sample.labels[name] for name in wanted if name not in full.info["model"]["covariates"]]
    dics = pd.DataFrame({"model": _MODELS, "term": "dic_common_sample", "value": common_dic.values()})
    return Table(
        f"Rate ratios of {OUTCOMES[outcome]} mortality in three-level Poisson models, {context.source}",
        effects.stacked(data, effects.other_terms(fits, ["baseline"]), variation, effects.counts(fits), dics),
        [["", *_MODELS], ["Variable", *["Rate ratio (95% CrI)"] * len(_MODELS)]],
        rows,
        [
            effects.RATIO_NOTE,
            *_NOTES,
            *([f"Dropped by the correlation screen: {fmt.listed(screened)}."] if screened else []),
            *effects.table_notes(fits, sample),
        ],
        [
            f"For {OUTCOMES[outcome]} mortality, {min(common_dic, key=common_dic.__getitem__)} has the "
            "least DIC on the common sample. In model V the variance is "
            f"{effects.term_cell(full, f'{area}_variance')} between {area_label.lower()}s and "
            f"{effects.term_cell(full, 'cluster_variance')} between clusters.",
            *effects.strongest(data[data["model"] == "Model V"], sample, f"{OUTCOMES[outcome]} rate ratios"),
        ],
    )
