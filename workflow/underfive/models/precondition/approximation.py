"""A normal approximation to the posterior, which sets up the sampler and the survey correction.

It works in coordinates: the fixed part, then for each effect the weights of its basis, which are
independent under the prior.
"""

import copy
import itertools
from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from underfive.errors import InputError
from underfive.models.data.effects import Effect
from underfive.models.data.model import Model
from underfive.models.likelihood.collapsed import Collapsed
from underfive.models.likelihood.derivatives import differentiate
from underfive.models.likelihood.pointwise import Likelihood
from underfive.models.precondition.arrow_matrix import Arrow, Factor
from underfive.models.precondition.variance_curves import Marginal

_DENSE_SHARE = 0.03
_MOST_EXCESS = 1.0
"""Beyond this, one step of Newton's would overshoot."""


def _mirrored(information: sparse.csr_array) -> sparse.csr_array:
    """With any negative curvature made positive. The accelerated families' likelihoods are not concave."""
    scale = np.sqrt(np.maximum(np.abs(information.diagonal()), 1e-12))
    values, vectors = np.linalg.eigh(information.toarray() / np.outer(scale, scale))
    vectors *= scale[:, None]
    return sparse.csr_array((vectors * np.abs(values)) @ vectors.T)


class Approximation:
    """The mode given each variance at its posterior median, and the likelihood's curvature there."""

    def __init__(self, model: Model) -> None:
        self.model, self.likelihood = model, Likelihood(model)
        bases = [sparse.eye_array(e.size) if e.basis is None else e.basis for e in model.effects]
        self.expand = sparse.csr_array(sparse.block_diag([sparse.eye_array(model.n_fixed), *bases]))
        """From coordinates to parameters."""
        edges = np.cumsum([model.n_fixed, *(effect.rank for effect in model.effects)])
        self.places = [slice(int(a), int(b)) for a, b in itertools.pairwise(edges)]
        self.fixed = np.arange(model.n_fixed)
        self.structured = self.positions(model.structured)
        self.sampled = np.arange(self.places[-1].start if model.frailty else edges[-1])
        """All coordinates but the frailties."""
        self.prior_mean = np.concatenate([model.prior[0], np.zeros(edges[-1] - model.n_fixed)])
        self.log_sd = np.log([0.02 if effect.kind == "smooth" else 0.4 for effect in model.effects])
        self.mode = np.append(model.constant_hazard, np.zeros(edges[-1] - model.n_fixed))
        self.marginals: list[Marginal] = []
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then shortened
            self._climb(tolerance=0.01 if not model.effects else 2)
            for _ in range(8 if model.effects else 0):
                moved = self._update_variances()
                self._climb(tolerance=0.05)
                if moved < 0.5:
                    break
            self.log_sd = np.array([marginal.quantile(0.5) for marginal in self.marginals])
            self._climb(tolerance=0.05)

    @cached_property
    def collapsed(self) -> Collapsed:
        return Collapsed(self.model)

    @cached_property
    def integrated(self) -> Collapsed:
        """As `collapsed`, but also without an outer level whose groups have weights."""
        return (
            Collapsed(self.model, both_levels=True)
            if len(self.model.weighted_levels) == 2
            else self.collapsed
        )

    def positions(self, effects: Iterable[int]) -> np.ndarray:
        """The coordinates of the effects at these positions."""
        return np.array([at for e in effects for at in range(self.places[e].start, self.places[e].stop)], int)

    def precision(self, log_sd: np.ndarray) -> np.ndarray:
        """The curvature of the log prior in each coordinate."""
        parts = [self.model.prior[1] ** -2.0]
        for effect, place, value in zip(self.model.effects, self.places, log_sd, strict=True):
            scale = np.exp(self.mode[place]) if effect.kind == "frailty" else 1.0
            parts.append(np.exp(-2 * value) * scale * effect.weights)
        return np.concatenate(parts)

    def _log_prior(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Its value and gradient."""
        offset = point - self.prior_mean
        gradient = -self.precision(self.log_sd) * offset
        values = gradient * offset / 2
        if self.model.frailty:
            place, strength = self.places[-1], np.exp(-2 * self.log_sd[-1]) * self.model.frailty.weights
            values[place] = strength * (point[place] - np.expm1(point[place]))
            gradient[place] = -strength * np.expm1(point[place])
        return float(values.sum()), gradient

    def _objective(self, point: np.ndarray) -> float:
        return (
            float(self.likelihood.by_child((self.expand @ point)[:, None]).sum()) + self._log_prior(point)[0]
        )

    def _differentiate(self) -> None:
        self.derivatives = differentiate(self.likelihood, self.expand @ self.mode)
        self.score = self.expand.T @ self.derivatives.score
        information = self.derivatives.information
        if self.model.structured and self.expand.nnz > _DENSE_SHARE * np.prod(self.expand.shape):
            expand = self.expand.toarray()  # A large map fills it, and sparse products would then be slow.
            information = sparse.csr_array(expand.T @ (information @ expand))
        elif self.model.structured:
            information = sparse.csr_array(self.expand.T @ information @ self.expand)
        if not self.model.family.proportional:
            information = _mirrored(information)
        grouped = self.model.frailty or self.model.spec.levels
        self.arrow = Arrow(
            information, self.places[-1 if self.model.frailty else 0] if grouped else slice(0, 0)
        )

    def _climb(self, tolerance: float) -> None:
        """Newton's method, damped wherever the curvature is not yet that of a peak."""
        if not hasattr(self, "arrow"):
            self._differentiate()
        for _ in range(200):
            gradient, precision = self.score + self._log_prior(self.mode)[1], self.precision(self.log_sd)
            before = self._objective(self.mode)
            for damping in (0, *10.0 ** np.arange(-3, 7)):
                try:
                    factor = self.arrow.factor(precision + damping * np.abs(self.arrow.matrix.diagonal()))
                except np.linalg.LinAlgError:
                    continue
                step = factor.solve(gradient)
                if gradient @ step < (tolerance if damping == 0 else 1e-9):
                    return
                trials = (self.mode + length * step for length in (1, 0.4, 0.1))
                if (better := next((t for t in trials if self._objective(t) > before), None)) is not None:
                    self.mode = better
                    break
            else:
                break
            self._differentiate()
        raise InputError(
            f"The {self.model.spec.baseline} model has no clear best fit to these data. Check the ages for "
            "stray values, remove covariates that nearly separate deaths from survivors, or try another "
            "baseline."
        )

    @cached_property
    def linear_term(self) -> np.ndarray:
        """b in the likelihood's approximation, b'x - x'Hx / 2."""
        return self.score + self.arrow.matrix @ self.mode

    def mode_at(self, log_sd: np.ndarray) -> np.ndarray:
        """The exact mode at other variances, in coordinates. The approximation itself stays as it is."""
        other = copy.copy(self)  # climbing replaces attributes, and never changes one in place
        other.log_sd = np.asarray(log_sd, dtype=float)
        with np.errstate(all="ignore"):
            other._climb(tolerance=1e-6)
        return other.mode

    def given(self, log_sd: np.ndarray) -> tuple[np.ndarray, Factor]:
        """The mode, with the inner groups integrated out, and the curvature at other variances, one step
        away."""
        return self._step_to(log_sd, self.precision(log_sd))

    def _step_to(self, log_sd: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, Factor]:
        factor = self.arrow.factor(precision)
        if not self.model.frailty:
            pull = self.score - precision * (self.mode - self.prior_mean)
            # A small group's expected deaths are more than those at the mode of its effect.
            weight = self.model.inner.weights if self.model.inner else 1.0
            excess = weight * precision[self.arrow.inner] / factor.pivots**2 / 2
            pull[self.arrow.rest] -= self.arrow.border.T @ np.minimum(excess, _MOST_EXCESS)
            return self.mode + factor.solve(pull), factor
        # A mother's few deaths are far from normal, so her expected frailty is taken in closed form.
        place, weight, shape = self.places[-1], self.model.frailty.weights, np.exp(-2 * log_sd[-1])
        frailty = np.exp(self.mode[place])
        deaths = np.maximum(self.score[place] + self.arrow.diagonal, 0) / weight
        hazard = self.arrow.diagonal / frailty / weight
        pull = np.zeros(len(self.mode))
        pull[self.sampled] = self.arrow.border.T @ (1 - (shape + deaths) / (shape + hazard) / frailty)
        pull[self.structured] += (self.score - precision * self.mode)[self.structured]
        return self.mode + factor.solve(pull), factor

    def _evidence(self, log_sd: np.ndarray) -> float:
        """Laplace's log marginal likelihood, up to a constant.

        It takes the true likelihood at the mode, since far from here the quadratic one has false peaks.
        """
        precision = self.precision(log_sd)
        mode, factor = self._step_to(log_sd, precision)
        penalty = precision * (mode - self.prior_mean) ** 2 - np.log(precision)
        peak = self.collapsed((self.expand @ mode)[self.collapsed.kept, None], log_sd[:, None], nodes=5)[0]
        if len(self.model.weighted_levels) == 2:  # Each outer group's integral counts by its weight.
            outer, rows = (
                self.model.effects[1],
                factor.cholesky[np.isin(self.arrow.rest, self.positions([1]))],
            )
            peak += (outer.weights - 1) @ np.log(precision[self.places[1]] / (rows**2).sum(axis=1)) / 2
        return float(peak - penalty[self.arrow.rest].sum() / 2 - np.log(np.diag(factor.cholesky)).sum())

    @np.errstate(all="ignore")  # far from the mode, a step may overflow
    def log_posterior(
        self, index: int, value: float, power: float = 1, effect: Effect | None = None
    ) -> float:
        """Of one log standard deviation, given the others.

        The likelihood is raised to `power`. Another `effect` may lend its prior.
        """
        log_sd = self.log_sd.copy()
        log_sd[index] = value
        try:
            return power * self._evidence(log_sd) + float(
                (effect or self.model.effects[index]).log_prior(value)
            )
        except np.linalg.LinAlgError:
            return -np.inf

    def _update_variances(self) -> float:
        """Move each to its anchor. Returns the largest move, in posterior standard deviations."""
        earlier, self.marginals, moved = self.marginals, [], 0.0
        for index in range(len(self.log_sd)):
            near, scale = earlier[index] if earlier else None, self.model.effects[index].scale
            self.marginals.append(
                marginal := Marginal.traced(partial(self.log_posterior, index), near, scale)
            )
            spread = np.ptp(marginal.quantile(np.array([0.16, 0.84]))) / 2
            anchor = marginal.anchor()
            moved = max(moved, abs(anchor - self.log_sd[index]) / min(spread, 0.5))
            self.log_sd[index] = anchor
        return moved
