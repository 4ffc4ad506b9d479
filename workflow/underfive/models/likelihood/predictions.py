"""The survival curve that a fitted model expects Kaplan-Meier to show."""

import itertools

import numpy as np

from underfive.models.compare.criteria import Posterior
from underfive.models.likelihood.families import Ages

PREDICTION_DRAWS = 300
_ROWS = 1000


def expected_survival(posterior: Posterior, ages: np.ndarray) -> dict[str, list[float]]:
    """Mean and 95 % band at ascending `ages` that start at zero.

    Each step multiplies by the mean chance of surviving it among the rows at risk at its start, so the
    changing mix of children is the one that Kaplan-Meier sees. The mean is taken over evenly spaced
    weighted quantiles of their risk.
    """
    few = posterior.thinned(PREDICTION_DRAWS)
    model, records = few.model, few.model.records
    order = np.argsort(model.matrix @ few.parameters.mean(axis=1), kind="stable")
    leaves = (records.end + records.until)[order] / 2
    survival = np.ones((len(ages), few.parameters.shape[1]))
    for step, (start, end) in enumerate(itertools.pairwise(ages), start=1):
        survival[step] = survival[step - 1]
        at_risk = order[(records.start[order] <= start) & (leaves > start)]
        if len(at_risk):
            mass = records.weight[at_risk].cumsum()
            rows = at_risk[np.searchsorted(mass, (np.arange(_ROWS) + 0.5) / _ROWS * mass[-1])]
            span = Ages(np.full(_ROWS, start)), Ages(np.full(_ROWS, end))
            eta = model.matrix[rows] @ few.parameters
            hazard = model.family.hazard_between(*span, eta, few.parameters[model.baseline])
            survival[step] *= np.exp(-hazard).mean(axis=0)
    lower, upper = np.quantile(survival, [0.025, 0.975], axis=1)
    return {
        "age": ages.tolist(),
        "mean": survival.mean(axis=1).tolist(),
        "lower": lower.tolist(),
        "upper": upper.tolist(),
    }
