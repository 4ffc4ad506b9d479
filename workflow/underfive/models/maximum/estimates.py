"""One model's estimates and their covariance: the inverse information, or the design's sandwich."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from underfive.demography.design import Z95, design_deviations
from underfive.errors import InputError
from underfive.language import say
from underfive.models.data.model import Model
from underfive.models.maximum.objectives import Objective, Parametric, ParametricWithGroups, Partial
from underfive.models.maximum.search import LEAST_VARIANCE, Maximum, polished, with_groups, without_groups
from underfive.models.posterior import Posterior
from underfive.models.precondition.approximation import Approximation
from underfive.models.survey_design.correction import cluster_scores, design_freedom, few_clusters_warnings
from underfive.models.survey_design.thin_terms import ThinTerms
from underfive.notes import Note

_PART_OF_INFINITY = 1e-3
"""A term runs to infinity if it moves by this many of its units along a direction without a maximum."""
_FARTHEST = 10.0
"""Of a draw of a log variance from its estimate. Near zero, its standard error has no bound."""


@dataclass(frozen=True)
class Estimates:
    """Of the model's fixed part as it is fitted, and then of its variances."""

    model: Model
    point: np.ndarray
    root: np.ndarray
    """Times its transpose, this is the covariance."""
    freedom: float
    """Of Student's t. It is infinite without a design."""
    infinite: list[str]
    """The terms that have no finite estimate."""
    log_likelihood: float
    parameters: int
    remaining: float
    warnings: list[Note]
    influence: np.ndarray | None
    """Under a design, by fixed term and sampling unit: how the unit moves the estimate."""

    @property
    def quantile(self) -> float:
        """The standard errors from an estimate to an end of its 95 % interval."""
        return float(special.stdtrit(self.freedom, 0.975))

    def drawn(self, count: int, rng: np.random.Generator) -> Posterior:
        """Draws whose 95 % intervals are the estimates'. A variance is normal on the log scale.

        Each draw is followed by its mirror image.
        """
        fixed = self.model.n_fixed
        half: np.ndarray = rng.standard_normal((self.root.shape[1], count // 2))
        if len(half) < half.shape[1]:  # Exact second moments halve the error of an interval.
            half = np.linalg.solve(np.linalg.cholesky(half @ half.T / half.shape[1]), half)
        moves = self.root @ np.stack([half, -half], axis=2).reshape(len(half), count)
        # Each variance's draws are its exact quantiles, so that every table gives the same interval.
        ranks = moves[fixed:].argsort(axis=1).argsort(axis=1)
        normal = special.ndtri(np.clip(ranks, 0.25, count - 1.25) / (count - 1))
        variances, widening = self.point[fixed:, None], self.quantile / Z95
        spread = np.linalg.norm(self.root[fixed:], axis=1, keepdims=True) / variances
        log_sd = (np.log(variances) + np.clip(widening * spread * normal, -_FARTHEST, _FARTHEST)) / 2
        parameters = self.point[:fixed, None] + widening * moves[:fixed]
        return Posterior(self.model, parameters, log_sd, np.full(count, np.nan))


def ordinary_changes(model: Model, is_cox: bool) -> np.ndarray:
    """An ordinary change in each parameter of the fixed part. Cox's intercept stays where it is."""
    unit = np.append(np.full(len(model.baseline_terms), model.family.unit), 1 / model.centring.step)
    unit[0] = 0 if is_cox else unit[0]
    return unit


def _sampling_units(model: Model) -> tuple[np.ndarray, bool]:
    """Each row's cluster, and true; or, where some group holds several clusters, its group, and false.

    The likelihood of such a group is not a sum over its clusters, so only whole groups have scores.
    """
    if not model.effects or model.in_clusters(model.effects[-1]):
        return model.cluster, True
    meets = sparse.csr_array((np.ones(len(model.cluster)), (model.effects[-1].index, model.cluster)))
    joined = csgraph.connected_components(meets @ meets.T, directed=False)[1]
    return joined[model.effects[-1].index], False


def _maximum(
    model: Model, flat: Parametric | Partial, peak: np.ndarray, directions: np.ndarray, unit: np.ndarray
) -> Maximum:
    records = model.records
    if model.effects:
        objective: Objective = Partial(model) if isinstance(flat, Partial) else ParametricWithGroups(model)
        owner = np.zeros(model.effects[-1].size, dtype=int)
        owner[model.effects[-1].index] = unit
        near = with_groups(objective, peak, directions, len(model.effects), records.weight @ records.death)
        return polished(objective, *near, owner, model.n_fixed)
    # The rows' own curvatures leave out what the parts of one death's interval share.
    if isinstance(flat, Partial) or (records.in_episodes and records.window.any()):
        return polished(flat, peak, directions, unit, model.n_fixed)
    value, information = flat.at(peak), directions.T @ flat.information(peak) @ directions
    scores = cluster_scores(model, flat.derivatives(peak), sparse.csr_array(directions))
    is_peak = (np.linalg.eigvalsh(information) > 0).all()
    remaining = float(np.linalg.norm(value.score @ directions)) if is_peak else np.inf
    return Maximum(peak, value.total, directions, information, scores, remaining)


def _design(model: Model, scores: np.ndarray, are_clusters: bool) -> tuple[np.ndarray, int, list[Note]]:
    """The `design_deviations` of the scores, their degrees of freedom, and any warning.

    As in R's survey package, each coefficient costs a degree of freedom.
    """
    units = np.arange(len(scores))
    if are_clusters:
        freedom = design_freedom(model.cluster, model.stratum)
        coefficients = sum(bool(column.covariate) for column in model.design.columns)
        deviations = model.deviations_of(scores, units)
        return deviations, max(freedom - coefficients, 1), few_clusters_warnings(model, freedom)
    name = model.design.wording.covariate(model.effects[-1].column(model.spec))
    if len(units) < 3:
        raise InputError(
            f"The groups of {name} and the sampling clusters form fewer than three separate sets, so the "
            "likelihood gives no design-based errors. Use `--method sample`."
        )
    text = say(
        "A group of {name} holds several clusters, so the standard errors rest on the {count:,} "
        "whole groups, and not on the clusters and strata. With few groups they are rough. "
        "`--method sample` uses the clusters.",
        name=name,
        count=len(units),
    )
    warning = Note(text, "errors_by_group", audience="run")
    return design_deviations(scores, units, np.zeros(len(units))), len(units) - 1, [warning]


@np.errstate(all="ignore")  # a trial step may overflow, and is then shortened
def estimate(model: Model, is_cox: bool) -> Estimates:
    """For Cox's likelihood, `model` has the exponential baseline, which only lays out its terms."""
    alone = replace(model, effects=[], spec=model.spec.model_copy(update={"frailty": None, "levels": ()}))
    flat, unit = Partial(alone) if is_cox else Parametric(alone), ordinary_changes(model, is_cox)
    near = Approximation(alone) if model.spec.design_based or not is_cox else None
    start = near.mode if near and not is_cox else np.zeros(model.n_fixed)
    peak, directions, endless = without_groups(flat, start, unit)
    sampling_unit, are_clusters = _sampling_units(model)
    found = _maximum(model, flat, peak, directions, sampling_unit)

    covariance = np.linalg.pinv(np.nan_to_num(found.information), hermitian=True)
    freedom, warnings, influence = np.inf, list[Note](), None
    if near and model.spec.design_based:
        deviations, freedom, warnings = _design(model, found.scores, are_clusters)
        by_unit = covariance @ deviations.T
        covariance, influence = by_unit @ by_unit.T, found.directions[: model.n_fixed] @ by_unit
        factor = near.arrow.factor(near.precision(near.log_sd))
        warnings = warnings or ThinTerms.of(near, factor).warnings(widened=False)
    sizes, vectors = np.linalg.eigh(np.nan_to_num(covariance))
    root = found.directions @ vectors * np.sqrt(np.maximum(sizes, 0))
    moves = np.abs(model.as_given(endless)).max(axis=1, initial=0)
    infinite = [
        term
        for term, move, size in zip(model.fixed_terms, moves, unit, strict=True)
        if move > _PART_OF_INFINITY * size > 0
    ]
    point = found.point.copy()
    point[model.n_fixed :][~found.directions[model.n_fixed :].any(axis=1)] = LEAST_VARIANCE
    parameters = np.count_nonzero(unit) + len(model.effects)
    return Estimates(
        model,
        point,
        root,
        freedom,
        infinite,
        found.log_likelihood,
        int(parameters),
        found.remaining,
        warnings,
        influence,
    )
