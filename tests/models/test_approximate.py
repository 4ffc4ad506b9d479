"""`method: approximate` against Stan's density and Stan's sampler, and its check of itself."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from benchmarks import calibration, cohorts
from scipy import special
from typer.testing import CliRunner

import underfive
from underfive.cli.app import app
from underfive.models.fitting import fit_model
from underfive.models.result import Fit
from underfive.models.sampler import Run, Sampler
from underfive.models.spec import ModelSpec, Priors

TABLE = cohorts.example(size=1500)
APPROXIMATE = Run(method="approximate")
LONG = Run(Sampler(chains=2, warmup=100, draws=3500, retries=0), "stanli")
SCENARIOS = [
    "shared_gamma_frailty, intervals",
    "gompertz_frailty, Gompertz",
    "three_level_poisson",
    "icar_hazard, Weibull",
    "mixed_effects, Cox, frailty",
    "mixed_effects, logistic, level, map",
]


def spec_of(scenario, **more):
    return ModelSpec(
        covariates=("x", "z"), priors=calibration.PRIORS, **calibration.SCENARIOS[scenario], **more
    )


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_it_has_the_samplers_estimates_and_marginal_likelihood(scenario):
    """The marginal likelihoods agree only if the two densities have every term and constant in common."""
    ours, sampled = (
        fit_model(TABLE, spec_of(scenario), run, graph=cohorts.MAP, criteria=["evidence"])
        for run in (APPROXIMATE, LONG)
    )
    assert ours.health.healthy and ours.summary["term"].equals(sampled.summary["term"])
    gaps = ((ours.summary["mean"] - sampled.summary["mean"]) / sampled.summary["sd"]).abs()
    widths = (ours.summary["sd"] / sampled.summary["sd"] - 1).abs()
    is_coefficient = ours.summary["term"].isin(["x", "z"])
    assert gaps[is_coefficient].max() < 0.1 and widths[is_coefficient].max() < 0.05
    assert gaps.max() < 0.25
    ours, sampled = (fit.info["criteria"]["evidence"]["value"] for fit in (ours, sampled))
    assert ours == pytest.approx(sampled, abs=0.15)


def test_design_based_errors_are_the_samplers():
    table = TABLE.assign(weight=0.5 + TABLE["cluster"] % 4, stratum=TABLE["cluster"] % 3)
    spec = spec_of("mixed_effects, Cox, frailty", weight="weight", cluster="cluster", stratum="stratum")
    ours, sampled = (fit_model(table, spec, run).term("x") for run in (APPROXIMATE, LONG))
    assert ours["sd"] == pytest.approx(sampled["sd"], rel=0.05)
    assert ours["mean"] == pytest.approx(sampled["mean"], abs=0.1 * sampled["sd"])


@pytest.mark.parametrize("seed", range(5))
def test_a_level_with_three_deaths_has_the_mean_and_sd_of_its_exact_posterior(seed):
    """Under a flat prior each level's hazard is gamma, so its log has a known mean and variance."""
    row = np.arange(2000)
    table = pd.DataFrame({"time": 1.0, "rare": (row < 30).astype(int), "event": (row % 10 == 0).astype(int)})
    spec = ModelSpec(covariates=("rare",), baseline="exponential", priors=Priors(coefficient_sd=100))
    fit = fit_model(table, spec, replace(APPROXIMATE, seed=seed))
    mean = special.digamma(3) - special.digamma(197) - np.log(30 / 1970)
    sd = np.sqrt(special.polygamma(1, [3, 197]).sum())
    assert fit.health.healthy
    assert fit.term("rare")["mean"] == pytest.approx(mean, abs=0.04 * sd)
    assert fit.term("rare")["sd"] == pytest.approx(sd, rel=0.035)


def test_a_posterior_far_from_normal_fails_the_check_and_the_user_is_told_to_sample():
    table = TABLE.assign(group=np.arange(len(TABLE)) % 40)
    table["event"] *= table["group"] < 25
    fit = fit_model(
        table.assign(group="g" + table["group"].astype(str)),
        ModelSpec(covariates=("group",), baseline="exponential"),
        APPROXIMATE,
    )
    assert not fit.health.healthy
    assert "sample" in fit.health.warnings[0].lower() and fit.health.warnings[0] in fit.warnings


def test_a_saved_fit_keeps_its_mark_and_its_check_and_a_seed_repeats_it(tmp_path):
    spec = spec_of("gompertz_frailty, Gompertz")
    fit, again, other = (fit_model(TABLE, spec, replace(APPROXIMATE, seed=seed)) for seed in (1, 1, 2))
    assert np.array_equal(fit.draws("x"), again.draws("x")) and not np.array_equal(
        fit.draws("x"), other.draws("x")
    )
    fit.save(tmp_path / "fit.nc")
    opened = Fit.load(tmp_path / "fit.nc")
    assert opened.info["method"] == "approximate" and opened.health.approximation == fit.health.approximation
    assert "approximate" in [note.kind for note in opened.warnings]


def test_the_command_marks_every_row_and_agrees_with_the_function(tmp_path):
    TABLE.to_csv(file := tmp_path / "children.csv", index=False)
    words = ["fit", str(file), "--covariates", "x,z", "--baseline", "weibull", "--method"]
    done = CliRunner().invoke(app, [*words, "approximate"])
    table = pd.read_csv(io.StringIO(done.stdout))
    assert done.exit_code == 0 and set(table["method"]) == {"approximate"}
    same = underfive.fit(file, covariates="x,z", baseline="weibull", method="approximate")
    assert table["mean"].tolist() == pytest.approx(same["mean"].tolist(), rel=1e-4)
    assert CliRunner().invoke(app, [*words, "laplace"]).exit_code != 0
