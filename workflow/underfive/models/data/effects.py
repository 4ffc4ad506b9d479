"""Effects that share a variance: frailties, levels, areas, smooths and Cox's random walk."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from underfive.errors import InputError, did_you_mean
from underfive.language import say
from underfive.models.data.columns import groups, within
from underfive.models.priors import EffectKind, SdPrior, VariancePrior
from underfive.models.spec import ModelSpec
from underfive.notes import Note, abridged
from underfive.spatial.graph import Graph
from underfive.tabular.values import numbers

MOST_POINTS = 200


@dataclass(frozen=True)
class Effect:
    """A value for each of `labels`, of which each row gets the one at its `index`, or none at -1."""

    name: str
    kind: EffectKind
    labels: list[str]
    index: np.ndarray
    prior: VariancePrior
    basis: np.ndarray | None = None
    """Columns whose weights are independent with the effect's variance. None stands for the identity."""
    contrasts: list[tuple[int, int]] = field(default_factory=list)
    """For areas: the pairs of neighbours, and each island paired with a position past the last area."""
    weight: np.ndarray | None = None
    """For groups that a weighted survey sampled: the weight of each one's integrated likelihood."""

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def rank(self) -> int:
        return self.size if self.basis is None else self.basis.shape[1]

    @property
    def weights(self) -> np.ndarray:
        return np.ones(self.rank) if self.weight is None else self.weight

    def column(self, spec: ModelSpec) -> str:
        """The column that it is an effect of. A frailty is called "frailty", whatever its groups are."""
        return (spec.frailty or "") if self.kind == "frailty" else self.name

    @cached_property
    def scale(self) -> float:
        """The standard deviation of a typical value when the variance is one (Sørbye and Rue, 2014).

        A prior on that standard deviation means the same on any map, and on any grid.
        """
        if self.basis is None:
            return 1.0
        return float(np.exp(np.log((self.basis**2).sum(axis=1)).mean() / 2))

    def log_prior(self, log_sd: np.ndarray | float) -> np.ndarray:
        """The log density of the log standard deviation."""
        if isinstance(self.prior, SdPrior):
            scaled = np.log(self.prior.rate * self.scale) + log_sd
            return np.asarray(scaled - np.exp(scaled))
        return np.asarray(log_gamma_density(-2 * log_sd, self.prior.shape, self.prior.rate) + np.log(2))


def log_gamma_density(log_value: np.ndarray | float, shape: float, rate: float) -> np.ndarray:
    """The log density of the log of a gamma variable."""
    return np.asarray(shape * (np.log(rate) + log_value) - rate * np.exp(log_value) - special.gammaln(shape))


def _basis(differences: np.ndarray, rank: int) -> np.ndarray:
    """Directions in which the differences have unit length, orthogonal to those that they cannot see."""
    values, vectors = np.linalg.eigh(differences.T @ differences)
    return vectors[:, -rank:] / np.sqrt(values[-rank:])


def walk_effect(labels: list[str], rows: int, prior: VariancePrior) -> Effect:
    basis = _basis(np.diff(np.eye(len(labels)), axis=0), len(labels) - 1)
    return Effect("baseline", "walk", labels, np.full(rows, -1), prior, basis)


def smooth_effect(column: pd.Series, step: float | None, prior: VariancePrior) -> Effect:
    """A second-order random walk on an even grid. Each value goes to the nearest point."""
    values = numbers(column, blanks=True)
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < 4:
        raise InputError(f"A smooth of {column.name!r} needs four different values. Make it a covariate.")
    origin, extent = distinct[0], distinct[-1] - distinct[0]
    if step is None:
        gap = np.diff(distinct).min()
        on_grid = np.allclose((distinct - origin) / gap, np.round((distinct - origin) / gap))
        step = gap if on_grid and extent / gap < 50 else extent / 24
    else:
        origin = step * np.round(origin / step)
    position = np.round((values - origin) / step)
    count = int(np.nanmax(position)) + 1
    if not 4 <= count <= MOST_POINTS:
        raise InputError(
            f"A step of {step:g} gives the smooth of {column.name!r} {count} points, where it needs 4 to "
            f"{MOST_POINTS}. Change the step, and check that the column holds no codes such as 9999."
        )
    labels = [f"{origin + step * point:.6g}" for point in range(count)]
    basis = _basis(np.diff(np.eye(count), n=2, axis=0), count - 2)
    return Effect(
        str(column.name), "smooth", labels, np.nan_to_num(position, nan=-1).astype(int), prior, basis
    )


