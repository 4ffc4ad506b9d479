"""The whole log likelihood at many draws, with the frailties or the levels' effects integrated out.

Children with the same covariates and ages are evaluated once. `pointwise` is the plain form of the same sums.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from underfive.models.data.columns import joint_codes
from underfive.models.data.effects import parents
from underfive.models.data.families import Ages
from underfive.models.data.model import Model
from underfive.models.likelihood.pointwise import log_dying, log_remainder
from underfive.models.likelihood.quadrature import NormalEffects, OuterGroups, hermite_rule

_CHUNK = 400_000
"""Values held at once, so that they stay in the processor's cache."""
_FEWEST_DRAWS = 8
_NODES_FOR_DRAWS = 5


def _firsts(codes: np.ndarray) -> np.ndarray:
    """The first row of each code, where codes are numbered in order of appearance."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def _adder(group: np.ndarray, weight: np.ndarray, item: np.ndarray, groups: int) -> sparse.csr_array:
    """Times a value for each item, this gives each group's weighted total."""
    return sparse.csr_array((weight, (group, item)), shape=(groups, item.max(initial=-1) + 1))


@dataclass(frozen=True)
class Hazards:
    """Groups under proportional hazards. A death in an interval is one at its middle, and a remainder."""

    of: "Collapsed"
    lived: np.ndarray
    interval: np.ndarray

    def log_likelihood(self, effect: np.ndarray) -> np.ndarray:
        ratio = np.exp(effect)
        result = self.of.deaths * effect - self.lived * ratio
        if len(self.interval):
            result += self.of.by_owner @ log_remainder(ratio[self.of.owner] * self.interval)
        return np.asarray(result)

    def derivatives(self, effect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        expected = self.lived * np.exp(effect)
        return self.of.deaths - expected, expected


@dataclass(frozen=True)
class Odds:
    """Groups in a logistic model."""

    of: "Collapsed"
    odds: np.ndarray

    def moved(self, effect: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(effect).take(self.of.cell_group, axis=0) * self.odds)

    def log_likelihood(self, effect: np.ndarray) -> np.ndarray:
        values = self.moved(effect)
        values += 1
        return np.asarray(self.of.deaths * effect - self.of.by_cell @ np.log(values, out=values))

    def derivatives(self, effect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        odds = self.moved(effect)
        risk = odds / (1 + odds)
        return self.of.deaths - self.of.by_cell @ risk, self.of.by_cell @ (risk - risk**2)


class Collapsed:
    """Takes the parameter vector without the inner groups' effects, as (parameter, draw).

    With `both_levels`, the outer groups' effects are integrated out too.
    """

    def __init__(self, model: Model, both_levels: bool = False) -> None:
        self.model, records, inner = model, model.records, model.inner
        self.outer = outer = model.effects[1] if both_levels else None
        present = np.ones(model.size, dtype=bool)
        others = []
        for effect, place in zip(model.effects, model.places, strict=True):
            if effect is inner or effect is outer:
                present[place] = False
            else:
                others.append(effect.index)
        self.kept = np.flatnonzero(present)
        """The positions of its parameters in the model's vector."""
        self.baseline = np.searchsorted(self.kept, np.arange(model.size)[model.baseline])
        columns = [column.values for column in model.design.columns]
        pattern = joint_codes(np.zeros(len(records)), *columns, *others)
        matrix = model.matrix[_firsts(pattern)][:, self.kept]
        self.matrix = matrix.toarray() if matrix.nnz > 0.15 * np.prod(matrix.shape) else matrix

        group, groups = (inner.index, inner.size) if inner else (np.zeros(len(records), dtype=int), 1)
        self.group_weight = inner.weights if inner else np.ones(1)
        weight = records.weight / self.group_weight[group]
        self.deaths = np.bincount(group, weight * records.death, groups)[:, None]
        span = joint_codes(records.start, records.end)
        cell = joint_codes(pattern, group if model.spec.logit else span)
        first, first_span = _firsts(cell), _firsts(span)
        self.cell_pattern, self.cell_span, self.cell_group = pattern[first], span[first], group[first]
        self.spans = Ages(records.start[first_span]), Ages(records.end[first_span])
        self.by_cell = _adder(group, weight * model.exposure, cell, groups)

        died = np.flatnonzero(records.exact)
        kind = joint_codes(pattern[died], records.end[died])
        first = died[_firsts(kind)]
        self.exact_pattern, self.exact_age = pattern[first], Ages(records.end[first])
        self.exact_weight = np.bincount(kind, records.weight[died])
        self.by_exact = _adder(group[died], weight[died], kind, groups)

        window = np.flatnonzero(records.window)
        self.window_pattern = pattern[window]
        self.window_ages = Ages(records.end[window]), Ages(records.until[window])
        interval = joint_codes(records.subject[window])
        first = window[_firsts(interval)]
        self.by_interval = _adder(interval, np.ones(len(window)), np.arange(len(window)), len(first))
        self.interval_weight, self.owner = records.weight[first], group[first]
        self.by_owner = _adder(self.owner, weight[first], np.arange(len(first)), groups)

        if inner and outer:
            self.parent = parents(inner, outer)
            within_outer = inner.weights / outer.weights[self.parent]
            self.members = _adder(self.parent, within_outer, np.arange(groups), outer.size)

    def __call__(
        self, parameters: np.ndarray, log_sd: np.ndarray, nodes: int = 7, outer_nodes: int | None = None
    ) -> np.ndarray:
        """By draw. An integral without a closed form takes adaptive Gauss-Hermite quadrature with `nodes`."""
        return np.concatenate(
            [
                self._batch(parameters[:, batch], log_sd[:, batch], nodes, outer_nodes or nodes)
                for batch in self._batches(parameters.shape[1])
            ]
        )

    @property
    def needs_quadrature(self) -> bool:
        return bool(self.model.spec.levels or (self.model.inner and len(self.owner)))

    def by_group(self, parameters: np.ndarray, log_sd: np.ndarray, nodes: int) -> np.ndarray:
        """With levels: the log likelihood of each outermost integrated group, before its weight."""
        log_hazard, groups = self.given(parameters)
        integrals = self.outermost(groups, log_sd, nodes).log_integrals(nodes)
        return np.asarray(self.of_deaths(log_hazard, groups) + integrals)

    def of_deaths(self, log_hazard: np.ndarray, groups: Hazards | Odds) -> np.ndarray:
        """The part of each outermost group's log likelihood that its effects do not change."""
        of_deaths = self.by_exact @ log_hazard
        if isinstance(groups, Hazards) and len(groups.interval):
            of_deaths += self.by_owner @ np.log(groups.interval)
        return np.asarray(self.members @ of_deaths if self.outer else of_deaths)

    def conditional(self, whole: np.ndarray) -> np.ndarray:
        """By draw of the whole parameter vector: the log likelihood given the effects of the levels."""
        places, totals = self.model.places, []
        for batch in self._batches(whole.shape[1]):
            log_hazard, groups = self.given(whole[self.kept, batch])
            effect = whole[places[0], batch]
            if self.outer:
                effect = effect + whole[places[1], batch][self.parent]
            totals.append(
                self._constant(log_hazard, groups) + self.group_weight @ groups.log_likelihood(effect)
            )
        return np.concatenate(totals)

    def _constant(self, log_hazard: np.ndarray, groups: Hazards | Odds) -> np.ndarray:
        """The weighted sum of `of_deaths`."""
        total = self.exact_weight @ log_hazard
        if isinstance(groups, Hazards):
            total += self.interval_weight @ np.log(groups.interval)
        return np.asarray(total)

    def with_effects(
        self, parameters: np.ndarray, log_sd: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """For a model with levels: its whole parameter vector, with draws of the integrated effects."""
        places, whole = self.model.places, np.empty((self.model.size, parameters.shape[1]))
        whole[self.kept] = parameters
        for batch in self._batches(parameters.shape[1]):
            effects = self.outermost(self.given(parameters[:, batch])[1], log_sd[:, batch], _NODES_FOR_DRAWS)
            if isinstance(effects.groups, OuterGroups):
                whole[places[1], batch] = effects.drawn(rng)
                effects = effects.groups.given(whole[places[1], batch])
            whole[places[0], batch] = effects.drawn(rng)
        return whole

    def _batches(self, draws: int) -> list[slice]:
        size = max(_FEWEST_DRAWS, _CHUNK // max(len(self.cell_pattern), len(self.deaths)))
        return [slice(start, start + size) for start in range(0, draws, size)]

    def given(self, parameters: np.ndarray) -> tuple[np.ndarray, Hazards | Odds]:
        """Without the groups' effects: the log hazard of each kind of exact death, and all the rest."""
        family = self.model.family
        eta, baseline = self.matrix @ np.ascontiguousarray(parameters), parameters[self.baseline]
        log_hazard = family.log_hazard(self.exact_age, eta[self.exact_pattern], baseline)
        if self.model.spec.logit:
            return log_hazard, Odds(self, np.exp(eta).take(self.cell_pattern, axis=0))
        lived = self.by_cell @ self.cell_hazards(eta, baseline)
        interval = self.by_interval @ family.hazard_between(
            *self.window_ages, eta[self.window_pattern], baseline
        )
        if self.model.inner and len(interval):
            lived += self.by_owner @ interval / 2
        return log_hazard, Hazards(self, lived, interval)

    def outermost(self, groups: Hazards | Odds, log_sd: np.ndarray, nodes: int) -> NormalEffects:
        precision = np.exp(-2 * log_sd)
        if not self.outer:
            return NormalEffects(groups, precision[0], np.zeros((len(self.deaths), 1)))
        outer = OuterGroups(groups, precision[0], self.parent, self.members, nodes)
        return NormalEffects(outer, precision[1], np.zeros((self.outer.size, 1)))

    def _batch(self, parameters: np.ndarray, log_sd: np.ndarray, nodes: int, outer_nodes: int) -> np.ndarray:
        log_hazard, groups = self.given(parameters)
        if not self.model.inner:
            total = self.exact_weight @ log_hazard
            if isinstance(groups, Odds):
                return np.asarray(total - (self.by_cell @ np.log1p(groups.odds))[0])
            return np.asarray(total - groups.lived[0] + self.interval_weight @ log_dying(groups.interval))
        total = self._constant(log_hazard, groups)
        if isinstance(groups, Hazards) and self.model.frailty:
            return np.asarray(total + self._gamma(groups, np.exp(-2 * log_sd[-1]), nodes))
        weight, count = (self.outer.weights, outer_nodes) if self.outer else (self.group_weight, nodes)
        return np.asarray(total + weight @ self.outermost(groups, log_sd, nodes).log_integrals(count))

    def cell_hazards(self, eta: np.ndarray, baseline: np.ndarray) -> np.ndarray:
        family = self.model.family
        if not family.proportional:
            start, end = (Ages(ages.values[self.cell_span]) for ages in self.spans)
            return family.hazard_between(start, end, eta[self.cell_pattern], baseline)
        hazards = np.exp(eta).take(self.cell_pattern, axis=0)
        hazards *= family.hazard_between(*self.spans, np.zeros((1, 1)), baseline).take(self.cell_span, axis=0)
        return hazards

    def _gamma(self, groups: Hazards, precision: np.ndarray, nodes: int) -> np.ndarray:
        lived, interval = groups.lived, groups.interval
        weight, (counts, which) = self.group_weight, np.unique(self.deaths[:, 0], return_inverse=True)
        rising = special.gammaln(precision + counts[:, None]) - special.gammaln(precision)
        logs = np.log1p(lived / precision)
        total = np.bincount(which, weight) @ (rising - counts[:, None] * np.log(precision))
        total -= precision * (weight @ logs) + (weight * self.deaths[:, 0]) @ logs
        if not len(interval):
            return total
        bereaved, owner = np.unique(self.owner, return_inverse=True)
        shape, rate = precision + self.deaths[bereaved], precision + lived[bereaved]
        by_owner, mass, mean = self.by_owner[bereaved], 0.0, 0.0
        for node, node_weight in hermite_rule(nodes):
            step = node / np.sqrt(shape)
            density = node_weight * np.exp(shape * (step - np.expm1(step)))
            frailty = np.exp(step) * shape / rate
            mass += density
            mean += density * np.exp(by_owner @ log_remainder(frailty[owner] * interval))
        return total + weight[bereaved] @ np.log(mean / mass)
