"""The comparison of the six pooled models, and table 2."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from underfive.models.result import Fit
from underfive.render import format as fmt
from underfive.render.table import Cell, Row, Table
from underfive.studies.context import Context
from underfive.studies.modelling import effects
from underfive.studies.modelling.recipe import CHILDREN

_NEGLIGIBLE_VARIANCE = 0.005
_LOG_VARIANCE = "log_frailty_variance"
_SHOWN_IN_CELLS = re.compile(r"are left out\.$|^No child has ")


def _name(fit: Fit) -> str:
    model = fit.info["model"]
    return effects.FAMILY_NAMES[model["baseline"]] + " with frailty" * bool(model["frailty"])


def comparison(context: Context) -> Table:
    fits = {name.upper(): context.fit(name) for name in context.fit_files}
    criteria = [fit.info["criteria"] for fit in fits.values()]
    evidence, error = (np.array([found["evidence"][key] for found in criteria]) for key in ("value", "se"))
    data = pd.DataFrame(
        {
            "model": list(fits),
            "hazard": map(_name, fits.values()),
            "dic_conditional": [found["dic"]["value"] for found in criteria],
            "dic_marginal": [found["marginal_dic"]["value"] for found in criteria],
            "log_marginal_likelihood": evidence,
            "log_marginal_likelihood_se": error,
            "log_bayes_factor": evidence - evidence[0],
            "log_bayes_factor_se": np.append(0, np.hypot(error[1:], error[0])),
            "posterior_probability": softmax(evidence),
        }
    ).sort_values("model")
    best = data.loc[data["posterior_probability"].idxmax()]
    rows = [
        Row(
            [
                r.model,
                r.hazard,
                fmt.number(r.dic_conditional, 1),
                fmt.number(r.dic_marginal, 1),
                *(
                    [fmt.number(r.log_bayes_factor), fmt.number(r.log_bayes_factor_se, 3)]
                    if r.Index
                    else [fmt.REFERENCE, ""]
                ),
                fmt.p_value(r.posterior_probability),
            ],
            "total" if r.model == best["model"] else "plain",
        )
        for r in data.itertuples()
    ]
    return Table(
        f"Comparison of the six models, {context.source}",
        data,
        [
            ["", "", Cell("DIC", 2), Cell("Log Bayes factor against M1", 2), ""],
            ["Model", "Hazard", "Conditional", "Marginal", "Estimate", "Error", "Posterior probability"],
        ],
        rows,
        [
            "The conditional DIC takes the frailties as parameters, and the marginal DIC integrates them "
            "out; lower is better. Bayes factors come from bridge sampling, with their Monte Carlo error, "
            "and depend on the priors. Posterior probabilities take the six models as equally likely "
            "beforehand; the most probable is in bold."
        ],
        [
            f"Of the six models, {best['model']} ({best['hazard']}) is the most probable, at "
            f"{fmt.number(best['posterior_probability'])}."
        ],
    )


def _says_little(fit: Fit) -> bool:
    """Whether the interval of the frailty's variance reaches down to where only the prior stops it."""
    row = fit.term("frailty_variance")
    return row is not None and float(row["lower"]) < _NEGLIGIBLE_VARIANCE


def hazard_ratios(context: Context) -> Table:
    sample = context.sample(CHILDREN)
    fits = {
        label: context.fit(f"in_{name}")
        for name, label in context.survey_labels.items()
        if f"in_{name}" in context.fit_files
    }
    fits["Overall"] = overall = context.fit("m6")
    labels, data = effects.labels_of(sample), effects.effects(fits)
    own, country = (data[(data["covariate"] == "survey") == wanted] for wanted in (False, True))
    rows = effects.effect_rows(own, list(fits), labels) + effects.effect_rows(
        country, list(fits), labels, absent=""
    )
    lines: dict[str, Callable[[Fit], str]] = {
        "Gompertz gamma, per month": lambda fit: effects.term_cell(fit, "gamma", 3),
        "ln(theta)": lambda fit: effects.term_cell(fit, _LOG_VARIANCE) + "†" * _says_little(fit),
        "Frailty groups": lambda fit: fmt.count(fit.info["groups"]["frailty"]),
        "Children": lambda fit: fmt.count(fit.info["rows"]),
        "Deaths": lambda fit: fmt.count(fit.info["deaths"]),
        "Left out for a blank covariate": lambda fit: fmt.count(sum(fit.info["excluded"].values())),
    }
    rows.append(Row(["Baseline, frailty and sample"], "section"))
    rows += [Row([label, *map(cell, fits.values())], "indent") for label, cell in lines.items()]
    notes = [
        effects.RATIO_NOTE,
        "Theta is the variance of the gamma frailty. A negative gamma is a hazard that falls with age.",
    ]
    if any(map(_says_little, fits.values())):
        notes.append(
            "† The data say nothing against a variance of zero. The interval's lower end is set by the prior."
        )
    # The cells already show what each survey leaves out or lacks.
    noted = {
        name: replace(
            fit, notes=tuple(n for n in fit.notes if fit is overall or not _SHOWN_IN_CELLS.search(n))
        )
        for name, fit in fits.items()
    }
    return Table(
        "Hazard ratios (95% CrI) of under-five death in Gompertz models with a gamma frailty, "
        f"{context.source}",
        effects.stacked(data, effects.other_terms(fits), effects.counts(fits)),
        [["Characteristic", *fits]],
        rows,
        [*notes, *effects.table_notes(noted, sample)],
        [
            f"The variance of the shared frailty is {effects.term_cell(overall, 'frailty_variance', 3)}.",
            *effects.strongest(data[data["model"] == "Overall"], sample, "hazard ratios"),
        ],
    )
