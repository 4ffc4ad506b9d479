"""Exact draws of the frailties where deaths are known only to an interval."""

import numpy as np

from underfive.models.likelihood import Groups, log_dying, stretches
from underfive.models.model import Model

_STEPS = 10


def _log_remainder(groups: Groups, frailty: np.ndarray) -> np.ndarray:
    """The log ratio of a frailty's posterior to the nearest gamma, up to a constant."""
    hazard = frailty[groups.owner] * groups.interval
    return groups.total(log_dying(hazard) - np.log(hazard) + hazard / 2)


def restore_remainder(
    model: Model, fixed: np.ndarray, log_sd: np.ndarray, frailty: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Move Stan's (group, draw) gamma draws to the exact posterior, by independence Metropolis steps.

    The gamma is so close that nearly every proposal is accepted, and a few steps leave no trace of it.
    """
    if not model.records.window.any():
        return frailty
    assert model.frailty
    frailty = frailty.copy()
    for likelihood, batches in stretches(model, frailty.shape[1], whole_groups=True):
        index = model.frailty.index[likelihood.rows]
        for batch in batches:
            groups = likelihood.groups(fixed[:, batch])
            shape, rate = groups.nearest_gamma(np.exp(-2 * log_sd[0, batch]))
            current = frailty[index[0] : index[-1] + 1, batch]
            held = _log_remainder(groups, current)
            for _ in range(_STEPS):
                proposal = rng.gamma(shape, 1 / rate)
                offered = _log_remainder(groups, proposal)
                accept = np.log(rng.random(held.shape)) < offered - held
                current[accept], held[accept] = proposal[accept], offered[accept]
    return frailty
