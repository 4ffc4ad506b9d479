import arviz as az
import numpy as np
import pytest
from benchmarks import cohorts
from scipy import special, stats

from underfive.errors import InputError
from underfive.models.compare.bridge import bridge_sample
from underfive.models.compare.criteria import doubts
from underfive.models.compare.psis import leave_one_out
from underfive.models.data.model import build_model
from underfive.models.fitting import fit_model
from underfive.models.likelihood import pointwise as likelihood
from underfive.models.likelihood.frailties import draw_frailties
from underfive.models.sampler import Run, Sampler
from underfive.models.spec import CRITERIA, GammaPrior, ModelSpec, Priors

TABLE = cohorts.example()
DEATHS, EXPOSURE = TABLE["event"].sum(), TABLE["time"].sum()
PRIORS = Priors(**dict.fromkeys(("frailty_precision", "level_precision"), GammaPrior(shape=3, rate=1)))


def as_arviz(pointwise):
    """From (unit, draw), as one chain."""
    groups = {
        "posterior": {"a": np.zeros((1, pointwise.shape[1]))},
        "log_likelihood": {"y": pointwise.T[None]},
    }
    return az.from_dict(**groups) if az.__version__.startswith("0.") else az.from_dict(groups)


def test_bridge_sampling_recovers_a_closed_form_within_its_stated_error():
    """Two exponential rates with gamma priors, on the log scale."""
    shape, rate = np.array([3.0, 8.0]), np.array([2.0, 5.0])
    exact = (special.gammaln(shape) - shape * np.log(rate)).sum()
    errors = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        draws = np.log(rng.gamma(shape, 1 / rate, size=(4, 300, 2)))
        value, error = bridge_sample(draws, lambda u: shape @ u - rate @ np.exp(u), rng)
        assert abs(value - exact) < 0.05
        errors.append((value - exact) / error)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_criteria_of_the_exponential_model():
    fit = fit_model(
        TABLE, ModelSpec(baseline="exponential"), Run(Sampler(draws=250)), criteria=list(CRITERIA)
    )
    found, draws = fit.info["criteria"], fit.draws("intercept").ravel()
    grid = np.linspace(-2, 1, 3001)
    joint = DEATHS * grid - EXPOSURE * np.exp(grid) + stats.norm.logpdf(grid, 0, 10)
    assert found["evidence"]["value"] == pytest.approx(special.logsumexp(joint) + np.log(0.001), abs=0.01)
    aic = -2 * (DEATHS * np.log(DEATHS / EXPOSURE) - DEATHS) + 2
    assert found["dic"]["value"] == pytest.approx(aic, abs=0.3)
    assert found["marginal_dic"] == found["dic"]
    pointwise = np.outer(TABLE["event"], draws) - np.outer(TABLE["time"], np.exp(draws))[:, : len(draws)]
    fitted = np.log(np.exp(pointwise).mean(axis=1))
    assert len(draws) >= 1000
    assert found["waic"]["value"] == pytest.approx(
        -2 * (fitted - pointwise.var(axis=1, ddof=1)).sum(), abs=0.2
    )
    assert found["loo"]["value"] == pytest.approx(found["waic"]["value"], abs=0.02)
    assert (found["loo"]["unit"], found["loo"]["units"]) == ("child", len(TABLE))


def test_a_frailty_models_evidence_and_unit():
    spec = ModelSpec(baseline="exponential", frailty="cluster", priors=PRIORS)
    found = fit_model(TABLE, spec, criteria=list(CRITERIA)).info["criteria"]
    totals = TABLE.groupby("cluster")[["event", "time"]].sum().to_numpy().T[:, :, None, None]
    level, log_shape = np.meshgrid(np.linspace(-1.5, 1, 126), np.linspace(-1, 3.5, 91))
    shape, mean = np.exp(log_shape), totals[1] * np.exp(level)
    counts = stats.nbinom.logpmf(totals[0], shape, shape / (shape + mean))
    joint = (counts + special.gammaln(totals[0] + 1) - totals[0] * np.log(totals[1])).sum(axis=0)
    joint += stats.norm.logpdf(level, 0, 10) + stats.gamma.logpdf(shape, 3) + log_shape
    assert found["evidence"]["value"] == pytest.approx(
        special.logsumexp(joint) + np.log(0.02 * 0.05), abs=0.02
    )
    assert (found["loo"]["unit"], found["loo"]["units"]) == ("cluster", 60)
    assert found["marginal_dic"]["parameters"] < 2.5 < 10 < found["dic"]["parameters"]


