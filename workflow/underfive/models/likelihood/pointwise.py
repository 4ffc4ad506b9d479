"""The log likelihood in NumPy, by row, by child and by frailty group, for many draws at once.

It is a second derivation of what the Stan programs compute, and every fit checks the two against each other.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse, special

from underfive.models.data.families import Ages
from underfive.models.data.model import Model

CHUNK = 1_000_000
"""The most row-draws held at once."""
_MOST_DENSE = 50
"""So few fixed terms are multiplied faster as a dense matrix. More would take too much memory."""


def _firsts(sorted_codes: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(sorted_codes, prepend=-1))


def log_dying(hazard: np.ndarray) -> np.ndarray:
    """log(1 - exp(-hazard))."""
    return np.log(-np.expm1(-hazard))


def log_remainder(hazard: np.ndarray) -> np.ndarray:
    """What `log_dying` has beyond the log density of a death at the middle of the interval."""
    return np.log(-np.expm1(-hazard) / hazard) + hazard / 2


@dataclass(frozen=True)
class Groups:
    """A group's likelihood given its frailty: L(w) = exp(constant) w^exact exp(-w lived) Π(1 - exp(-w D))."""

    constant: np.ndarray
    exact: np.ndarray
    lived: np.ndarray
    interval: np.ndarray
    """The hazard D of each death known only to an interval."""
    interval_weight: np.ndarray
    owner: np.ndarray

    def total(self, by_interval: np.ndarray) -> np.ndarray:
        """Weighted sums over each group's intervals."""
        totals = np.zeros((len(self.lived), by_interval.shape[1]))
        if len(self.owner):
            firsts = _firsts(self.owner)
            totals[self.owner[firsts]] = np.add.reduceat(self.interval_weight * by_interval, firsts)
        return totals

    def nearest_gamma(self, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Shape and rate of the frailty's posterior if each interval's death were at its middle."""
        deaths = self.exact + self.total(np.ones((len(self.owner), 1)))
        return precision + deaths, precision + self.lived + self.total(self.interval / 2)

    def log_integral(self, precision: np.ndarray) -> np.ndarray:
        """log of L(w) averaged over w ~ Gamma(precision, precision)."""
        constant = self.constant + precision * np.log(precision) - special.gammaln(precision)
        shape, rate = precision + self.exact, precision + self.lived
        result = constant + special.gammaln(shape) - shape * np.log(rate)
        if len(self.owner):
            bereaved, owner = np.unique(self.owner, return_inverse=True)
            firsts = _firsts(owner)
            near_shape, near_rate = (value[bereaved] for value in self.nearest_gamma(precision))
            centre, spread = np.log(near_shape / near_rate), 1 / np.sqrt(near_shape)
            integral = np.full_like(centre, -np.inf)
            step = 0.2  # of the trapezoidal rule in t, where log w = centre + spread 2 sinh(t / 2)
            for t in np.arange(-7, 5.6, step):
                log_w = centre + spread * 2 * np.sinh(t / 2)
                w = np.exp(log_w)
                deaths = np.add.reduceat(self.interval_weight * log_dying(w[owner] * self.interval), firsts)
                value = shape[bereaved] * log_w - rate[bereaved] * w + deaths
                integral = np.logaddexp(integral, value + np.log(step * spread * np.cosh(t / 2)))
            result[bereaved] = constant[bereaved] + integral
        return result


class Likelihood:
    """The likelihood of a stretch of a model's rows. Parameters are (parameter, draw) arrays."""

    def __init__(self, model: Model, rows: slice | np.ndarray = slice(None)) -> None:
        self.model, self.rows, self.records = model, rows, model.records[rows]
        records = self.records
        matrix = model.matrix if len(records) == len(model.records) else model.matrix[rows]
        self.idle = len(model.baseline_terms)
        """The model's matrix begins with so many columns of zeros."""
        last = model.n_fixed if model.n_fixed - self.idle <= _MOST_DENSE else self.idle
        self.dense, self.sparse = matrix[:, self.idle : last].toarray(), matrix[:, last:]
        """Its next columns, and the others."""
        self.in_episodes = records.in_episodes
        self.start, self.end = Ages(records.start), Ages(records.end)
        self.exact = np.flatnonzero(records.exact)
        self.exact_age = Ages(records.end[self.exact])
        self.window = np.flatnonzero(records.window)
        self.opens, self.closes = Ages(records.end[self.window]), Ages(records.until[self.window])
        self.window_firsts = _firsts(records.subject[self.window])

    def eta(self, parameters: np.ndarray) -> np.ndarray:
        """Each row's linear predictor. The parameters may stop before the frailties."""
        first, rest = np.split(parameters[self.idle :], [self.dense.shape[1]])
        eta = np.dot(self.dense, first)
        if len(rest):
            eta += (self.sparse if len(rest) == self.sparse.shape[1] else self.sparse[:, : len(rest)]) @ rest
        return np.asarray(eta)

    @cached_property
    def transposed(self) -> sparse.csr_array:
        """Of the sparse columns."""
        return sparse.csr_array(self.sparse.T)

    @cached_property
    def of_intervals(self) -> "Likelihood":
        """That of the rows which hold a part of a death's interval."""
        return Likelihood(self.model, np.arange(len(self.model.records))[self.rows][self.window])

    def _window_hazard(self, eta: np.ndarray, baseline: np.ndarray) -> np.ndarray:
        return self.model.family.hazard_between(self.opens, self.closes, eta[self.window], baseline)

    def shares(self, eta: np.ndarray, baseline: np.ndarray) -> np.ndarray:
        """Each row's share of the hazard of the interval that it is part of."""
        hazard = self._window_hazard(eta, baseline)
        if len(self.window_firsts) == len(self.window):
            return np.ones((len(self.window), 1))
        sizes = np.diff(self.window_firsts, append=len(self.window))
        return hazard / np.repeat(np.add.reduceat(hazard, self.window_firsts), sizes, axis=0)

    def by_row(self, eta: np.ndarray, baseline: np.ndarray, shares: np.ndarray | None = None) -> np.ndarray:
        """Unweighted. A death whose interval spans several rows is divided among them by `shares`.

        With shares held fixed, the rows are separate functions of their own eta, with the true gradient.
        """
        family = self.model.family
        result = family.hazard_between(self.start, self.end, eta, baseline)
        np.negative(result, out=result)
        result[self.exact] += family.log_hazard(self.exact_age, eta[self.exact], baseline)
        if len(self.window):
            shares = self.shares(eta, baseline) if shares is None else shares
            result[self.window] += shares * log_dying(self._window_hazard(eta, baseline) / shares)
        return result

    def by_child(self, parameters: np.ndarray) -> np.ndarray:
        """Weighted, and conditional on every effect, frailties included."""
        rows = self.by_row(self.eta(parameters), parameters[self.model.baseline])
        if self.model.spec.child_weight:
            rows *= self.records.weight[:, None]
        return np.add.reduceat(rows, _firsts(self.records.subject)) if self.in_episodes else rows

    def groups(self, others: np.ndarray) -> Groups:
        """The frailty groups' likelihoods, given all the other parameters."""
        model = self.model
        assert model.frailty
        group = model.frailty.index[self.rows]
        weight = (self.records.weight / model.frailty.weights[group])[:, None]
        eta, baseline = self.eta(others), others[model.baseline]
        log_rate = np.zeros_like(eta)
        log_rate[self.exact] = model.family.log_hazard(self.exact_age, eta[self.exact], baseline)
        lived = model.family.hazard_between(self.start, self.end, eta, baseline)
        by_row = (log_rate, self.records.exact[:, None], lived)
        constant, exact, lived = (np.add.reduceat(weight * value, _firsts(group)) for value in by_row)
        interval = self._window_hazard(eta, baseline)
        if len(self.window):
            interval = np.add.reduceat(interval, self.window_firsts)
        first_rows = self.window[self.window_firsts]
        return Groups(constant, exact, lived, interval, weight[first_rows], group[first_rows] - group[0])

    def by_group(self, others: np.ndarray, log_sd: np.ndarray) -> np.ndarray:
        """Weighted, with each group's frailty integrated out."""
        assert self.model.frailty
        weight = self.model.frailty.weights[np.unique(self.model.frailty.index[self.rows])]
        return weight[:, None] * self.groups(others).log_integral(np.exp(-2 * log_sd[-1]))


def stretches(model: Model, draws: int, whole_groups: bool) -> Iterator[tuple[Likelihood, list[slice]]]:
    """Stretches of whole children or whole groups, each with batches of draws that fit in a chunk."""
    unit = model.frailty.index if whole_groups and model.frailty else model.records.subject
    firsts = _firsts(unit)
    edges = [*firsts[_firsts(firsts // max(1, CHUNK // draws))], len(unit)]
    for start, stop in itertools.pairwise(edges):
        batch = max(1, 2 * CHUNK // (stop - start))
        yield Likelihood(model, slice(start, stop)), [slice(a, a + batch) for a in range(0, draws, batch)]


def pointwise(model: Model, parameters: np.ndarray, log_sd: np.ndarray | None = None) -> Iterator[np.ndarray]:
    """Chunks of (unit, draw) log likelihoods. The whole is never held: it can be gigabytes.

    Given `log_sd`, a frailty is integrated out and the units are its groups. Otherwise they are children.
    """
    integrate = model.frailty is not None and log_sd is not None
    for likelihood, batches in stretches(model, parameters.shape[1], integrate):
        if integrate:
            assert log_sd is not None
            parts = [likelihood.by_group(parameters[: model.n_sampled, b], log_sd[:, b]) for b in batches]
        else:
            parts = [likelihood.by_child(parameters[:, batch]) for batch in batches]
        yield parts[0] if len(parts) == 1 else np.hstack(parts)


def total(model: Model, parameters: np.ndarray, log_sd: np.ndarray | None = None) -> np.ndarray:
    """The log likelihood of each draw."""
    return np.sum([chunk.sum(axis=0) for chunk in pointwise(model, parameters, log_sd)], axis=0)
