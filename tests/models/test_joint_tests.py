import numpy as np
import pandas as pd
import pytest
from scipy import stats

import underfive


def _tests(spread, method="likelihood"):
    rng, clusters = np.random.default_rng(4), 200
    cluster = np.repeat(np.arange(clusters), 40)
    table = pd.DataFrame(
        {
            "cluster": cluster,
            "weight": rng.lognormal(0, spread, clusters)[cluster],
            "kind": rng.choice(list("abcde"), len(cluster)),
            "girl": rng.integers(2, size=len(cluster)),
            "event": (rng.random(len(cluster)) < 0.3).astype(int),
        }
    )
    fit = underfive.fit(
        table, covariates="kind,girl", baseline="logistic", weight="weight", cluster="cluster", method=method
    )
    return table, fit.set_index("term"), {each["covariate"]: each for each in fit.attrs["tests"]}


def test_with_equal_weights_the_corrected_test_is_hotellings():
    kind = _tests(0)[2]["kind"]
    assert 170 < kind["effective_clusters"] <= 200
    assert kind["p_corrected"] == pytest.approx(stats.f.sf(kind["statistic"] * 196 / 199, 4, 196), rel=0.01)


@pytest.mark.parametrize("method", ["likelihood", "approximate"])
def test_unequal_weights_leave_fewer_effective_clusters(method):
    table, _, tests = _tests(0.7, method)
    squares = table.groupby("cluster")["weight"].first() ** 2
    assert tests["kind"]["effective_clusters"] == pytest.approx(
        squares.sum() ** 2 / (squares**2).sum(), rel=0.4
    )
    assert tests["kind"]["p_corrected"] > tests["kind"]["p"]


def test_a_single_term_keeps_the_p_of_its_own_row():
    _, terms, tests = _tests(0.7)
    assert tests["girl"]["p_corrected"] == pytest.approx(terms.loc["girl", "p"])
