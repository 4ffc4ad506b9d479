"""The log likelihoods that are maximised, each with its score.

A point is a model's fixed part, followed by the variance of each of its effects. A unit is what the
likelihood is a sum over: an outermost group, or else a row.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from underfive.demography.cox import Cox
from underfive.models.data.model import Model
from underfive.models.likelihood.collapsed import Collapsed, Hazards, Odds
from underfive.models.likelihood.derivatives import Derivatives, differentiate
from underfive.models.likelihood.pointwise import Likelihood
from underfive.models.maximum.integration import Integrated, integrate

_STEP = 1e-4
"""Of a baseline's parameter, in the family's unit."""
_SETTLED, _MOST_ROUNDS = 1e-8, 300
"""Cox's baseline has settled when no group's log frailty changes by more than this in a round."""


@dataclass(frozen=True)
class Value:
    by_unit: np.ndarray
    """The weighted log likelihood of each unit."""
    score: np.ndarray

    @property
    def total(self) -> float:
        return float(self.by_unit.sum())


class Objective(Protocol):
    def at(self, point: np.ndarray, nodes: int = 0) -> Value: ...


class Parametric:
    """A parametric or logistic model without groups."""

    def __init__(self, model: Model) -> None:
        self.model, self.likelihood = model, Likelihood(model)
        self._latest: tuple[bytes, Derivatives] | None = None

    def derivatives(self, point: np.ndarray) -> Derivatives:
        if self._latest is None or self._latest[0] != point.tobytes():
            self._latest = point.tobytes(), differentiate(self.likelihood, point)
        return self._latest[1]

    def at(self, point: np.ndarray, nodes: int = 0) -> Value:
        model = self.model
        rows = self.likelihood.by_row((model.matrix @ point)[:, None], point[model.baseline, None])
        return Value(model.records.weight * rows[:, 0], self.derivatives(point).score)

    def information(self, point: np.ndarray) -> np.ndarray:
        return np.asarray(self.derivatives(point).information.toarray())


class ParametricWithGroups:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.collapsed = Collapsed(model, both_levels=len(model.effects) == 2)
        self.weight = model.effects[-1].weights

    def at(self, point: np.ndarray, nodes: int = 0) -> Value:
        collapsed = self.collapsed
        fixed, variances = np.split(point, [self.model.n_fixed])
        log_hazard, groups = collapsed.given(fixed[:, None])
        found = integrate(collapsed, groups, variances, nodes)
        by_group = collapsed.of_deaths(log_hazard, groups)[:, 0] + found.log_integrals
        if isinstance(groups, Odds):
            score = self._logistic_score(groups, found)
        else:
            score = self._hazard_score(fixed, groups, found)
        return Value(self.weight * by_group, np.append(score, found.variance_score))

    def _of_patterns(self, pattern: np.ndarray, values: np.ndarray) -> np.ndarray:
        """From derivatives in some linear predictors to those in the fixed part."""
        matrix = self.collapsed.matrix
        return np.asarray(np.bincount(pattern, values, matrix.shape[0]) @ matrix)

    @cached_property
    def _of_exact_deaths(self) -> np.ndarray:
        return self._of_patterns(self.collapsed.exact_pattern, self.collapsed.exact_weight)

    def _logistic_score(self, groups: Odds, found: Integrated) -> np.ndarray:
        collapsed = self.collapsed
        risk = 1 - found.mean(lambda effect: 1 / (1 + groups.moved(effect)), collapsed.cell_group)
        expected = (collapsed.group_weight @ collapsed.by_cell) * risk
        return self._of_exact_deaths - self._of_patterns(collapsed.cell_pattern, expected)

    def _hazard_score(self, fixed: np.ndarray, groups: Hazards, found: Integrated) -> np.ndarray:
        """The log likelihood falls with the hazard that is lived through, and rises with an interval's."""
        collapsed, family = self.collapsed, self.model.family
        ratio = np.exp(collapsed.matrix @ fixed)
        lived = (collapsed.group_weight * found.mean(np.exp)) @ collapsed.by_cell
        lived *= ratio[collapsed.cell_pattern]

        def slope(effect: np.ndarray) -> np.ndarray:
            frailty = np.exp(effect[collapsed.owner])
            return np.asarray(frailty / np.expm1(frailty * groups.interval))

        dying = (collapsed.interval_weight * found.mean(slope, collapsed.owner)) @ collapsed.by_interval
        dying *= ratio[collapsed.window_pattern]

        # The first column is the baseline as it is. The others move each of its parameters up, then down.
        count, step, zero = len(collapsed.baseline), _STEP * family.unit, np.zeros((1, 1))
        baselines = fixed[collapsed.baseline, None] + step * np.hstack(
            [np.zeros((count, 1)), np.eye(count), -np.eye(count)]
        )
        spans = family.hazard_between(*collapsed.spans, zero, baselines)
        windows = family.hazard_between(*collapsed.window_ages, zero, baselines)
        score = (
            self._of_exact_deaths
            - self._of_patterns(collapsed.cell_pattern, lived * spans[collapsed.cell_span, 0])
            + self._of_patterns(collapsed.window_pattern, dying * windows[:, 0])
        )
        moved = collapsed.exact_weight @ family.log_hazard(collapsed.exact_age, zero, baselines)
        moved += dying @ windows - np.bincount(collapsed.cell_span, lived) @ spans
        score[collapsed.baseline] += (moved[1 : 1 + count] - moved[1 + count :]) / (2 * step)
        return score


