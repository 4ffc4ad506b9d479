"""The children's mean risk at each draw, with some of their covariates set."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from underfive.models.data.columns import joint_codes
from underfive.models.data.model import Model
from underfive.models.posterior import Posterior
from underfive.terms.coding import Column

Setting = Mapping[str, float | tuple[int, ...]]
"""For each covariate that is set: a number, the position of a level, or the new position of each level."""
_BLOCK = 240_000
"""Rows times draws that are taken at once, so that they stay in the processor's cache."""
_FEWEST_NODES, _NODES_BY_REACH, _MOST_REACH = 6, 4, 5.0
"""More nodes are needed as the effects reach further from their middle. A test holds the error to 0.005 per
1,000."""
_Block = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Some rows; and by row and draw, the sum of the groups' effects, and the weight."""


class _Children:
    """Some children, one row each. Single precision is enough for a risk, and is several times as fast."""

    def __init__(self, model: Model, rows: np.ndarray) -> None:
        self.model, self.rows = model, rows
        self.own = self._values(model.design.columns, {})

    def _values(self, columns: Sequence[Column], setting: Setting) -> np.ndarray:
        """By row and column, as if each column acted at every age."""
        covariates, values = self.model.design.covariates, np.ones((len(self.rows), len(columns)))
        for column, product in zip(columns, values.T, strict=True):
            for name, level in _factors(column):
                if name not in covariates:  # It is the straight line of a smooth.
                    product *= column.values[self.rows]
                    continue
                own, levels = covariates[name].values[self.rows], covariates[name].levels
                if name in setting:
                    own = np.take(new, own) if isinstance(new := setting[name], tuple) else np.array(new)
                product *= own if level is None or levels is None else own == levels.index(level)
        return values

    def change(self, setting: Setting, acting: Sequence[int]) -> tuple[list[int], np.ndarray]:
        """Those of the `acting` columns that a setting changes, and by how much in each row."""
        columns = self.model.design.columns
        changed = [at for at in acting if any(name in setting for name, _ in _factors(columns[at]))]
        change = self._values([columns[at] for at in changed], setting) - self.own[:, changed]
        return changed, change.astype(np.float32)


def _factors(column: Column) -> Sequence[tuple[str, str | None]]:
    return column.factors or ([(column.covariate, column.level)] if column.covariate else [])


def _acting(model: Model, age: float) -> tuple[int, ...]:
    return tuple(
        at for at, column in enumerate(model.design.columns) if column.ages[0] <= age < column.ages[1]
    )


def _blocks(model: Model, effects: np.ndarray, resampled: np.ndarray) -> Iterator[_Block]:
    """A row for each child; or, if that is fewer, for each pattern of covariates and each of a few effects.

    A risk is a smooth function of the groups' effects. So a child's weight can be divided among fixed nodes,
    by the coefficients with which a polynomial through those nodes gives the risk at the child's own effect.
    """
    everyone, draws = np.flatnonzero(np.diff(model.records.subject, prepend=-1)), effects.shape[1]
    weights = model.records.survey_weight.astype(np.float32)
    of_effects = model.matrix[:, model.n_fixed :].astype(np.float32)
    columns = [column.values for column in model.design.columns]
    pattern, place = (
        joint_codes(*(values[everyone] for values in own))
        for own in ([0 * weights, *columns], [model.cluster, *(effect.index for effect in model.effects)])
    )
    examples, in_place = (everyone[np.unique(codes, return_index=True)[1]] for codes in (pattern, place))
    if 2 * (_FEWEST_NODES * len(examples) + len(in_place)) < len(everyone):
        shared = of_effects[in_place] @ effects
        middle, reach = (shared.max() + shared.min()) / 2, max(np.ptp(shared) / 2, 1e-3)
        nodes = chebyshev.chebpts1(int(_FEWEST_NODES + _NODES_BY_REACH * min(reach, _MOST_REACH)))
        if reach < _MOST_REACH and len(nodes) * len(examples) < len(everyone):
            counts = sparse.csr_array((weights[everyone], (pattern, place)))
            at_nodes = _at_nodes(nodes, (shared - middle) / reach, resampled[model.cluster[in_place]], counts)
            for node, weight in zip(middle + reach * nodes, at_nodes, strict=True):
                for part in np.array_split(np.arange(len(examples)), 1 + weight.size // _BLOCK):
                    yield examples[part], np.full((len(part), draws), node, np.float32), weight[part]
            return
    for rows in np.array_split(everyone, 1 + len(everyone) * draws // _BLOCK):
        yield rows, of_effects[rows] @ effects, weights[rows, None] * resampled[model.cluster[rows]]


def _at_nodes(
    nodes: np.ndarray, effects: np.ndarray, multiples: np.ndarray, counts: sparse.csr_array
) -> np.ndarray:
    """The weights by node, pattern and draw. The nodes are Chebyshev's, and the effects lie between -1 and
    1."""
    term, following, twice, moments = multiples, multiples * effects, 2 * effects, []
    for _ in nodes:
        moments.append(counts @ term)
        term, following = following, twice * following - term
    to_nodes = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1)).T.astype(np.float32)
    return np.tensordot(to_nodes, moments, 1)


def dying(
    posterior: Posterior, asked: Sequence[tuple[Setting, np.ndarray]], resampled: np.ndarray | None
) -> list[np.ndarray]:
    """For each setting, by age and draw: the mean chance of dying between the first of its ages and each."""
    model, parameters = posterior.model, posterior.model.as_given(posterior.parameters)
    draws, baseline = parameters.shape[1], parameters[model.baseline]
    coefficients = parameters[len(model.baseline_terms) : model.n_fixed]
    effects = np.ascontiguousarray(parameters[model.n_fixed :], dtype=np.float32)
    if resampled is None:
        resampled = np.ones((model.cluster.max() + 1, draws), dtype=np.float32)
    single = coefficients.astype(np.float32)
    steps = [np.union1d(ages, np.clip(model.steps_of_age, ages[0], ages[-1])) for _, ages in asked]
    spans = [
        [(_acting(model, a), model.family.surviving(a, b, baseline)) for a, b in itertools.pairwise(own)]
        for own in steps
    ]
    bands = {acting for own in spans for acting, _ in own}
    dead, mass = [np.zeros((len(own), draws)) for own in steps], np.zeros(draws)
    for rows, shared, weight in _blocks(model, effects, resampled):
        children = _Children(model, rows)
        etas = {
            band: shared + (children.own[:, band] @ coefficients[list(band)]).astype(np.float32)
            for band in bands
        }
        eta = np.empty_like(shared)
        mass += weight.sum(axis=0)
        for (setting, _), own, total in zip(asked, spans, dead, strict=True):
            earlier: np.ndarray | None = None
            for step, (band, surviving) in enumerate(own, 1):
                changed, change = children.change(setting, band)
                np.dot(change, single[changed], out=eta)
                eta += etas[band]
                with np.errstate(over="ignore"):  # A wild draw of an unsupported term is a certain death.
                    alive = surviving(eta) if earlier is None else earlier * surviving(eta)
                earlier = alive.copy() if step < len(own) else None
                total[step] += np.einsum("rd,rd->d", weight, np.subtract(1, alive, out=eta))
    return [
        (total / mass)[np.isin(own, ages)] for total, own, (_, ages) in zip(dead, steps, asked, strict=True)
    ]
