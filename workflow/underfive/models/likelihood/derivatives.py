"""Scores and information of the log likelihood, by central differences that every family shares."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from underfive.models.likelihood.pointwise import Likelihood

STEP = 1e-3


@dataclass(frozen=True)
class Derivatives:
    """Of the weighted log likelihood at one parameter vector."""

    score: np.ndarray
    information: sparse.csr_array
    eta_scores: np.ndarray
    """Each row's derivative in its linear predictor."""
    baseline_scores: np.ndarray
    """Each row's derivatives in the family's parameters."""


def differentiate(likelihood: Likelihood, parameters: np.ndarray, baseline_too: bool = True) -> Derivatives:
    model, matrix, weight = likelihood.model, likelihood.matrix, likelihood.records.weight
    eta, baseline = (matrix @ parameters)[:, None], parameters[model.baseline, None]
    shares = likelihood.shares(eta, baseline)

    def rows(shift: float = 0, move: np.ndarray | float = 0) -> np.ndarray:
        return weight * likelihood.by_row(eta + shift, baseline + move, shares)[:, 0]

    here, up, down = rows(), rows(STEP), rows(-STEP)
    eta_scores, eta_bend = (up - down) / (2 * STEP), up - 2 * here + down
    score = matrix.T @ eta_scores
    information = matrix.T @ matrix.multiply(np.maximum(-eta_bend / STEP**2, 0)[:, None]).tocsr()

    count = len(baseline) if baseline_too else 0
    step = STEP * model.family.unit
    moves = step * np.eye(count)[:, :, None]
    scores, cross, bend = np.zeros((len(eta), count)), np.zeros((len(eta), count)), np.zeros((count, count))
    for k, move in enumerate(moves):
        ahead, behind = rows(0, move), rows(0, -move)
        own_bend = ahead - 2 * here + behind
        scores[:, k], bend[k, k] = (ahead - behind) / (2 * step), own_bend.sum()
        joint_bend = rows(STEP, move) - 2 * here + rows(-STEP, -move)
        cross[:, k] = (joint_bend - own_bend - eta_bend) / (2 * STEP * step)
    for j, k in combinations(range(count), 2):
        joint = (rows(0, moves[j] + moves[k]) - 2 * here + rows(0, -moves[j] - moves[k])).sum()
        bend[j, k] = bend[k, j] = (joint - bend[j, j] - bend[k, k]) / 2
    if count:
        score[model.baseline] += scores.sum(axis=0)
        place = sparse.eye_array(model.size, format="csc")[:, model.baseline]
        mixed = sparse.csr_array(matrix.T @ cross) @ place.T
        information = information - mixed - mixed.T - place @ sparse.csr_array(bend / step**2) @ place.T
    return Derivatives(score, sparse.csr_array(information), eta_scores, scores)