class Partial:
    """Cox's partial likelihood, with Efron's rule for ties. The model's intercept has no part in it.

    Efron's likelihood is that of a baseline with a jump for each death, at its best. So groups are integrated
    out as under any other baseline, and the jumps are found by iteration. For a gamma frailty, this is the
    likelihood that R's `coxph` maximises (Therneau, Grambsch and Pankratz, 2003).
    """

    def __init__(self, model: Model) -> None:
        self.model, records = model, model.records
        self.x = sparse.csr_array(model.matrix[:, : model.n_fixed])
        entry = records.start if records.start.any() else None
        self.cox = Cox(self.x, records.end, records.death, weight=records.weight, entry=entry)
        self.deaths = records.weight * records.death
        if model.inner:
            self.collapsed = Collapsed(model, both_levels=len(model.effects) == 2)
            self._log_frailty = np.zeros(model.inner.size)

    def information(self, point: np.ndarray) -> np.ndarray:
        return self.cox.information(self.cox.at(point))

    def at(self, point: np.ndarray, nodes: int = 0) -> Value:
        if self.model.inner:
            return self._with_groups(point[: self.model.n_fixed], point[self.model.n_fixed :], nodes)
        found = self.cox.at(point)
        residuals = self.deaths - self.cox.expected(found)
        return Value(self.cox.of_deaths(found) + residuals, residuals @ self.x)

    def _with_groups(self, fixed: np.ndarray, variances: np.ndarray, nodes: int) -> Value:
        assert self.model.inner
        collapsed, group, weight = self.collapsed, self.model.inner.index, self.model.inner.weights
        following, eta = self._log_frailty, self.x @ fixed
        for _ in range(_MOST_ROUNDS):
            log_frailty = following
            given = self.cox.at(fixed, eta + log_frailty.take(group))
            expected = self.cox.expected(given)
            lived = np.bincount(group, expected) / weight * np.exp(-log_frailty)
            found = integrate(
                collapsed, Hazards(collapsed, lived[:, None], np.zeros((0, 1))), variances, nodes
            )
            following = np.log(found.mean(np.exp)) - found.drift
            if not np.abs(following - log_frailty).max() > _SETTLED:
                break
        if np.isfinite(following).all():
            self._log_frailty = following
        of_deaths = np.bincount(group, self.cox.of_deaths(given) + self.deaths * (1 - log_frailty[group]))
        if collapsed.outer:
            of_deaths = np.bincount(collapsed.parent, of_deaths)
        by_group = of_deaths + self.model.effects[-1].weights * found.log_integrals
        return Value(by_group, np.append((self.deaths - expected) @ self.x, found.variance_score))
