"""The cluster jackknife of a parametric model without groups, by one step of Newton's for each cluster."""

import numpy as np
from scipy import sparse

from underfive.models.maximum.objectives import Parametric
from underfive.models.survey_design.correction import cluster_scores

_MOST_LEVERAGE = 0.75
"""Fay and Graubard's (2001) bound, for a cluster that alone determines some term."""


def changes_without_each_cluster(
    objective: Parametric, peak: np.ndarray, directions: np.ndarray
) -> np.ndarray:
    """By cluster and parameter. `directions` are one standard error long, as `without_groups` gives them."""
    model, derivatives = objective.model, objective.derivatives(peak)
    scores = cluster_scores(model, derivatives, sparse.csr_array(directions))
    root = np.sqrt(derivatives.eta_information)[:, None]
    of_baseline = derivatives.eta_baseline @ directions[model.baseline]
    by_row = root * (model.matrix @ directions) - of_baseline / np.where(root > 0, root, np.inf)
    order = np.argsort(model.cluster, kind="stable")
    for score, rows in zip(scores, np.split(order, np.bincount(model.cluster).cumsum()[:-1]), strict=True):
        if score.any():
            leverages, vectors = np.linalg.eigh(by_row[rows].T @ by_row[rows])
            score[:] = vectors @ (score @ vectors / (1 - np.minimum(leverages, _MOST_LEVERAGE)))
    return np.asarray(-scores @ directions.T)
