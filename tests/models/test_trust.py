"""Diagnostics, stricter attempts, seeds, and the stored fit."""

from concurrent.futures import ThreadPoolExecutor

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest
from benchmarks import cohorts
from lifelines import KaplanMeierFitter

from underfive.errors import InputError
from underfive.models import fitting
from underfive.models.fitting import fit_model
from underfive.models.mcmc import checked_draws
from underfive.models.mcmc.sampling import sample_until_healthy
from underfive.models.result import Fit, Health
from underfive.models.sampler import Run, Sampler
from underfive.models.spec import ModelSpec
from underfive.models.summaries import summarise

TABLE = cohorts.example()
SPEC = ModelSpec(covariates=("x", "z"), cuts=cohorts.CUTS, frailty="mother")


@pytest.fixture(scope="module")
def fit():
    return fit_model(TABLE, SPEC, frailty_draws=True, criteria=["dic"], survival_at=np.arange(7) / 10)


@pytest.mark.parametrize("shape", [(4, 500), (2, 81), (1, 300)])
def test_diagnostics_are_arvizs(shape):
    first, second = np.random.default_rng(1).normal(size=(2, *shape))
    quantities = {f"drift {size}": first + size * second.cumsum(axis=1) for size in (0, 0.02, 0.1)}
    quantities["antithetic"] = first - 0.7 * np.roll(first, 1, axis=1)
    quantities["with rejections"] = np.repeat(first, 3, axis=1)[:, : shape[1]]
    quantities["long-tailed"] = np.exp(2 * first)
    for row, draws in zip(summarise(quantities).itertuples(), quantities.values(), strict=True):
        assert shape[0] == 1 or row.rhat == pytest.approx(float(az.rhat(draws)), rel=1e-3), row.term
        expected = [az.ess(draws, method="bulk"), az.ess(draws, method="tail"), az.mcse(draws)]
        assert [row.ess_bulk, row.ess_tail, row.mcse] == pytest.approx(expected, rel=0.005), row.term


@pytest.mark.parametrize(
    "change",
    [
        {"rhat": 1.011},
        {"ess_bulk": 399},
        {"ess_tail": 399},
        {"divergences": 1},
        {"rhat": np.nan},
        {"ess_tail": np.nan},
    ],
)
def test_each_limit_of_health(change):
    limits = {"rhat": 1.01, "ess_bulk": 400, "ess_tail": 400, "divergences": 0, "bfmi": 1, "attempts": 1}
    assert Health(**limits).healthy and not Health(**limits).warnings
    assert "not healthy" in Health(**limits | change).warnings[0]


def test_too_few_draws_are_made_good_by_a_stricter_attempt():
    fit = fit_model(TABLE, ModelSpec(baseline="exponential"), Run(Sampler(chains=2, draws=50, retries=3)))
    assert fit.health.healthy and fit.health.attempts > 1
    assert fit.draws("intercept").shape[1] > 50


def test_chains_that_fall_a_little_short_go_on_until_each_coefficient_has_1000_effective_draws():
    short, lengthened = (fit_model(TABLE, SPEC, Run(Sampler(draws=120, retries=n))) for n in (0, 2))
    assert short.draws("x").shape == (4, 120)
    assert lengthened.health.healthy and lengthened.health.attempts == 1
    assert lengthened.draws("x").shape[1] > 120
    assert min(float(az.ess(lengthened.draws(term))) for term in ("x", "z")) > 990
    assert lengthened.term("x")["mean"] == pytest.approx(
        short.term("x")["mean"], abs=0.2 * short.term("x")["sd"]
    )


def test_a_fit_that_stays_unhealthy_says_so():
    fit = fit_model(TABLE, SPEC, Run(Sampler(chains=2, draws=20, retries=1)))
    assert "not healthy after 2 attempts" in fit.warnings[-1]


def test_divergences_are_counted_in_a_users_own_program(tmp_path):
    program = tmp_path / "funnel.stan"
    program.write_text(
        "parameters { real v; vector[5] x; } model { v ~ normal(0, 5); x ~ normal(0, exp(v)); }"
    )
    start = {"v": 0.0, "x": np.ones(5)}
    sampled = sample_until_healthy(
        program, {}, lambda rng: start, Run(Sampler(retries=0)), lambda c: {"v": c.variables["v"]}
    )
    assert sampled.health.divergences == sampled.chains.statistics["diverging"].sum() > 0
    assert sampled.health.bfmi < 0.3


