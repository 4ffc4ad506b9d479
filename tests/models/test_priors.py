"""The programs' whole log density: priors as the papers state them, and the Jacobian of the standardising."""

import numpy as np
import pytest
import stanli
from benchmarks import calibration, cohorts
from scipy import integrate, linalg, special, stats

from underfive.models.data.model import build_model
from underfive.models.spec import ModelSpec
from underfive.resources import STAN


def pc_density(log_shape, rate):
    def distance(s):
        return np.sqrt(2 * (special.gamma(1 + np.exp(-s)) + s + np.euler_gamma * (np.exp(-s) - 1) - 1))

    slope = (distance(log_shape + 1e-6) - distance(log_shape - 1e-6)) / 2e-6
    return rate / 2 * np.exp(-rate * distance(log_shape)) * abs(slope)


def log_sd_density(log_sd, prior):
    precision = np.exp(-2 * log_sd)
    return stats.gamma.logpdf(precision, prior.shape, scale=1 / prior.rate) + np.log(2 * precision)


def structure(effect):
    if effect.kind == "area":
        return cohorts.icar_structure(cohorts.MAP)
    return (
        np.eye(effect.size)
        if effect.kind == "level"
        else cohorts.walk_structure(effect.size, 1 + (effect.kind == "smooth"))
    )


def log_prior(model, fixed, log_sd, effects):
    priors, baseline = model.spec.priors, model.spec.baseline
    own = stats.norm.logpdf(fixed, 0, calibration.SD)
    if model.spec.stan_program() == "icar_hazard" and baseline == "weibull":
        own[0] = np.log(pc_density(fixed[0], priors.weibull_pc_rate))
    elif baseline == "gamma":
        own[0] = stats.gamma.logpdf(np.exp(fixed[0]), 20, scale=1 / 20) + fixed[0]
    elif baseline == "lognormal":
        own[0] = log_sd_density(fixed[0], priors.lognormal_precision)
    result = own.sum() + sum(
        log_sd_density(value, e.prior) for value, e in zip(log_sd, model.effects, strict=True)
    )
    for effect, value, coordinates in zip(model.effects, log_sd, effects, strict=False):
        space = linalg.orth(structure(effect), rcond=1e-9)
        covariance = np.exp(2 * value) * np.linalg.inv(space.T @ structure(effect) @ space)
        result += stats.multivariate_normal.logpdf(coordinates, cov=covariance)
    return result


@pytest.mark.parametrize("scenario", calibration.SCENARIOS)
def test_the_log_density_is_likelihood_prior_and_jacobian(load, evaluate, scenario):
    spec = ModelSpec(covariates=("x", "z"), priors=calibration.PRIORS, **calibration.SCENARIOS[scenario])
    model = build_model(cohorts.example(), spec, cohorts.MAP)
    stan = load(model)

    def natural(point):
        found = evaluate(stan, point)
        values = np.concatenate([found[key] for key in ("fixed", "u", "v", "effects") if key in found])
        effects = []
        for effect, place in zip(model.effects, model.places, strict=True):
            if effect.kind != "frailty":
                space = linalg.orth(structure(effect), rcond=1e-9)
                effects.append(space.T @ values[place])
                assert np.allclose(space @ effects[-1], values[place])  # the constraints hold
        return found, [found["fixed"], found.get("log_sd", np.zeros(0)), *effects]

    point = np.random.default_rng(3).normal(size=stan.n_unconstrained)
    found, (fixed, log_sd, *effects) = natural(point)
    moves = 1e-5 * np.eye(len(point))
    jacobian = [
        (np.concatenate(natural(point + h)[1]) - np.concatenate(natural(point - h)[1])) / 2e-5 for h in moves
    ]
    expected = (
        found["log_likelihood"] + log_prior(model, fixed, log_sd, effects) + np.linalg.slogdet(jacobian)[1]
    )
    assert stan.log_prob_grad(point)[0] == pytest.approx(expected, abs=1e-5)


def test_the_pc_prior_has_half_its_mass_on_each_side_of_the_exponential():
    source = f"functions {{ {(STAN / 'functions' / 'priors.stan').read_text(encoding='utf-8')} }}"
    model = stanli.Model(
        stan_code=source + "parameters { real s; } model { target += weibull_pc_lpdf(s | 5.0); }"
    )
    for ends in ((-2.5, 0), (0, 30)):
        assert integrate.quad(lambda s: np.exp(model.log_prob_grad([s])[0]), *ends)[0] == pytest.approx(
            0.5, abs=1e-6
        )


@pytest.mark.slow
@pytest.mark.parametrize("scenario", calibration.SCENARIOS)
def test_intervals_cover_at_their_nominal_rate(scenario):
    found = calibration.coverage(calibration.ranks(scenario, 40).assign(kind="all"))
    assert abs(found.loc["all", "cover_95"] - 95) < 3 * np.sqrt(95 * 5 / 80)  # as if two terms a data set
