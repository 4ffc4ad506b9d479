"""Sampling one model's program, and holding its log likelihood to the one computed in Python."""

import logging
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from underfive.language import say
from underfive.models.likelihood.pointwise import total
from underfive.models.likelihood.quadrature import MOST_NODES
from underfive.models.mcmc.draws import by_draw, parameter_draws
from underfive.models.mcmc.engines.interface import Chains
from underfive.models.mcmc.reported import reported_terms
from underfive.models.mcmc.sampling import Sampled, sample_until_healthy
from underfive.models.mcmc.tuning import brisk_acceptance, short_depth
from underfive.models.posterior import Posterior
from underfive.models.precondition.approximation import Approximation
from underfive.models.sampler import Run
from underfive.models.stan_input.stan_data import stan_data, standard_sizes
from underfive.models.survey_design.correction import DesignCorrection

log = logging.getLogger(__name__)

TOLERANCE = 1e-3
"""The most that the two log likelihoods may differ at a draw: a tenth of a percent in its density."""
QUADRATURE_TOLERANCE = 0.1
"""With weighted levels, the most that the quadrature's error may differ between the draws. That would move
a mean by less than 0.03 standard deviations."""
_CHECKED_DRAWS = 12
_PEAK_THAT_COUNTS = 4
"""In log density below the highest."""


@dataclass(frozen=True)
class CheckedDraws:
    sampled: Sampled
    data: dict[str, Any]
    posterior: Posterior
    """As sampled, before any correction for the survey's design. A weighted fit keeps only its log likelihood
    so."""
    reported: Posterior
    """After it. Only here are the effects of weighted levels drawn."""
    warnings: list[str]
    influence: np.ndarray | None
    """That of `DesignCorrection`."""
    evidence: dict[str, float] | None = None
    """The log marginal likelihood, if the method gives it by the way."""


@np.errstate(all="ignore")  # a chain that strayed beyond an expansion has draws of any size
def _disagreement(posterior: Posterior, approximation: Approximation) -> float:
    """The largest difference, over spread-out draws and those with the largest variance."""
    count = len(posterior.log_likelihood)
    draws = [*range(0, count, max(1, count // _CHECKED_DRAWS)), *posterior.log_sd.argmax(axis=1)]
    parameters, log_sd, first = (
        posterior.parameters[:, draws],
        posterior.log_sd[:, draws],
        posterior.log_likelihood[draws],
    )
    if posterior.model.weighted_levels:
        likelihood = approximation.integrated
        return float(np.ptp(likelihood(parameters[likelihood.kept], log_sd, MOST_NODES) - first))
    return float(np.abs(total(posterior.model, parameters, log_sd) - first).max())


def as_reported(
    posterior: Posterior,
    approximation: Approximation,
    correct: DesignCorrection,
    seed: int,
    with_effects: bool = True,
) -> Posterior:
    """Corrected for the design. The effects of weighted levels are drawn last, so that they follow it."""
    # Only the criteria need the draws as they were, and a weighted fit has none.
    parameters, log_sd = correct(
        posterior.parameters, posterior.log_sd, not posterior.model.spec.child_weight
    )
    if posterior.model.weighted_levels and with_effects:
        likelihood = approximation.integrated
        parameters = likelihood.with_effects(
            parameters[likelihood.kept], log_sd, np.random.default_rng([seed, 2])
        )
    return replace(posterior, parameters=parameters, log_sd=log_sd)


def sample_model(approximation: Approximation, run: Run, frailty_draws: bool) -> CheckedDraws:
    model, correct = approximation.model, DesignCorrection(approximation)
    tolerance = QUADRATURE_TOLERANCE if model.weighted_levels else TOLERANCE

    def monitor(chains: Chains) -> dict[str, np.ndarray]:
        terms = reported_terms(model, *correct(parameter_draws(chains, model), by_draw(chains, "log_sd")))
        return {term.name: term.draws.reshape(run.sampler.chains, -1) for term in terms}

    two_peaks = any(len(marginal.peaks(_PEAK_THAT_COUNTS)) > 1 for marginal in approximation.marginals)
    for effort in range(4):
        data = stan_data(approximation, frailty_draws, effort)
        sizes = standard_sizes(data)
        sampled = sample_until_healthy(
            model.spec.stan_program(),
            data,
            lambda rng, sizes=sizes: {name: rng.standard_normal(size) for name, size in sizes.items()},  # type: ignore[misc]
            run,
            monitor,
            metric="unit_e",
            max_depth=short_depth(sum(sizes.values())),
            acceptance=brisk_acceptance(sum(sizes.values()), two_peaks),
            precise=[column.term for column in model.design.columns if column.covariate],
        )
        chains = sampled.chains
        posterior = Posterior(
            model,
            parameter_draws(chains, model),
            by_draw(chains, "log_sd"),
            by_draw(chains, "log_likelihood")[0],
        )
        gap = _disagreement(posterior, approximation)
        if gap <= tolerance:
            break
        log.info("The log likelihood is off by %.2g; sampling again with longer expansions.", gap)
    reported = as_reported(posterior, approximation, correct, run.seed)
    warnings: list[str] = [*correct.warnings]
    if not gap <= tolerance:
        warnings.append(
            say("The sampler's log likelihood is off by up to {gap:.2g}. Do not rely on this fit.", gap=gap)
        )
    return CheckedDraws(sampled, data, posterior, reported, warnings, correct.influence)
