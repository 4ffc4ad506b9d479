"""The normal approximation's exact mode, against a general optimiser on a plain log posterior."""

import numpy as np
import pytest
from benchmarks import cohorts
from scipy import optimize

from underfive.models.data.model import build_model
from underfive.models.precondition.approximation import Approximation
from underfive.models.spec import ModelSpec


@pytest.mark.parametrize("variance", [0.01, 1.5])
def test_the_mode_at_another_variance(variance):
    table = cohorts.example()
    spec = ModelSpec(covariates=("x",), baseline="exponential", frailty="area")
    approximation = Approximation(build_model(table, spec))
    before = approximation.mode.copy(), approximation.log_sd.copy()
    x, time, died = (table[name].to_numpy() for name in ("x", "time", "event"))
    area = np.unique(table["area"], return_inverse=True)[1]

    def loss(point):
        eta = point[0] + point[1] * x + point[2:][area]
        prior = (point[2:] - np.exp(point[2:])).sum() / variance - point[:2] @ point[:2] / 200
        return time @ np.exp(eta) - died @ eta - prior

    found = approximation.mode_at(np.log([variance]) / 2)
    assert found == pytest.approx(optimize.minimize(loss, np.zeros(12)).x, abs=1e-3)
    assert np.array_equal(approximation.mode, before[0]) and np.array_equal(approximation.log_sd, before[1])
