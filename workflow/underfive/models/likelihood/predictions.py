"""What a fitted model expects the data to show: a Kaplan-Meier curve, or deaths by group of risk."""

import itertools

import numpy as np
from scipy import special

from underfive.models.data.families import Ages
from underfive.models.posterior import Posterior

PREDICTION_DRAWS = 300
_ROWS = 500
_RISK_GROUPS = 10


def expected_survival(posterior: Posterior, ages: np.ndarray) -> dict[str, list[float]]:
    """Mean and 95 % band at ascending `ages` that start at zero.

    Each step multiplies by the mean chance of surviving it among the rows at risk at its start, so the
    changing mix of children is the one that Kaplan-Meier sees. The mean is taken over evenly spaced
    weighted quantiles of their risk.
    """
    few = posterior.thinned(PREDICTION_DRAWS)
    model, records = few.model, few.model.records
    order = np.argsort(model.matrix @ few.parameters.mean(axis=1), kind="stable")
    enters, leaves = records.start[order], (records.end + records.until)[order] / 2
    weight = records.survey_weight[order]
    survival = np.ones((len(ages), few.parameters.shape[1]))
    for step, (start, end) in enumerate(itertools.pairwise(ages), start=1):
        survival[step] = survival[step - 1]
        at_risk = np.flatnonzero((enters <= start) & (leaves > start))
        if len(at_risk):
            mass = weight[at_risk].cumsum()
            rows = order[at_risk[np.searchsorted(mass, (np.arange(_ROWS) + 0.5) / _ROWS * mass[-1])]]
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


def calibration(posterior: Posterior) -> dict[str, list[float]]:
    """A logistic model's expected and observed shares of deaths, in tenths of the risk that covariates give.

    `lower` and `upper` bound the 95 % of observed shares that chance allows. The groups' effects are part of
    the expectation but not of the ranking, since they follow the very deaths that are being counted.
    """
    few = posterior.thinned(PREDICTION_DRAWS)
    model, records = few.model, few.model.records
    risk = sum(special.expit(model.matrix @ draw) for draw in few.parameters.T) / few.parameters.shape[1]
    ranking = model.matrix[:, : model.n_fixed] @ few.parameters[: model.n_fixed].mean(axis=1)
    edges = np.quantile(ranking, np.arange(1, _RISK_GROUPS) / _RISK_GROUPS)
    group = np.unique(np.searchsorted(edges, ranking), return_inverse=True)[1]
    total = np.bincount(group, records.survey_weight)
    expected = np.bincount(group, records.survey_weight * risk) / total
    margin = 1.96 * np.sqrt(np.bincount(group, records.survey_weight**2 * risk * (1 - risk))) / total
    return {
        "children": np.bincount(group).tolist(),
        "expected": expected.tolist(),
        "lower": np.maximum(expected - margin, 0).tolist(),
        "upper": (expected + margin).tolist(),
        "observed": (np.bincount(group, records.survey_weight * records.death) / total).tolist(),
    }
