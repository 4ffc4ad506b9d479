"""Scores and information of the log likelihood, by central differences that every family shares.

Under proportional hazards a row is -(H(end) - H(start)) exp(eta), and an exact death adds log h(end) + eta.
Only H and h then need differences, at the few distinct ages. That leaves the deaths within intervals.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from underfive.models.data.families import Ages
from underfive.models.likelihood.pointwise import Likelihood

STEP = 1e-3
_OfAge = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Derivatives:
    """Of the weighted log likelihood at one parameter vector."""

    score: np.ndarray
    information: sparse.csr_array
    eta_scores: np.ndarray
    """Each row's derivative in its linear predictor."""
    baseline_scores: np.ndarray
    """Each row's derivatives in the family's parameters."""
    eta_information: np.ndarray
    """Each row's curvature in its linear predictor, which is never negative."""
    eta_baseline: np.ndarray
    """The derivatives of each row's `eta_scores` in the family's parameters."""


@dataclass(frozen=True)
class _ByRow:
    """First and second derivatives in eta, in the family's parameters, and in both. The last is summed."""

    eta: np.ndarray
    eta_eta: np.ndarray
    baseline: np.ndarray
    eta_baseline: np.ndarray
    baseline_baseline: np.ndarray


def _moves(count: int, step: float) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Columns: a step in each parameter, and then in each pair of them."""
    pairs, unit = list(combinations(range(count), 2)), step * np.eye(count)
    return np.column_stack([np.zeros((count, 0)), *unit, *(unit[j] + unit[k] for j, k in pairs)]), pairs


def _second(bends: np.ndarray, pairs: list[tuple[int, int]], count: int, step: float) -> np.ndarray:
    """The second derivatives, from the second differences along `_moves`."""
    matrix = np.diag(bends[:count])
    for (j, k), joint in zip(pairs, bends[count:], strict=True):
        matrix[j, k] = matrix[k, j] = (joint - bends[j] - bends[k]) / 2
    return matrix / step**2


def _by_differences(likelihood: Likelihood, eta: np.ndarray, baseline: np.ndarray, count: int) -> _ByRow:
    weight, step = likelihood.records.weight, STEP * likelihood.model.family.unit
    shares = likelihood.shares(eta, baseline)

    def rows(shift: float = 0, move: np.ndarray | float = 0) -> np.ndarray:
        return weight * likelihood.by_row(eta + shift, baseline + move, shares)[:, 0]

    here, up, down = rows(), rows(STEP), rows(-STEP)
    eta_bend, (moves, pairs) = up - 2 * here + down, _moves(count, step)
    scores, cross, bends = np.zeros((len(eta), count)), np.zeros((len(eta), count)), np.zeros(moves.shape[1])
    for k, move in enumerate(moves.T[:, :, None]):
        ahead, behind = rows(0, move), rows(0, -move)
        own_bend = ahead - 2 * here + behind
        bends[k] = own_bend.sum()
        if k < count:
            scores[:, k] = (ahead - behind) / (2 * step)
            joint_bend = rows(STEP, move) - 2 * here + rows(-STEP, -move)
            cross[:, k] = (joint_bend - own_bend - eta_bend) / (2 * STEP * step)
    return _ByRow(
        (up - down) / (2 * STEP), eta_bend / STEP**2, scores, cross, _second(bends, pairs, count, step)
    )


def _proportional(likelihood: Likelihood, eta: np.ndarray, baseline: np.ndarray, count: int) -> _ByRow:
    family, weight = likelihood.model.family, likelihood.records.weight
    step, risk = STEP * family.unit, weight * np.exp(eta[:, 0])
    risk[likelihood.window] = 0
    moves, pairs = _moves(count, step)
    bends = np.zeros(moves.shape[1])

    def of_ages(function: _OfAge, ages: Ages, factor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By row: `factor` times the function, and times its slopes. Its bends are added to `bends`."""
        here = function(ages.distinct, baseline)
        slopes = np.zeros((len(here), 0))
        if count:
            ahead, behind = (function(ages.distinct, baseline + move) for move in (moves, -moves))
            slopes = (ahead - behind)[:, :count] / (2 * step)
            bends[:] += np.bincount(ages.position, factor, len(here)) @ (ahead - 2 * here + behind)
        by_row = slopes.take(ages.position, axis=0)
        by_row *= factor[:, None]
        return factor * here[ages.position, 0], by_row

    bend, cross = of_ages(family.cumulative_baseline, likelihood.end, -risk)
    if likelihood.start.distinct.any():
        before, its_slopes = of_ages(family.cumulative_baseline, likelihood.start, risk)
        bend, cross = bend + before, cross + its_slopes
    value, scores, died = bend.copy(), cross.copy(), likelihood.exact
    value[died] += weight[died]
    scores[died] += of_ages(family.log_baseline, likelihood.exact_age, weight[died])[1]
    second = _second(bends, pairs, count, step)
    if len(rows := likelihood.window):
        found = _by_differences(likelihood.of_intervals, eta[rows], baseline, count)
        value[rows], bend[rows] = found.eta, found.eta_eta
        scores[rows], cross[rows] = found.baseline, found.eta_baseline
        second += found.baseline_baseline
    return _ByRow(value, bend, scores, cross, second)


def differentiate(likelihood: Likelihood, parameters: np.ndarray, baseline_too: bool = True) -> Derivatives:
    model, dense, rest = likelihood.model, likelihood.dense, likelihood.sparse
    eta, baseline = likelihood.eta(parameters[:, None]), parameters[model.baseline, None]
    count = len(baseline) if baseline_too else 0
    is_proportional = model.family.proportional and not model.spec.logit
    rows = (_proportional if is_proportional else _by_differences)(likelihood, eta, baseline, count)

    def summed(by_row: np.ndarray) -> np.ndarray:
        """By parameter: the sums over the rows that it acts on."""
        idle = np.zeros((likelihood.idle, *by_row.shape[1:]))
        return np.concatenate([idle, dense.T @ by_row, likelihood.transposed @ by_row])

    score, curvature = summed(rows.eta), np.maximum(-rows.eta_eta, 0)
    of_first = np.pad(summed(curvature[:, None] * dense), ((0, 0), (likelihood.idle, 0)))
    corner, border = map(sparse.csr_array, np.split(of_first, [of_first.shape[1]]))
    scaled = rest.data * np.repeat(curvature, np.diff(rest.indptr))
    among_rest = likelihood.transposed @ sparse.csr_array((scaled, rest.indices, rest.indptr), rest.shape)
    information = sparse.block_array([[corner, border.T], [border, among_rest]], format="csr")
    if count:
        score[model.baseline] += rows.baseline.sum(axis=0)
        place = sparse.eye_array(model.size, format="csc")[:, model.baseline]
        mixed = sparse.csr_array(summed(rows.eta_baseline)) @ place.T
        information = (
            information - mixed - mixed.T - place @ sparse.csr_array(rows.baseline_baseline) @ place.T
        )
    return Derivatives(
        score, sparse.csr_array(information), rows.eta, rows.baseline, curvature, rows.eta_baseline
    )
