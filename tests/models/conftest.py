import numpy as np
import pytest

from underfive.models.mcmc.engines import embedded
from underfive.models.precondition.approximation import Approximation
from underfive.models.stan_input.stan_data import stan_data


def _at(program, point):
    """Every variable of the program at a point, from a single step too short to move."""
    fit = program.sample(
        chains=1,
        warmup=0,
        samples=1,
        inits=point,
        step_size=1e-300,
        adapt_engaged=False,
        max_depth=1,
        refresh=0,
    )
    return {name: fit.draws(name)[0, 0] for name in fit.variables}


@pytest.fixture(scope="session")
def evaluate():
    return _at


@pytest.fixture(scope="session")
def load():
    def program(model, effort=0, **changes):
        data = stan_data(Approximation(model), effort=effort)
        return embedded.load(
            model.spec.stan_program(), data | {name: np.asarray(v) for name, v in changes.items()}
        )

    return program
