"""The gap in risk between two groups, split into composition and coefficients (Powers, Yoshioka and Yun,
2011).

Each group has its own fit of one model. The jackknife leaves each cluster out of the two fits and out of the
two groups' children, so the errors allow for the sampling of the covariates too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.demography.inequality.jackknife import Estimate
from underfive.dhs.follow_up import LAST_PART
from underfive.errors import InputError
from underfive.models.data.families import Ages
from underfive.models.data.model import Model, build_model
from underfive.models.maximum.estimates import ordinary_changes
from underfive.models.maximum.jackknife import changes_without_each_cluster
from underfive.models.maximum.objectives import Parametric
from underfive.models.maximum.search import without_groups
from underfive.models.spec import ModelSpec

BASELINE = ""
"""The name of the part of the coefficients that belongs to no covariate."""
_STEP = 1e-4
_UNBOUNDED = 1e-3
_MOST_ERROR_OF_A_FACTOR = 0.25
"""The factor from the linear predictor to the risk must be four standard errors above zero."""


@dataclass(frozen=True)
class Decomposition:
    """Per 1,000. The gap is the first group's risk less the second's."""

    risks: tuple[Estimate, Estimate]
    gap: Estimate
    composition: Estimate
    """With the first group's coefficients: the risk of its own children, less that of the other's."""
    coefficients: Estimate
    composition_by: dict[str, Estimate]
    coefficients_by: dict[str, Estimate]
    terms_cancel: bool
    """Whether some part could not be shared by Powers's rule."""


@dataclass(frozen=True)
class _Side:
    """One group. An array of replicates has the estimate in its first row, and then a row for each
    cluster."""

    model: Model
    weight: np.ndarray
    """Of every row, and zero in the other group."""
    point: np.ndarray
    moves: np.ndarray
    """Replicates of the change in `point`."""

    @classmethod
    def fitted(cls, model: Model, rows: np.ndarray, name: str) -> "_Side":
        weight, unit = model.records.weight * rows, ordinary_changes(model, is_cox=False)
        if not weight @ model.records.death:
            raise InputError(f"No child died in “{name}”, so there is no gap to decompose.")
        oldest = model.records.until
        if oldest[rows].max() < LAST_PART * oldest.max():
            raise InputError(
                f"No child in “{name}” was followed to the end of the outcome's ages, so its risk "
                "is not known. "
                "Choose an outcome of younger ages, or other groups."
            )
        objective = Parametric(replace(model, records=replace(model.records, weight=weight)))
        with np.errstate(all="ignore"):
            point, directions, endless = without_groups(objective, model.constant_hazard, unit)
        first = len(model.baseline_terms)
        for column, move, size in zip(model.design.columns, endless[first:], unit[first:], strict=True):
            if column.covariate and np.abs(move).max(initial=0) > _UNBOUNDED * size:
                raise InputError(
                    f"In “{name}”, some level of {model.design.wording.covariate(column.covariate)} has no "
                    "children or no deaths, so its effect has no estimate. Merge levels, or leave that "
                    "covariate out of the decomposition."
                )
        changes = changes_without_each_cluster(objective, point, directions)
        return cls(model, weight, point, np.vstack([np.zeros(len(point)), changes]))

    def mean(self, values: np.ndarray | sparse.csr_array) -> np.ndarray:
        """Replicates of the weighted means of columns."""
        rows = np.arange(len(self.weight))
        by_cluster = sparse.csr_array((self.weight, (self.model.cluster, rows)))
        totals, mass = sparse.csr_array(by_cluster @ values).toarray(), by_cluster.sum(axis=1)[:, None]
        whole = totals.sum(axis=0)
        return np.vstack([whole / mass.sum(), (whole - totals) / (mass.sum() - mass)])

    def risk_among(self, children: "_Side", ages: tuple[float, float]) -> np.ndarray:
        """Replicates of the mean risk per 1,000 that this group's fit gives those children."""

        def risks(point: np.ndarray) -> np.ndarray:
            hazards = _hazards(self.model, ages, point[:, None], self.model.matrix @ point[:, None])
            return -1000 * np.expm1(-hazards)

        steps = _STEP * np.diag(ordinary_changes(self.model, is_cox=False))
        changes = [
            children.weight @ (risks(self.point + step) - risks(self.point - step))[:, 0] for step in steps
        ]
        gradient = np.array(changes) / (2 * np.diag(steps)) / children.weight.sum()
        return np.asarray(children.mean(risks(self.point))[:, 0] + self.moves @ gradient)


