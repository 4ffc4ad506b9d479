"""Cox's partial likelihood with Efron's rule for ties, summed by distinct age at death.

Surveys report ages in days, months and years, so thousands of deaths share each age. Screening needs
hundreds of fits, which this does on sparse columns and counted rows. The tests compare it with lifelines.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

_TOLERANCE = 1e-9
_MOST_STEPS = 100


@dataclass(frozen=True)
class Point:
    """The partial likelihood at `beta`, with what its derivatives need."""

    beta: np.ndarray
    log_likelihood: float
    risk: np.ndarray
    denominator: np.ndarray
    """One for each death."""


class Cox:
    """Each row of `x` stands for `count` children with the same time, event and covariates.

    A row is at risk after its `entry`. As in R's `coxph`, tied deaths count by their mean `weight`.
    """

    def __init__(
        self,
        x: sparse.csr_array,
        time: np.ndarray,
        event: np.ndarray,
        count: np.ndarray | None = None,
        weight: np.ndarray | None = None,
        entry: np.ndarray | None = None,
    ) -> None:
        self.x, self._event, self._died = x, event, np.flatnonzero(event)
        children = np.ones(len(time)) if count is None else count
        self._count = children if weight is None else children * weight
        self.ages = np.unique(time[event])
        self._reached = np.searchsorted(self.ages, time, side="right")
        self._missed = None if entry is None else np.searchsorted(self.ages, entry, side="right")
        if self._missed is not None:  # A child who dies as it enters is in that one risk set.
            self._missed = np.minimum(self._missed, self._reached - event)
        self.deaths = self._by_age(children * event).astype(int)
        self._weight = self._by_age(self._count * event) / self.deaths
        self._age = np.repeat(np.arange(len(self.ages)), self.deaths)
        earlier = np.arange(len(self._age)) - (self.deaths.cumsum() - self.deaths)[self._age]
        self._gone = earlier / self.deaths[self._age]

    def at(self, beta: np.ndarray, eta: np.ndarray | None = None) -> Point:
        """`eta` is the linear predictor, where it has more in it than the covariates."""
        eta, died = self.x @ beta if eta is None else eta, self._died
        eta = eta - eta.max()
        of_deaths = self._count[died] @ eta[died]
        risk = np.multiply(np.exp(eta, out=eta), self._count, out=eta)
        at_risk, dying = self._at_risk(self._by_age, risk), self._by_age(risk[died], self._reached[died])
        denominator = np.maximum(at_risk[self._age] - self._gone * dying[self._age], np.finfo(float).tiny)
        value = of_deaths - self._weight[self._age] @ np.log(denominator)
        return Point(beta, float(value), risk, denominator)

    def of_deaths(self, point: Point) -> np.ndarray:
        """Each row's part of the log partial likelihood, which is zero for a survivor."""
        rows, parts = self._died, np.zeros(len(self._event))
        shared = np.bincount(self._age, np.log(point.denominator)) / self.deaths
        count = self._count[rows]
        parts[rows] = count * (np.log(point.risk[rows] / count) - shared[self._reached[rows] - 1])
        return parts

    def fit(self, start: np.ndarray | None = None) -> Point:
        """Newton's method. Where a coefficient runs to infinity, the likelihood still reaches its limit."""
        point = self.at(np.zeros(self.x.shape[1]) if start is None else start)
        inverse, gain = None, np.inf
        for _ in range(_MOST_STEPS):
            score = self.x.T @ (self._count * self._event - self.expected(point))
            # The information is the costly part, and is kept for as long as it converges fast.
            if inverse is None or score @ inverse @ score > gain / 30:
                inverse = self.covariance(point)
            step = inverse @ score
            if (gain := score @ step) < _TOLERANCE:
                return self.at(point.beta + step) if np.abs(step).max(initial=0) < 1e-2 else point
            step /= max(1, np.abs(step).max() / 5)
            while (trial := self.at(point.beta + step)).log_likelihood < point.log_likelihood - 1e-8:
                step /= 2
            point = trial
        raise ArithmeticError("The Cox model did not converge.")

    def covariance(self, point: Point) -> np.ndarray:
        information = self.information(point)
        return np.linalg.inv(information + 1e-11 * np.eye(len(information)))

    def information(self, point: Point, by_age: np.ndarray | float = 1.0) -> np.ndarray:
        """The information matrix, with each age's part multiplied by `by_age`."""
        at_risk, dying = self._sums(point)
        a, b, c = (by_age * self._per_age(self._gone**power / point.denominator**2) for power in range(3))
        mixed = (at_risk.T * b) @ dying
        means = (at_risk.T * a) @ at_risk - mixed - mixed.T + (dying.T * c) @ dying
        return (self.x.T @ (sparse.diags_array(self.expected(point, by_age)) @ self.x)).toarray() - means

    def residuals(self, point: Point) -> np.ndarray:
        """Schoenfeld's residuals, summed over the deaths at each age."""
        at_risk, dying = self._sums(point)
        whole, part = (self._per_age(self._gone**power / point.denominator)[:, None] for power in range(2))
        return self._columns_by_age(self._count * self._event) - (whole * at_risk - part * dying)

    def survival_before(self) -> np.ndarray:
        """The Kaplan-Meier estimate just before each age."""
        hazard = self.deaths / self._at_risk(self._by_age, self._count)
        return np.cumprod([1, *(1 - hazard[:-1])])

    def expected(self, point: Point, by_age: np.ndarray | float = 1.0) -> np.ndarray:
        """Each row's expected deaths."""
        whole, part = (by_age * self._per_age(self._gone**power / point.denominator) for power in range(2))
        cumulative = np.append(0, whole.cumsum())
        hazard = cumulative.take(self._reached)
        hazard[self._died] -= part[self._reached[self._died] - 1]
        if self._missed is not None:
            hazard -= cumulative[self._missed]
        return point.risk * hazard

    def _by_age(self, values: np.ndarray, last: np.ndarray | None = None) -> np.ndarray:
        """Sums over the rows whose `last` risk set is that of each age."""
        return np.bincount(self._reached if last is None else last, values, len(self.ages) + 1)[1:]

    def _columns_by_age(self, values: np.ndarray, last: np.ndarray | None = None) -> np.ndarray:
        shape, last = (len(values), len(self.ages) + 1), self._reached if last is None else last
        spread = sparse.csr_array((values, last, np.arange(len(values) + 1)), shape=shape)
        return (spread.T.tocsr() @ self.x).toarray()[1:]

    def _at_risk(self, by_age: Callable[..., np.ndarray], values: np.ndarray) -> np.ndarray:
        """Sums over each risk set."""
        leaving = by_age(values) if self._missed is None else by_age(values) - by_age(values, self._missed)
        return leaving[::-1].cumsum(axis=0)[::-1]

    def _per_age(self, by_death: np.ndarray) -> np.ndarray:
        return self._weight * np.bincount(self._age, by_death)

    def _sums(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        at_risk = self._at_risk(self._columns_by_age, point.risk)
        return at_risk, self._columns_by_age(point.risk * self._event)