def test_the_marginal_dic_of_normal_effects_matches_quadrature():
    fit = fit_model(
        TABLE, ModelSpec(cuts=(0.6,), levels=("cluster",), priors=PRIORS), criteria=["marginal_dic"]
    )
    deaths, time = TABLE.groupby("cluster")[["event", "time"]].sum().to_numpy().T[:, :, None]
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def deviance(level, sd):
        eta = level + sd * nodes
        return (
            -2 * special.logsumexp(deaths * eta - time * np.exp(eta), b=weights / weights.sum(), axis=1).sum()
        )

    level, sd = fit.draws("log_hazard_0_0.6").ravel(), fit.draws("cluster_sd").ravel()
    mean = np.mean([deviance(*draw) for draw in zip(level, sd, strict=True)])
    expected = 2 * mean - deviance(level.mean(), np.sqrt(np.mean(sd**2)))
    assert fit.info["criteria"]["marginal_dic"]["value"] == pytest.approx(expected, abs=1)


@pytest.mark.filterwarnings("ignore:Estimated shape")
def test_psis_is_arvizs():
    rng = np.random.default_rng(1)
    pointwise = stats.norm.logpdf(np.linspace(0, 8, 12)[:, None], rng.normal(0, 0.5, 1000))
    theirs = az.loo(as_arviz(pointwise), pointwise=True, reff=1.0)
    density, pareto_k = leave_one_out(pointwise)
    assert density == pytest.approx(
        np.asarray(theirs.loo_i if hasattr(theirs, "loo_i") else theirs.elpd_i), abs=1e-6
    )
    assert pareto_k == pytest.approx(np.asarray(theirs.pareto_k), abs=1e-6)
    assert pareto_k.max() > 0.7


def test_a_constant_likelihood_is_its_own_prediction():
    assert leave_one_out(np.full((1, 500), -2.0)) == (pytest.approx([-2]), pytest.approx([0]))


def test_unreliable_units_are_counted_in_a_warning():
    found = {"loo": {"doubtful": 3, "units": 12, "unit": "mother", "rule": "Pareto k above 0.67"}, "dic": {}}
    assert doubts(found) == ["PSIS-LOO may be unreliable: 3 of 12 units (mother) have Pareto k above 0.67."]


@pytest.mark.parametrize("frailty", [None, "area"])
def test_chunks_change_nothing(monkeypatch, frailty):
    model = build_model(
        TABLE, ModelSpec(covariates=("x",), baseline="weibull", frailty=frailty, lower="lower", upper="upper")
    )
    parameters, log_sd = np.random.default_rng(1).normal(0, 0.2, (3, 20)), np.full((1, 20), -0.5)
    whole = np.vstack(list(likelihood.pointwise(model, parameters, log_sd)))
    monkeypatch.setattr(likelihood, "CHUNK", 100)
    chunks = list(likelihood.pointwise(model, parameters, log_sd))
    assert len(chunks) > 5
    assert np.vstack(chunks) == pytest.approx(whole)


def test_frailties_are_drawn_from_their_exact_posterior_under_wide_intervals():
    table = TABLE.head(4).assign(
        event=[1, 1, 0, 1], mother=[1, 1, 2, 2], lower=0.2, upper=[1.7, 1.2, np.nan, 0.9]
    )
    model = build_model(
        table, ModelSpec(baseline="exponential", frailty="mother", lower="lower", upper="upper")
    )
    size, rng = 40_000, np.random.default_rng(1)
    nearest = rng.gamma(3, 1 / 2.65, (2, size))
    drawn = draw_frailties(model, np.zeros((1, size)), np.zeros((1, size)), rng, nearest)[0]
    w = np.linspace(0, 30, 30_001)
    density = np.exp(-1.4 * w) * np.expm1(-1.5 * w) * np.expm1(-w)
    assert drawn.mean() == pytest.approx(np.average(w, weights=density), rel=0.02)
    assert drawn.mean() > 1.15 * nearest[0].mean()


def test_weighted_fits_are_not_compared():
    with pytest.raises(InputError, match="weighted fit"):
        fit_model(TABLE.assign(w=1.0), ModelSpec(weight="w"), criteria=["dic"])
