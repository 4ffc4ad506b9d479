"""The constants of stan/functions/standardise.stan, from the normal approximation."""

from typing import Any

import numpy as np
from scipy import linalg

from underfive.models.data.effects import parents
from underfive.models.precondition.approximation import Approximation
from underfive.models.precondition.variance_curves import KNOTS


def _common(approximation: Approximation, centre: np.ndarray, whitener: np.ndarray) -> dict[str, Any]:
    curves = [marginal.curve() for marginal in approximation.marginals]
    return {
        "centre": centre,
        "whitener": whitener,
        "log_jacobian_constant": float(np.linalg.slogdet(whitener)[1]),
        "n_knots": KNOTS,
        "curve_origin": [curve.origin for curve in curves],
        "curve_slope": [curve.slope for curve in curves],
        **{
            f"curve_{name}": np.reshape([getattr(curve, name) for curve in curves], (len(curves), KNOTS))
            for name in ("knot", "steepness", "rise")
        },
    }


def fixed_first(approximation: Approximation) -> dict[str, Any]:
    """For groups: the fixed part is marginal, and moves and widens with their variances."""
    fixed, typical = approximation.fixed, approximation.log_sd

    def at(index: int, value: float) -> tuple[np.ndarray, np.ndarray]:
        log_sd = typical.copy()
        log_sd[index] = value
        mode, factor = approximation.given(log_sd)
        return mode[fixed], factor.covariance(fixed)

    covariance = approximation.arrow.factor(approximation.precision(typical)).covariance(fixed)
    whitener = np.linalg.cholesky(covariance)
    drift, share = np.zeros((2, len(fixed), len(typical)))
    for index in reversed(range(len(typical))):  # the outer level decides the directions
        low, high = approximation.marginals[index].quantile(np.array([0.1, 0.9]))
        (low_mode, low_covariance), (high_mode, high_covariance) = at(index, low), at(index, high)
        drift[:, index] = (high_mode - low_mode) / (np.exp(high) - np.exp(low))
        growth = (high_covariance - low_covariance) / (np.exp(2 * high) - np.exp(2 * low))
        growth = np.linalg.solve(whitener, np.linalg.solve(whitener, growth).T) * np.exp(2 * typical[index])
        if index == len(typical) - 1:
            share[:, index], rotation = np.linalg.eigh(growth)
            whitener = whitener @ rotation
        else:
            share[:, index] = np.diag(growth)
    share = np.maximum(share, 0)
    share /= np.maximum(share.sum(axis=1, keepdims=True) / 0.98, 1)
    common = _common(approximation, approximation.mode[fixed], whitener)
    return common | {"typical_log_sd": typical, "drift": drift, "share": share}


def levels_given_fixed(approximation: Approximation) -> dict[str, Any]:
    """The likelihood of each inner group, as a quadratic in the sum of its own effect and its parent's."""
    model, arrow, mode = approximation.model, approximation.arrow, approximation.mode
    inner, outer = [*model.effects, None, None][:2]
    effect = mode[arrow.inner]
    parent = np.zeros(0, dtype=int)
    if inner and outer:
        parent = parents(inner, outer)
        effect = effect + mode[approximation.places[1]][parent]
    states = outer.size if outer else 0
    return {
        "n_clusters": inner.size if inner else 0,
        "n_states": states,
        "state": parent + 1,
        "state_edge": np.searchsorted(parent, np.arange(states + 1)) + 1,
        "information": arrow.diagonal,
        "score": approximation.score[arrow.inner] + arrow.diagonal * effect,
        "score_slope": arrow.matrix[arrow.inner][:, : model.n_fixed].toarray(),
    }


def effects_first(approximation: Approximation) -> dict[str, Any]:
    """For structured effects: each is turned until its information is diagonal. The fixed part follows."""
    model, fixed, mode = approximation.model, approximation.fixed, approximation.mode
    information = approximation.arrow.matrix.toarray()
    precision = approximation.precision(approximation.log_sd)
    curvature = information + np.diag(precision)
    linear = approximation.linear_term + precision * approximation.prior_mean
    rotations, strengths, scores = [], [np.zeros(0)], [np.zeros(0)]
    for place in approximation.places:
        others = np.delete(np.arange(len(mode)), place)
        slopes = np.linalg.solve(curvature[np.ix_(others, others)], information[others, place])
        strength, rotation = np.linalg.eigh(information[place, place] - information[place, others] @ slopes)
        rotations.append(rotation)
        strengths.append(np.maximum(strength, 0))
        scores.append(rotation.T @ (linear[place] - slopes.T @ linear[others]))
    covariance = np.linalg.inv(curvature[np.ix_(fixed, fixed)])
    ranks = [effect.rank for effect in model.effects]
    rotation = linalg.block_diag(*rotations) if rotations else np.zeros((0, 0))
    common = _common(
        approximation, covariance @ linear[fixed], np.linalg.cholesky((covariance + covariance.T) / 2)
    )
    return common | {
        "n_directions": sum(ranks),
        "effect_basis": approximation.expand[len(fixed) :, len(fixed) :] @ rotation,
        "direction_variance": np.repeat(np.arange(len(ranks)) + 1, ranks),
        "information": np.concatenate(strengths),
        "score": np.concatenate(scores),
        "coupling": -covariance @ information[fixed, len(fixed) :] @ rotation,
    }