def trend(effect: Effect) -> np.ndarray:
    """The straight line that a smooth's random walk leaves to a coefficient."""
    return np.linspace(-1, 1, effect.size)


def area_effect(column: pd.Series, graph: Graph | None, prior: VariancePrior) -> tuple[Effect, list[Note]]:
    """An ICAR effect over all of the map's areas, and notes on how the map hangs together."""
    if graph is None:
        raise InputError(f"The areas in {column.name!r} need a map or a list of neighbours.")
    codes, names = groups(column)
    for name in names:
        if name not in graph.areas:
            raise InputError(
                f"Area {name!r} of {column.name!r} is not on the map.{did_you_mean(name, graph.areas)}"
            )
    parts = graph.parts()
    size = len(graph.areas)
    joined = [part for part in parts if len(part) > 1]
    islands = [part[0] for part in parts if len(part) == 1]
    contrasts = [*graph.edges, *((island, size) for island in islands)]
    padded, (first, second) = np.eye(size + 1, size), np.array(contrasts).T
    basis = _basis(padded[first] - padded[second], size - len(joined))

    def named(positions: list[int]) -> str:
        return abridged(graph.areas[position] for position in positions)

    notes = [
        say("A separate part of the map, whose effects sum to zero: {areas}.", areas=named(part))
        for part in joined[1:]
    ]
    if islands:
        notes.append(
            say("Without neighbours, and so with an independent effect: {areas}.", areas=named(islands))
        )
    if unsampled := [position for position, area in enumerate(graph.areas) if area not in names]:
        notes.append(
            say(
                "Without children in the sample, and so estimated from the map alone: {areas}.",
                areas=named(unsampled),
            )
        )
    index = np.array([graph.areas.index(name) for name in names])[codes]
    effect = Effect(str(column.name), "area", list(graph.areas), index, prior, basis, contrasts)
    return effect, [Note(text, "map", effect.name, "table") for text in notes]


def _grouping(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    codes, names = groups(column)
    if len(names) < 2:
        raise InputError(f"Column {column.name!r} has a single group, so its variance cannot be estimated.")
    return codes, names


def frailty_effect(column: pd.Series, prior: VariancePrior) -> Effect:
    codes, names = _grouping(column)
    return Effect("frailty", "frailty", names, codes, prior)


def level_effects(table: pd.DataFrame, spec: ModelSpec) -> list[Effect]:
    """The inner level, ordered by the outer one, and then the outer one."""
    effects = [
        Effect(name, "level", names, codes, spec.priors.of_variance("level"))
        for name in spec.levels
        for codes, names in [_grouping(table[name])]
    ]
    if len(effects) < 2:
        return effects
    inner, outer = sorted(effects, key=lambda effect: -effect.size)
    if not within(inner.index, outer.index):
        raise InputError(
            f"Some value of {inner.name!r} occurs in more than one {outer.name!r}, so the levels are not "
            f"nested. Give each {inner.name!r} an identifier of its own."
        )
    if inner.size == outer.size:
        raise InputError(f"{inner.name!r} and {outer.name!r} are the same grouping. Keep one.")
    order = np.argsort(parents(inner, outer), kind="stable")
    labels = [inner.labels[position] for position in order]
    return [Effect(inner.name, "level", labels, np.argsort(order)[inner.index], inner.prior), outer]


def parents(inner: Effect, outer: Effect) -> np.ndarray:
    """The outer group of each inner group."""
    parent = np.zeros(inner.size, dtype=int)
    parent[inner.index] = outer.index
    return parent
