import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.meta_analysis import combine_effects

from underfive.demography.meta_analysis import meta_analysis


@pytest.mark.parametrize("method", ["reml", "dl"])
def test_it_is_metafors(outside, method):
    in_r = pd.read_csv(outside / "reference" / "methods.csv").set_index(["method", "term"])
    given, theirs = in_r.loc["meta_input_twin"], in_r.loc[f"meta_{method.upper()}"]
    ours = meta_analysis(given["estimate"], given["se"], method)
    assert [ours.mean, ours.tau2, ours.i2, ours.q] == pytest.approx(theirs["estimate"].tolist(), rel=1e-4)
    assert ours.sd == pytest.approx(theirs.loc["pooled", "se"], rel=1e-4)


def test_dersimonian_and_laird_and_knapp_and_hartung_are_statsmodels():
    values, errors = np.array([0.1, 0.9, 0.4, -0.3, 0.6]), np.array([0.2, 0.3, 0.1, 0.25, 0.4])
    ours, theirs = meta_analysis(values, errors, "dl"), combine_effects(values, errors**2, method_re="dl")
    assert (ours.mean, ours.tau2, ours.i2) == pytest.approx(
        (theirs.mean_effect_re, theirs.tau2, 100 * theirs.i2)
    )
    assert (ours.knapp_hartung_lower, ours.knapp_hartung_upper) == pytest.approx(
        theirs.conf_int(use_t=True)[3]
    )


@pytest.mark.parametrize("method", ["reml", "dl"])
def test_estimates_that_agree_have_no_variance_between_them(method):
    pooled = meta_analysis([0.5, 0.5], [0.3, 0.4], method)
    assert (pooled.tau2, pooled.i2, pooled.mean, pooled.sd) == pytest.approx((0, 0, 0.5, 0.24))


def test_the_interval_covers_with_few_surveys_that_differ():
    rng, errors = np.random.default_rng(1), np.array([0.1, 0.15, 0.12, 0.2])
    found = [meta_analysis(rng.normal(0, np.hypot(errors, 0.25)), errors, "dl") for _ in range(2000)]
    assert 0.935 < np.mean([each.lower < 0 < each.upper for each in found]) < 0.97
    assert np.mean([each.wald_lower < 0 < each.wald_upper for each in found]) < 0.9
    assert all((each.p > 0.05) == (each.lower < 0 < each.upper) for each in found)
