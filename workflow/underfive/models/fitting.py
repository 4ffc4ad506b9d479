"""Fitting a model to a table: check, approximate, sample, compare, and gather the result."""

import logging
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from underfive.errors import InputError
from underfive.models.approximate.draws import approximate_model
from underfive.models.compare import criteria as comparison
from underfive.models.compare.bridge import bridge_sample
from underfive.models.compare.by_unit import log_likelihood_by_unit
from underfive.models.data.model import build_model
from underfive.models.description import describe, log_findings, predictions
from underfive.models.export import check_folder, export_program
from underfive.models.joint_tests import Coefficients, tests_of
from underfive.models.likelihood.frailties import MOST_IN_STAN, draw_frailties, with_frailties
from underfive.models.maximum.fit import fit_by_likelihood
from underfive.models.mcmc.checked_draws import CheckedDraws, sample_model
from underfive.models.mcmc.draws import by_draw
from underfive.models.mcmc.reported import reported_terms
from underfive.models.posterior import Posterior
from underfive.models.precondition.approximation import Approximation
from underfive.models.prior_checks import coefficient_warnings, variance_warnings
from underfive.models.result import Fit
from underfive.models.risks import settings_of
from underfive.models.sampler import Run
from underfive.models.spec import Criterion, ModelSpec, RiskRequest
from underfive.models.stan_input.stan_data import stan_data, standard_sizes
from underfive.models.summaries import long_tail_notes
from underfive.models.survey_design.large_groups import with_design_effect
from underfive.notes import Note, log_notes
from underfive.spatial.graph import Graph

log = logging.getLogger(__name__)


def _evidence(outcome: CheckedDraws, run: Run, rng: np.random.Generator) -> dict[str, float]:
    """The log marginal likelihood. The embedded engine evaluates the density, whichever engine sampled."""
    if outcome.evidence:
        return outcome.evidence
    from underfive.models.mcmc.engines import embedded

    program = embedded.load(outcome.posterior.model.spec.stan_program(), outcome.data, run.build_dir)
    chains = outcome.sampled.chains
    draws = by_draw(chains, *standard_sizes(outcome.data)).T.reshape(*chains.statistics["lp"].shape, -1)

    def log_density(point: np.ndarray) -> float:
        try:
            return float(np.nan_to_num(program.log_prob_grad(point)[0], nan=-np.inf))
        except RuntimeError:  # a proposal so far out that the density underflows
            return -np.inf

    value, error = bridge_sample(draws, log_density, rng)
    return {"value": value, "se": error}


def _criteria(
    wanted: Collection[Criterion],
    outcome: CheckedDraws,
    frailty: np.ndarray | None,
    approximation: Approximation,
    run: Run,
    rng: np.random.Generator,
) -> dict[str, dict[str, Any]]:
    posterior = outcome.posterior
    found: dict[str, dict[str, Any]] = {}
    if "dic" in wanted:
        found["dic"] = comparison.conditional_dic(
            posterior if frailty is None else with_frailties(posterior, frailty)
        )
    if "marginal_dic" in wanted:
        found["marginal_dic"] = comparison.marginal_dic(posterior, approximation)
    if {"waic", "loo"} & set(wanted):
        predictive = comparison.predictive_criteria(posterior, with_loo="loo" in wanted)
        found |= {name: value for name, value in predictive.items() if name in wanted}
    if "evidence" in wanted:
        found["evidence"] = _evidence(outcome, run, rng)
    return found


def _warnings(messages: Sequence[str], kind: str) -> list[Note]:
    return [text if isinstance(text, Note) else Note(text, kind, audience="run") for text in messages]


