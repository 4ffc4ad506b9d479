"""Integrating the normal effects of groups out of their likelihoods, and drawing them afterwards.

Every array has a row for each group and a column for each draw. A precision has one value for each draw.
"""

import itertools
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np
from scipy import sparse

NODE_COUNTS, MOST_NODES = (3, 5, 7, 11, 15), 21
"""The rules to choose from, and the one that they are judged against."""
_MOST_STEPS, _LONGEST_STEP = 20, 1.0
_SHORT_STEP = 0.25
"""In standard deviations. After a step of Newton's this short, the nodes are placed well enough."""
_GRID = np.arange(-5.5, 5.0)
"""In standard deviations. With steps of one, a normal density has the same sum wherever the grid starts."""


class Groups(Protocol):
    """The log likelihood of each group, as a function of an effect on its linear predictor."""

    def log_likelihood(self, effect: np.ndarray) -> np.ndarray: ...

    def derivatives(self, effect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The score and the information. They only place the nodes, so they need not be exact."""
        ...


@cache
def hermite_rule(nodes: int) -> list[tuple[float, float]]:
    """For integrals over the line of functions near a standard normal density. The middle node is first."""
    places, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return sorted(zip(places, weights * np.exp(places**2 / 2), strict=True), key=lambda pair: abs(pair[0]))


@dataclass(frozen=True)
class NormalEffects:
    """Each group's effect is its `offset`, which is that of its outer group, plus a normal one of its own."""

    groups: Groups
    precision: np.ndarray
    offset: np.ndarray

    def peak(self) -> tuple[np.ndarray, np.ndarray]:
        """The mode of each own effect and the spread around it. The search starts from a gamma frailty's."""
        precision, (score, information) = self.precision, self.groups.derivatives(self.offset)
        mode = np.log((np.maximum(score + information, 0) + precision) / (information + precision))
        for _ in range(_MOST_STEPS):
            score, information = self.groups.derivatives(self.offset + mode)
            spread = 1 / np.sqrt(information + precision)
            step = (score - precision * mode) * spread
            mode += np.clip(step * spread, -_LONGEST_STEP, _LONGEST_STEP)
            if not (np.abs(step) > _SHORT_STEP).any():
                break
        return mode, spread

    def _log_density(self, own: np.ndarray) -> np.ndarray:
        return self.groups.log_likelihood(self.offset + own) - self.precision / 2 * own**2

    def log_integrals(self, nodes: int) -> np.ndarray:
        """By adaptive Gauss-Hermite quadrature."""
        return self.on_nodes(nodes)[0]

    def on_nodes(self, nodes: int) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
        """The log integrals; each node's own effects; and its masses, which are in proportion to their
        posterior probabilities. The largest term is taken out, against overflow."""
        (mode, spread), rule = self.peak(), hermite_rule(nodes)
        owns = [mode + node * spread for node, _ in rule]
        logs = list(map(self._log_density, owns))
        largest = np.maximum.reduce(logs)
        masses = [weight * np.exp(value - largest) for (_, weight), value in zip(rule, logs, strict=True)]
        return largest + np.log(sum(masses) * spread * np.sqrt(self.precision / (2 * np.pi))), owns, masses

    def drawn(self, rng: np.random.Generator) -> np.ndarray:
        """A draw of each own effect: one point of a grid that starts at random, chosen by its density."""
        mode, spread = self.peak()
        start = mode + spread * rng.random(mode.shape)
        top = self._log_density(mode)
        masses = (np.exp((self._log_density(start + spread * at) - top).astype(np.float32)) for at in _GRID)
        *below, whole = itertools.accumulate(masses)
        aim = whole * rng.random(mode.shape, np.float32)
        return np.asarray(
            start + spread * _GRID[np.sum([mass < aim for mass in below], axis=0, dtype=np.int8)]
        )


@dataclass(frozen=True)
class OuterGroups:
    """Groups of groups. The inner groups' effects are integrated out, with this many `nodes`."""

    inner: Groups
    inner_precision: np.ndarray
    parent: np.ndarray
    members: sparse.csr_array
    """By outer and inner group: the inner group's weight within the outer one."""
    nodes: int

    def given(self, effect: np.ndarray) -> NormalEffects:
        return NormalEffects(self.inner, self.inner_precision, effect[self.parent])

    def log_likelihood(self, effect: np.ndarray) -> np.ndarray:
        return np.asarray(self.members @ self.given(effect).log_integrals(self.nodes))

    def derivatives(self, effect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        precision, (mode, spread) = self.inner_precision, self.given(effect).peak()
        from_data = 1 - precision * spread**2
        mean = mode - from_data * spread**2 / 2  # The likelihood is skewed towards low risk.
        return self.members @ (precision * mean), self.members @ (precision * from_data)
