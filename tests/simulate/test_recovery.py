"""Fits that share no code with the simulator or with our models find the truth in its surveys."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize
from scipy.special import gammaln
from scipy.stats import chi2

from underfive.demography.rates import mortality_rates
from underfive.dhs.catalogue import load_catalogue
from underfive.dhs.periods import split_periods
from underfive.dhs.sample import build_sample
from underfive.dhs.sample_rules import SampleRules
from underfive.simulate.generate import simulate
from underfive.simulate.presets import PRESETS
from underfive.spatial.geography import load_geography
from underfive.spatial.settings import MapSettings

CATALOGUE = load_catalogue()
NO_FRAILTY = {"cluster_variance": 0, "area_variance": 0, "community_variance": 0, "mother_variance": 0}


def table(simulation, covariates=(), **rules):
    rules = SampleRules(covariates=(*simulation.model.effects, *covariates), **rules)
    return build_sample({"survey": simulation.survey()}, rules, CATALOGUE).data.dropna(
        subset=list(rules.covariates)
    )


def design(periods, effects):
    """Dummies for the covariates, with the true coefficient of each."""
    columns, true = {}, {}
    for name, effect in effects.items():
        if not isinstance(effect, dict):
            columns[name], true[name] = periods[name], effect
            continue
        reference, *others = periods[name].value_counts().loc[lambda count: count > 0].index
        for level in others:
            columns[f"{name} {level}"] = periods[name] == level
            true[f"{name} {level}"] = effect.get(level, 0) - effect.get(reference, 0)
    return pd.DataFrame(columns, dtype=float), pd.Series(true)


def poisson(periods, matrix, offset=0):
    matrix = matrix.join(pd.get_dummies(periods["period"], prefix="period", dtype=float))
    offset = offset + np.log(periods["exposure"])
    return sm.GLM(periods["event"], matrix, sm.families.Poisson(), offset=offset).fit()


def assert_found(fit, true):
    error = fit.params[true.index] - true
    wald = error @ np.linalg.solve(fit.cov_params().loc[true.index, true.index], error)
    assert chi2.sf(wald, len(true)) > 0.001


def gamma_frailty(periods, matrix, group):
    """Maximum likelihood with the frailty integrated out: coefficients and log variance, with errors."""
    start = poisson(periods, matrix)
    x = start.model.exog * start.bse.to_numpy()
    group = pd.factorize(periods[group])[0]
    event, exposure = periods["event"].to_numpy(), periods["exposure"].to_numpy()
    deaths = np.bincount(group, event)

    def by_group(values):
        eta, shape = x @ values[:-1], np.exp(-values[-1])
        expected = np.bincount(group, exposure * np.exp(eta))
        mixing = gammaln(shape + deaths) - gammaln(shape) + shape * np.log(shape)
        return np.bincount(group, event * eta) + mixing - (shape + deaths) * np.log(shape + expected)

    best = minimize(lambda values: -by_group(values).sum(), [*(start.params / start.bse), -1], tol=0.01).x
    steps = 1e-4 * np.eye(len(best))
    scores = np.array([by_group(best + step) - by_group(best - step) for step in steps]) / 2e-4
    errors = np.sqrt(np.diag(np.linalg.inv(scores @ scores.T)))
    return best[:-1] * start.bse, errors[:-1] * start.bse, best[-1], errors[-1]


def test_nigeria_2018_effects_baseline_and_place_effects():
    simulation = simulate("nigeria_2018", heaping=0, one_year=0)
    truth, data = simulation.truth, table(simulation, ["area", "wealth_thirds"], born_within_months=60)
    periods = split_periods(data, truth.baseline.cuts)
    matrix, true = design(periods, {**truth.effects, "wealth_thirds": {}})
    shared = pd.Series(simulation.women["shared_effect"]).groupby(simulation.women["v001"]).first()
    area = periods["area"].astype(object).map(truth.area_effects)
    matrix["area"], matrix["cluster"] = area, periods["cluster"].map(shared) - area
    true["area"] = true["cluster"] = 1
    commonest = sum(effect[periods[name].mode()[0]] for name, effect in truth.effects.items())
    for period, hazard in enumerate(truth.baseline.hazards[:5]):
        true[f"period_{period}"] = np.log(hazard) + commonest
    assert_found(poisson(periods, matrix), true)
    assert matrix.groupby(periods["cluster"])["cluster"].first().var() == pytest.approx(0.14, rel=0.12)
    assert np.var(list(truth.area_effects.values()), ddof=1) == pytest.approx(truth.variances["area"])


def test_neighbouring_states_are_alike():
    simulation = simulate("nigeria_2018", 0.01)
    graph = load_geography(
        MapSettings(boundaries="nigeria"), [area.name for area in simulation.preset.areas]
    ).graph
    first, second = simulation.area_effects[np.array(graph.edges).T]
    morans_i = np.mean(first * second) / np.var(simulation.area_effects)
    assert morans_i > 0.2


def families(simulation):
    """Child-periods of every birth. Early weaning acts from one month to six, so it is a term only then."""
    data = table(simulation, follow_up_months=None, singletons_only=True, keep_missing=True)
    periods = split_periods(data, sorted({1, *simulation.model.baseline.cuts}))
    acting = (
        (periods["breastfed_1_month"] == "Under 1 month") & (periods["entry"] >= 1) & (periods["time"] <= 6)
    )
    periods["breastfed_1_month"] = np.where(acting, "Under 1 month", "1 month or more")
    return periods, *design(periods, simulation.model.effects)


def test_cote_divoire_effects_and_family_frailty():
    periods, matrix, true = families(simulate("cote_divoire_1998", scale=4))
    assert true["breastfed_1_month Under 1 month"] == pytest.approx(np.log(2.2), abs=1e-3)
    estimate, error, log_variance, its_error = gamma_frailty(periods, matrix, "mother")
    assert ((estimate - true) / error).dropna().abs().max() < 3
    assert abs(log_variance - np.log(0.35)) < 3 * its_error < 0.5


@pytest.mark.slow
def test_intervals_cover_the_truth_over_many_surveys():
    scores = []
    for seed in range(200):
        periods, matrix, true = families(simulate("cote_divoire_1998", seed=seed))
        estimate, error, log_variance, its_error = gamma_frailty(periods, matrix, "mother")
        of_variance = (1 - 0.35 / np.exp(log_variance)) / its_error
        scores.append({**((estimate - true) / error).dropna(), "variance": of_variance})
    scores = pd.DataFrame(scores).dropna(axis=1)  # the commoner sex, and so the reference, varies
    print(scores.agg(["mean", "std"]).T, (scores.abs() < 1.96).mean(axis=None))
    assert scores.mean().abs().max() < 0.3
    assert 0.93 < (scores.abs() < 1.96).mean(axis=None) < 0.97


def test_west_african_effects_are_shared_and_communities_differ():
    tables, community_effects = [], []
    for name in ("burkina_faso_2010", "benin_2011"):
        simulation = simulate(name)
        effect = simulation.strata["community_effect"]
        data = table(simulation)
        tables.append(data.assign(known=effect[data["stratum"] - 1], level=simulation.model.level))
        community_effects += list(np.exp(effect))
    periods = split_periods(pd.concat(tables), simulation.model.baseline.cuts)
    matrix, true = design(periods, simulation.model.effects | {"known": 1.0, "level": 1.0})
    assert_found(poisson(periods, matrix), true)
    assert np.var(community_effects) == pytest.approx(0.08, rel=0.6)


def test_the_succeeding_birth_has_no_effect_once_it_counts_from_when_it_happens():
    simulation = simulate("cote_divoire_1998", scale=8, **NO_FRAILTY)
    periods = split_periods(table(simulation, ["succeeding_interval"]), [2.4, 6, 12, 24])
    matrix, _ = design(periods, simulation.model.effects)
    fixed = poisson(periods, matrix.assign(short=1.0 * (periods["succeeding_interval"] == "Under 12 months")))
    assert fixed.tvalues["short"] > 4
    timed = poisson(periods, matrix.assign(born=1.0 * (periods["next_birth"] <= periods["entry"])))
    assert abs(timed.tvalues["born"]) < 3


def test_widening_removes_the_bias_that_heaping_gives_infant_mortality():
    simulation = simulate(
        "niger_2012", scale=8, heaping=0.8, one_year=0.2, effects={}, level=1.5, **NO_FRAILTY
    )
    data, cuts = table(simulation), np.array(simulation.model.baseline.cuts[:-1])
    widths, piece = np.diff(cuts, append=1e6), list(cuts).index(6)

    def error_at_6_to_11_months(lower, upper):
        bounds = data[[lower, upper]].fillna(1e6).value_counts()
        lived = [
            np.clip(np.subtract.outer(bounds.index.get_level_values(end).to_numpy(), cuts), 0, widths)
            for end in (lower, upper)
        ]
        true = np.log(simulation.model.baseline.hazards[:-1]) + 1.5

        def deviance(log_hazards):
            first, second = (np.exp(-months @ np.exp(log_hazards)) for months in lived)
            return -bounds.to_numpy() @ np.log(first - second) / len(data)

        return minimize(deviance, true + 0.2, tol=1e-8).x[piece] - true[piece]

    assert error_at_6_to_11_months("lower", "upper") < -0.4
    assert abs(error_at_6_to_11_months("lower_wide", "upper_wide")) < 0.05  # three standard errors


def test_the_official_method_finds_the_true_rates():
    simulation = simulate("nigeria_2008", heaping=0, one_year=0)
    survey, truth = simulation.survey(), simulation.truth
    national = mortality_rates(survey, periods=3)
    true = [truth.rate(row.rate, period=row.period) for row in national.itertuples()]
    assert ((national["estimate"] - true) / national["se"]).abs().max() < 3
    assert truth.rate(period="10-14") > truth.rate() + 15

    states = survey.data["sstate"].map(survey.value_labels["sstate"])
    by_state = mortality_rates(survey, states).query("rate == 'under_five'").set_index("group")
    true = pd.Series({area.name: truth.rate(area=area.name) for area in PRESETS["nigeria_2008"].areas})
    assert 0.6 < ((by_state["estimate"] - true) / by_state["se"]).dropna().std() < 1.5
    north = [area.region <= 3 for area in simulation.preset.areas]
    assert true[north].mean() > 1.3 * true[np.logical_not(north)].mean()