def fit_model(
    table: pd.DataFrame,
    spec: ModelSpec,
    run: Run | None = None,
    *,
    graph: Graph | None = None,
    criteria: Collection[Criterion] = (),
    frailty_draws: bool = False,
    survival_at: Sequence[float] = (),
    labels: Mapping[str, str] | None = None,
    log_likelihood: bool = False,
    export: Path | str | None = None,
    risks: RiskRequest | None = None,
    level_draws: bool = True,
) -> Fit:
    """Fit `spec` to `table`.

    `graph` gives the neighbours of the areas. `criteria` are stored in `info["criteria"]`. With
    `frailty_draws`, each group's frailty is drawn. `survival_at` are ascending ages from zero, at which
    the expected Kaplan-Meier curve is stored in `info["survival"]`. Messages call each column by its
    entry in `labels`. `log_likelihood` keeps each unit's at each draw, for ArviZ. `export` is a folder for
    the Stan program and its data. `risks` asks for adjusted risks, which are stored in `info["risks"]`.
    A logistic model has `info["calibration"]` in place of the expected curve. A fit by likelihood has
    its own criteria, and no draws of frailties. Without `level_draws`, an approximate fit keeps no draws of
    the levels' effects, which take most of its time.
    """
    run = run or Run()
    if (criteria or log_likelihood) and spec.child_weight:
        raise InputError("A weighted fit has no true likelihood to compare. Compare the unweighted models.")
    if run.method == "likelihood":
        if export is not None or log_likelihood:
            raise InputError(
                "`export` and `log_likelihood` belong to a Stan program. Use the method `sample`."
            )
        return fit_by_likelihood(table, spec, run.seed, labels, survival_at, risks)
    if export is not None:
        check_folder(export)
    model = build_model(table, spec, graph, labels)
    if risks:
        settings_of(model, risks)
    notes, warnings = model.design.notes, model.design.warnings
    log_findings(log, notes, warnings)

    approximation = with_design_effect(Approximation(model))
    model = approximation.model
    needs_frailties = frailty_draws or "dic" in criteria or len(survival_at) > 0 or risks is not None
    # Under a design, frailties are drawn after its correction, so that they follow it.
    are_few = model.frailty is not None and model.frailty.size <= MOST_IN_STAN
    in_stan = needs_frailties and are_few and not spec.design_based
    level_draws = level_draws or needs_frailties or run.method == "sample"
    if run.method == "approximate":
        outcome, in_stan = approximate_model(approximation, run, bool(criteria), level_draws), False
    else:
        outcome = sample_model(approximation, run, in_stan)
    if export is not None:
        export_program(export, model, outcome.data or stan_data(approximation), run)
    sampled, posterior, reported = outcome.sampled, outcome.posterior, outcome.reported
    rng = np.random.default_rng([run.seed, 1])
    shape = sampled.chains.statistics["lp"].shape

    terms = list(reported_terms(model, reported.parameters, reported.log_sd))
    elements = {"estimate": [term.name for term in terms]}
    variables = {
        "estimate": np.array([term.draws for term in terms]).T.reshape(*shape, -1),
        "deviance": -2 * posterior.log_likelihood.reshape(shape),
    }
    for effect, place in zip(model.effects, model.places, strict=True):
        if effect.kind == "level" and level_draws:
            elements[f"{effect.name}_effect"] = effect.labels
            variables[f"{effect.name}_effect"] = (
                reported.parameters[place].astype(np.float32).T.reshape(*shape, -1)
            )
    frailty = None
    if model.frailty and needs_frailties:
        gammas = by_draw(sampled.chains, "frailty") if in_stan else None
        frailty = draw_frailties(model, reported.parameters, reported.log_sd, rng, gammas)
        if frailty_draws:
            elements["frailty"] = model.frailty.labels
            variables["frailty"] = frailty.T.reshape(*shape, -1)

    by_unit = {}
    if log_likelihood:
        unit, values, units = log_likelihood_by_unit(posterior, shape[0])
        by_unit[unit], elements[unit] = values, units

    info = describe(model) | {"engine": sampled.engine, "method": run.method, "seed": run.seed}
    as_given = model.as_given(reported.parameters[: model.n_fixed])
    info["unsupported"] = unsupported = model.unsupported(as_given)
    as_sampled = frailty
    if frailty is not None and spec.design_based and "dic" in criteria:
        as_sampled = draw_frailties(model, posterior.parameters, posterior.log_sd, rng, None)
    info["criteria"] = _criteria(criteria, outcome, as_sampled, approximation, run, rng)

    def predicting(draws: int) -> Posterior:
        return reported if frailty is None else with_frailties(reported, frailty, draws)

    info |= predictions(predicting, survival_at, risks, rng)
    info |= tests_of(Coefficients.of_draws(model, as_given, outcome.influence))
    late = [
        *model.support.notes(unsupported),
        *coefficient_warnings(approximation),
        *variance_warnings(approximation),
        *_warnings(outcome.warnings, "inexact"),
        *sampled.health.warnings,
        *comparison.doubts(info["criteria"]),
    ]
    log_notes(log, late)
    summary = sampled.summary.assign(
        **{name: [getattr(term, name) for term in terms] for name in ("kind", "covariate", "level")}
    )
    return Fit(
        summary,
        variables,
        elements,
        sampled.chains.statistics,
        sampled.health,
        info,
        (*notes, *long_tail_notes(summary, variables["estimate"])),
        (*warnings, *late),
        by_unit,
    )