def _hazards(model: Model, ages: tuple[float, float], points: np.ndarray, eta: np.ndarray) -> np.ndarray:
    start, end = (Ages(np.full(len(eta), age)) for age in ages)
    return model.family.hazard_between(start, end, eta, points[model.baseline])


def decompose(
    table: pd.DataFrame,
    spec: ModelSpec,
    is_first: pd.Series,
    ages: tuple[float, float],
    names: tuple[str, str],
    labels: Mapping[str, str] | None = None,
) -> Decomposition:
    """`spec` is a logistic or proportional-hazards model without groups. Each child has one row, with a value
    of every covariate. `names` are those of the two groups, for messages."""
    model = build_model(table, spec, labels=labels)
    assert len(model.records) == len(table), "the rows must keep their order"
    sides = is_first.to_numpy(bool), ~is_first.to_numpy(bool)
    first, second = (_Side.fitted(model, rows, name) for rows, name in zip(sides, names, strict=True))
    own, crossed, other = (
        first.risk_among(first, ages),
        first.risk_among(second, ages),
        second.risk_among(second, ages),
    )

    means = first.mean(model.matrix), second.mean(model.matrix)
    points = first.point + first.moves, second.point + second.moves
    by_means, change = points[0] * (means[0] - means[1]), points[0] - points[1]
    of_composition, of_coefficients = {}, {BASELINE: (change * means[1]).sum(axis=1)}
    if not spec.binary:  # The baseline's own part is the log ratio of the cumulative hazards.
        hazards = [_hazards(model, ages, each.T, np.zeros((1, 1)))[0] for each in points]
        of_coefficients[BASELINE] += np.log(hazards[0] / hazards[1])
    for name, (columns, centre) in _centres(model).items():
        of_composition[name] = by_means[:, columns].sum(axis=1)
        of_coefficients[name] = (change[:, columns] * (means[1][:, columns] - centre)).sum(axis=1)
        of_coefficients[BASELINE] -= of_coefficients[name]
    composition_by, cancels = _shared((own, crossed), of_composition, spec.binary)
    coefficients_by, cancel_too = _shared((crossed, other), of_coefficients, spec.binary)
    return Decomposition(
        (Estimate.of(own), Estimate.of(other)),
        Estimate.of(own - other),
        Estimate.of(own - crossed),
        Estimate.of(crossed - other),
        composition_by,
        coefficients_by,
        cancels or cancel_too,
    )


def _centres(model: Model) -> dict[str, tuple[list[int], float]]:
    """Each covariate's columns, and the value from which they are measured.

    That is the average of the levels, as in Yun's (2005) normalisation, or the mean of a number. So no part
    depends on the choice of a reference level.
    """
    columns: dict[str, list[int]] = {}
    for position, column in enumerate(model.design.columns, len(model.baseline_terms)):
        if column.covariate:
            columns.setdefault(column.covariate, []).append(position)
    means = model.records.weight @ model.matrix / model.records.weight.sum()
    return {
        name: (own, 1 / (len(own) + 1) if name in model.design.levels else float(means[own[0]]))
        for name, own in columns.items()
    }


def _shared(
    ends: tuple[np.ndarray, np.ndarray], parts: Mapping[str, np.ndarray], is_logistic: bool
) -> tuple[dict[str, Estimate], bool]:
    """The difference of two risks, in proportion to the parts of the linear predictor; and whether those
    cancel.

    Where they do, Powers's shares have no bound. Each part is then scaled by the slope of the risk, and the
    little that is left is shared by the parts' sizes.
    """
    whole, total = ends[0] - ends[1], sum(parts.values(), np.zeros(len(ends[0])))
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = Estimate.of(whole / total)
    if factor.se < _MOST_ERROR_OF_A_FACTOR * factor.value:
        return {name: Estimate.of(whole / total * part) for name, part in parts.items()}, False
    risk = (ends[0] + ends[1]) / 2000
    slope = 1000 * (1 - risk) * (risk if is_logistic else -np.log1p(-risk))
    left = (whole - slope * total) / (sum(abs(part[0]) for part in parts.values()) or 1)
    return {name: Estimate.of(slope * part + left * abs(part[0])) for name, part in parts.items()}, True
