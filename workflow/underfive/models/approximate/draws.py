"""An approximate posterior in the form that sampling gives, so that all that follows is the same."""

import numpy as np

from underfive.language import say
from underfive.models.approximate.importance import importance_sample
from underfive.models.approximate.standardised import Standardised
from underfive.models.mcmc.checked_draws import CheckedDraws, as_reported
from underfive.models.mcmc.engines.interface import Chains
from underfive.models.mcmc.reported import reported_terms
from underfive.models.mcmc.sampling import Sampled
from underfive.models.posterior import Posterior
from underfive.models.precondition.approximation import Approximation
from underfive.models.result import Health
from underfive.models.sampler import Run
from underfive.models.summaries import describe_draws
from underfive.models.survey_design.correction import DesignCorrection
from underfive.notes import Note

ENGINE = "approximation"
_DRAWS, _DRAWS_OF_MANY_GROUPS, _MANY_GROUPS = 2000, 1000, 10_000
_CHAINS = 4
"""The draws are independent. They are laid out in rows, as chains are, for ArviZ."""


def _mark() -> Note:
    text = say(
        "These estimates are approximate, and are meant for trying things out. For results to "
        "publish, sample the posterior, which is the default method."
    )
    return Note(text, "approximate", audience="run")


def approximate_model(
    approximation: Approximation, run: Run, with_likelihood: bool, with_effects: bool = True
) -> CheckedDraws:
    """Each draw's log likelihood costs more than all the rest, and is NaN unless it is asked for."""
    model, target, rng = approximation.model, Standardised(approximation), np.random.default_rng(run.seed)
    count = _DRAWS_OF_MANY_GROUPS if model.n_sampled > _MANY_GROUPS else _DRAWS
    found = importance_sample(target, count, rng)
    parameters, log_sd = target.parameters(found.points, rng), found.points.log_sd
    log_likelihood = np.full(count, np.nan)
    if with_likelihood:
        likelihood = target.likelihood
        log_likelihood = (
            likelihood.conditional(parameters) if model.spec.levels else likelihood(parameters, log_sd)
        )
    posterior, correct = Posterior(model, parameters, log_sd, log_likelihood), DesignCorrection(approximation)
    reported = as_reported(posterior, approximation, correct, run.seed, with_effects)

    effective = min(count, max(found.mean_error, 1e-9) ** -2)
    terms = reported_terms(model, reported.parameters, reported.log_sd)
    summary = describe_draws({term.name: term.draws.reshape(_CHAINS, -1) for term in terms})
    summary = summary.assign(ess_bulk=effective, mcse=summary["sd"] * found.mean_error)
    check = {"pareto_k": found.pareto_k, "mean_error": found.mean_error, "sd_error": found.sd_error}
    health = Health(np.nan, effective, np.nan, 0, np.nan, 1, approximation=check)
    chains = Chains({}, {"lp": np.full((_CHAINS, count // _CHAINS), np.nan)})
    return CheckedDraws(
        Sampled(chains, summary, health, ENGINE),
        {},
        posterior,
        reported,
        [_mark(), *correct.warnings],
        correct.influence,
        found.evidence,
    )