def test_expansions_grow_until_the_two_likelihoods_agree(caplog, monkeypatch):
    wide = TABLE.assign(lower=0.0, upper=np.where(TABLE["event"] == 1, 4.0, np.nan))
    spec = SPEC.model_copy(update={"lower": "lower", "upper": "upper", "baseline": "exponential", "cuts": ()})
    with caplog.at_level("INFO"):
        assert not fit_model(wide, spec).warnings
    assert "longer expansions" in caplog.text
    monkeypatch.setattr(checked_draws, "TOLERANCE", -1)
    assert "log likelihood is off" in fit_model(TABLE, ModelSpec(baseline="exponential")).warnings[0]


def test_the_same_seed_gives_the_same_draws_whatever_runs_beside_it(fit):
    def draws(run):
        return fit_model(TABLE, SPEC, run, frailty_draws=True).draws("estimate")

    with ThreadPoolExecutor(2) as pool:
        same, threaded, other = pool.map(draws, [Run(), Run(threads=2), Run(seed=2)])
    assert np.array_equal(same, fit.draws("estimate")) and np.array_equal(threaded, same)
    assert not np.array_equal(other, same)


@pytest.mark.parametrize("most_in_stan", [1000, 0])
def test_frailties_have_their_conditional_mean(monkeypatch, most_in_stan):
    monkeypatch.setattr(fitting, "MOST_IN_STAN", most_in_stan)
    fit = fit_model(TABLE, SPEC, frailty_draws=True)
    rate = np.exp(np.stack([fit.draws(term).ravel() for term in fit.summary["term"][:3]]))
    precision = 1 / fit.draws("frailty_variance").ravel()
    mother = TABLE[TABLE["mother"] == TABLE.groupby("mother")["event"].sum().idxmax()]
    spent = np.clip(mother["time"].to_numpy()[:, None] - cohorts.EDGES[:-1], 0, np.diff(cohorts.EDGES))
    risk = np.exp(np.outer(mother["x"], fit.draws("x")) + np.outer(mother["z"], fit.draws("z")))
    expected = np.mean((precision + mother["event"].sum()) / (precision + (spent @ rate * risk).sum(axis=0)))
    assert fit.draws(f"frailty[{mother['mother'].iloc[0]}]").mean() == pytest.approx(expected, rel=0.04)


def test_predicted_survival_follows_kaplan_meier(fit):
    observed = KaplanMeierFitter().fit(TABLE["time"], TABLE["event"]).predict([0.1, 0.3])
    assert np.array(fit.info["survival"]["mean"])[[1, 3]] == pytest.approx(observed.to_numpy(), abs=0.01)


def test_a_saved_fit_opens_whole_here_and_in_arviz(fit, tmp_path):
    fit.save(path := tmp_path / "é fit.nc")
    again = Fit.load(path)
    pd.testing.assert_frame_equal(again.summary, fit.summary)
    assert (again.health, again.info, again.notes) == (fit.health, fit.info, fit.notes)
    assert np.array_equal(again.draws("frailty"), fit.draws("frailty"))
    data = az.from_netcdf(path)
    assert np.array_equal(data.posterior["estimate"].sel(term="x"), fit.draws("x"))
    assert data.sample_stats["diverging"].dtype == bool
    fit.save(tmp_path / "twice.nc")
    assert (tmp_path / "twice.nc").read_bytes() == path.read_bytes()


def test_a_cut_or_newer_file_is_refused(fit, tmp_path):
    fit.save(path := tmp_path / "fit.nc")
    with h5py.File(path, "r+") as file:
        file.attrs["underfive_format"] = 99
    with pytest.raises(InputError, match="newer underfive"):
        Fit.load(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="not a whole fit"):
        Fit.load(path)


def test_draws_that_overflow_have_no_diagnostics_and_do_not_stop_the_others():
    draws = np.random.default_rng(1).normal(size=(4, 200))
    found = summarise({"sound": draws, "lost": np.where(draws > 2, np.nan, draws)})
    assert found["rhat"].isna().tolist() == found["ess_tail"].isna().tolist() == [False, True]
