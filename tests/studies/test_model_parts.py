"""The pieces of the model studies that need no workflow."""

import numpy as np
import pandas as pd
import pytest
from benchmarks import robust_bias
from statsmodels.tsa.stattools import acf, pacf

from underfive.dhs.catalogue import load_catalogue
from underfive.resources import CONFIG
from underfive.studies.context import Context, Origin
from underfive.studies.modelling.robust_table import from_next_birth, with_reported_intervals
from underfive.studies.published import published
from underfive.studies.replication import Result, replication_table
from underfive.studies.three_level_poisson import variation
from underfive.studies.three_level_poisson.chains import autocorrelations

RESULTS = [
    Result("frailty/children", "Fit", "Children", 6804),
    Result("frailty/deaths", "Fit", "Deaths", 1021),
    Result("frailty/frailty_variance", "Fit", "Variance", 0.4, 0.3, 0.5),
    Result("frailty/sex[Female]", "Fit", "Female", 0.9, 0.8, 1.0),
]


def test_the_papers_printed_partition_and_median_rate_ratio():
    state, cluster = variation.partition(0.34, 0.21, variation.LOGISTIC)
    assert (round(100 * state, 1), round(100 * cluster, 1)) == (8.9, 14.3)
    assert round(variation.median_rate_ratio(0.34), 3) == 1.744


def test_the_valid_partition_is_the_correlation_of_log_lifetimes():
    rng = np.random.default_rng(1)
    pairs = np.log(rng.exponential(np.exp(rng.normal(0, np.sqrt(0.55), 200_000)), (2, 200_000)))
    assert variation.partition(0.34, 0.21, variation.EXTREME_VALUE)[1] == pytest.approx(
        np.corrcoef(pairs)[0, 1], abs=0.01
    )


def test_autocorrelations_are_statsmodels():
    draws = np.random.default_rng(1).normal(size=500).cumsum()
    ours = autocorrelations(draws[None], 5)
    assert ours[0] == pytest.approx(acf(draws, nlags=5)[1:])
    assert ours[1] == pytest.approx(pacf(draws, nlags=5, method="ywm")[1:])


def test_a_succeeding_birth_counts_only_once_it_has_happened():
    children = pd.DataFrame(
        {
            "child": [1, 2, 3, 4],
            "lower_wide": [0, 9, 30, 40],
            "upper_wide": [1, 15, np.nan, np.nan],
            "next_birth": [10, 10, 11, 25],
            "next": pd.Categorical(["Short", "Short", "Short", "Long"]),
        }
    )
    rows = from_next_birth(with_reported_intervals(children), "next", "Long").sort_values(["child", "entry"])
    assert rows[["child", "entry", "time", "event", "next"]].to_numpy().tolist() == [
        [1, 0, 1, 1, "Long"],
        [2, 0, 10, 0, "Long"],
        [2, 10, 15, 1, "Short"],
        [3, 0, 11, 0, "Long"],
        [3, 11, 30, 0, "Short"],
        [4, 0, 40, 0, "Long"],
    ]


@pytest.mark.parametrize(
    ("origin", "verdicts"),
    [
        (Origin("A", "CI3", (1998, 1999)), ["Agrees", "Differs", "Agrees", "Differs"]),
        (Origin("A", "CI3", (1994,)), ["Not compared"] * 4),
        (Origin("A", "CI3", (1998,), simulated=True), ["Not compared"] * 4),
    ],
)
def test_only_the_papers_own_survey_is_held_to_its_printed_values(origin, verdicts):
    context = Context({"published": published("family_frailty")}, origins={"a": origin})
    assert replication_table(context, RESULTS).data["verdict"].tolist() == verdicts


@pytest.mark.parametrize("study", sorted(path.stem for path in (CONFIG / "published").glob("*.yaml")))
def test_each_printed_result_has_a_source_and_names_a_real_level(study):
    catalogue = load_catalogue()
    for key, entry in published(study)["results"].items():
        assert np.isfinite(float(entry["value"])) and entry["source"]
        name, _, level = key.rpartition("/")[2].removesuffix("]").partition("[")
        if level:
            assert level in catalogue[name].declared_levels


def test_the_robust_refit_removes_a_false_effect_of_the_succeeding_birth():
    found = robust_bias.succeeding_birth(seed=1, scale=3).set_index(["term", "model"])
    z = (found["error"] / found["sd"])["succeeding_interval[Under 12 months]"]
    assert z["paper"] > 5 and abs(z["robust"]) < 3


def test_other_effects_return_once_covariates_caused_by_death_are_left_out():
    found = robust_bias.caused_by_death(seed=1)
    squares = ((found["error"] / found["sd"]) ** 2).groupby(found["model"]).mean()
    assert squares["robust"] < 3 < squares["paper"]


def test_heaping_no_longer_lowers_infant_mortality():
    error = robust_bias.heaping(seed=1, scale=2).set_index("model")["error"]
    assert error["paper"] < -2 and abs(error["robust"]) < 1
