"""Adjusted risks, against a plain calculation from the draws and against the simulator's truth."""

import numpy as np
import pandas as pd
import pytest
from benchmarks import cohorts
from benchmarks.adjusted_risks import against_truth
from scipy import special

from small_survey import small_survey
from underfive.errors import InputError
from underfive.models import standardisation
from underfive.models.fitting import fit_model
from underfive.models.sampler import Run, Sampler
from underfive.models.spec import ModelSpec, RiskRequest

TABLE = cohorts.example(size=1500).assign(sex=lambda t: np.where(t["x"] == 1, "Girl", "Boy"))
RUN = Run(Sampler(chains=2, warmup=60, draws=300, retries=0), "stanli")
PROFILE = RiskRequest(ages=(0, 0.5), profiles={"Tall girl": {"sex": "girl", "z": "1.5"}})


def fitted(**options):
    fit = fit_model(TABLE, ModelSpec(covariates=("sex", "z"), **options), RUN, risks=PROFILE)
    draws = {term: fit.draws(term).reshape(-1, 1) for term in fit.summary["term"]}
    return fit, draws, pd.DataFrame(fit.info["risks"]["levels"]).set_index("level")


def test_risks_of_a_logistic_model_with_an_interaction_and_clusters():
    fit, b, found = fitted(baseline="logistic", interactions=(("sex", "z"),), levels=("cluster",))
    own = fit.draws("cluster_effect").reshape(600, -1)
    own = own[:, [fit.labels["cluster_effect"].index(str(cluster)) for cluster in TABLE["cluster"]]]

    def risk(girl, z):
        eta = b["intercept"] + b["sex[Girl]"] * girl + (b["z"] + b["sex:z[Girl]"] * girl) * z + own
        return 1000 * special.expit(eta).mean()

    z = TABLE["z"].to_numpy()
    expected = [risk(0, z), risk(1, z), risk(1, 1.5)]
    # The resampling of the clusters leaves an error of about 0.7 in each mean.
    np.testing.assert_allclose(found.loc[["Boy", "Girl", "Tall girl"], "risk"], expected, atol=2.5)
    assert found.loc["Girl", "difference"] == pytest.approx(expected[1] - expected[0], abs=0.5)
    assert found.loc["Boy", "reference"] and found.loc["Boy", "difference"] == 0


def test_risks_and_curves_with_an_effect_that_changes_with_age():
    fit, b, found = fitted(cuts=(0.2,), by_age={"sex": (0.2,)})

    def survival(age, z):
        early = min(age, 0.2) * np.exp(b["log_hazard_0_0.2"] + b["sex[Girl, ages 0-0.2]"])
        late = max(age - 0.2, 0) * np.exp(b["log_hazard_0.2_0.6"] + b["sex[Girl, ages 0.2+]"])
        return np.exp(-(early + late) * np.exp(b["z"] * z)).mean()

    assert found.loc["Girl", "risk"] == pytest.approx(
        1000 * (1 - survival(0.5, TABLE["z"].to_numpy())), abs=0.5
    )
    curve = fit.info["risks"]["curves"]["Tall girl"]
    assert len(curve["age"]) > 20
    np.testing.assert_allclose(curve["survival"], [survival(age, 1.5) for age in curve["age"]], rtol=1e-5)


@pytest.mark.parametrize(
    ("profile", "message"),
    [({"sex": "Gril"}, "Did you mean"), ({"z": "99"}, "must be a number from"), ({"age": "1"}, "not among")],
)
def test_a_profile_that_no_child_could_have_is_refused(profile, message):
    with pytest.raises(InputError, match=message):
        fit_model(
            TABLE,
            ModelSpec(covariates=("sex", "z")),
            RUN,
            risks=RiskRequest(ages=(0, 1), profiles={"P": profile}),
        )


def test_risks_are_near_the_simulators_truth():
    found = against_truth(seed=0)
    assert len(found) == 6 and (found["error"].abs() < 3).all(), found


@pytest.mark.parametrize("baseline", ["logistic", "weibull"])
def test_patterns_at_nodes_give_the_risks_of_the_children_one_by_one(baseline, monkeypatch):
    spec = ModelSpec(
        covariates=("sex", "school"),
        baseline=baseline,
        levels=("cluster",),
        weight="weight",
        cluster="cluster",
    )
    found, used, at_nodes = [], [], standardisation._at_nodes
    monkeypatch.setattr(standardisation, "_at_nodes", lambda *given: used.append(1) or at_nodes(*given))
    for widest in (standardisation._MOST_REACH, 0):
        monkeypatch.setattr(standardisation, "_MOST_REACH", widest)
        fit = fit_model(small_survey(), spec, Run(method="approximate"), risks=RiskRequest(ages=(0, 24)))
        found.append(pd.DataFrame(fit.info["risks"]["levels"]).select_dtypes(float))
    assert used == [1]
    np.testing.assert_allclose(*found, atol=0.005)
