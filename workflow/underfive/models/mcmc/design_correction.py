"""Correcting a weighted fit's intervals for the clusters and strata of the survey.

The weighted posterior has covariance near H⁻¹, the inverse curvature. The design-based covariance is the
sandwich H⁻¹ (J + P) H⁻¹, where J is the between-cluster covariance of the scores within strata, and P the
prior precision. Draws are stretched about their mean from the one to the other, as in Williams and
Savitsky's method. Effects of groups inside clusters are integrated out of H, since J holds their variation.
Effects of larger groups keep their prior in P, so a state's covariate keeps its between-state uncertainty.
"""

import numpy as np
from scipy import sparse

from underfive.demography.design import degrees_of_freedom, design_covariance
from underfive.errors import InputError
from underfive.models.data.model import Model
from underfive.models.precondition.approximation import Approximation
from underfive.notes import Note

FEW_DEATHS = 20


def _thin_terms(model: Model) -> np.ndarray:
    """Positions of the terms that rest on few deaths, at their level or at its reference."""
    death, columns = model.records.death, model.design.columns
    at_level = {c.term: int(c.values[death].sum()) for c in columns if np.isin(c.values, (0, 1)).all()}
    thin = list(model.pieces_without_deaths)
    for column in columns:
        others = sum(at_level.get(c.term, 0) for c in columns if c.covariate == column.covariate)
        at_reference = death.sum() - others if column.covariate else FEW_DEATHS
        thin.append(column.unbounded or min(at_level.get(column.term, FEW_DEATHS), at_reference) < FEW_DEATHS)
    return np.flatnonzero(thin)


def _score_covariance(approximation: Approximation, kept: np.ndarray) -> np.ndarray:
    model, derivatives = approximation.model, approximation.derivatives
    rows = np.arange(len(model.cluster))
    by_cluster = sparse.csr_array((np.ones(len(rows)), (model.cluster, rows)))
    expand = approximation.expand[:, kept]
    totals = (by_cluster @ model.matrix.multiply(derivatives.eta_scores[:, None]) @ expand).toarray()
    totals += by_cluster @ derivatives.baseline_scores @ expand[model.baseline]
    return design_covariance(totals, np.arange(len(totals)), model.stratum_of_cluster)


def _stretch(covariance: np.ndarray, target: np.ndarray, thin: np.ndarray, weak: list[int]) -> np.ndarray:
    """The matrix that takes centred draws from `covariance` to `target`.

    Scores vary little where deaths are few, and not at all where there are none. The sandwich would then
    claim a precision that the data lack, so `thin` terms keep at least the model's own variance.

    The posterior of a `weak`, unsupported term is also skewed, and mixing it with others could pull its
    interval off zero. The directions that make up such terms are only scaled, by one factor of at least one.
    So each keeps its shape, and its interval can only grow.
    """
    root = np.linalg.cholesky(covariance)
    inverse = np.linalg.inv(root)
    spanned = np.linalg.qr(root[weak].T)[0]
    own = spanned @ spanned.T
    rest = np.eye(len(root)) - own
    factor = np.sqrt(np.max(target[weak, weak] / covariance[weak, weak], initial=1))
    wanted = rest @ inverse @ target @ inverse.T @ rest + factor**2 * own
    thin = np.setdiff1d(thin, weak).astype(int)
    short = covariance[thin, thin] - ((root[thin] @ wanted) * root[thin]).sum(axis=1)
    wanted += (inverse[:, thin] * np.maximum(short, 0)) @ inverse[:, thin].T
    values, vectors = np.linalg.eigh(wanted)
    return root @ (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T @ inverse


def correct_for_design(approximation: Approximation, parameters: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The corrected (parameter, draw) array, and any warning about the design."""
    model = approximation.model
    freedom = degrees_of_freedom(model.cluster, model.stratum)
    if freedom < 2:
        raise InputError(
            "Design-based intervals need more clusters than strata. Check the cluster and stratum columns."
        )
    kept = approximation.fixed
    for effect, place in zip(model.effects, approximation.places, strict=True):
        if not model.in_clusters(effect):
            kept = np.append(kept, np.arange(place.start, place.stop))
    precision = approximation.precision(approximation.log_sd)
    covariance = approximation.arrow.factor(precision).covariance(kept)
    meat = _score_covariance(approximation, kept) + np.diag(precision[kept])

    # Frailties are not among the draws: they are integrated out of the others' distribution.
    drawn = np.flatnonzero(kept < len(approximation.sampled))
    target = (covariance @ meat @ covariance)[np.ix_(drawn, drawn)]
    weak = [model.fixed_terms.index(term) for term in model.unsupported(parameters)]
    stretch = _stretch(covariance[np.ix_(drawn, drawn)], target, _thin_terms(model), weak)

    expand = approximation.expand[: len(parameters), kept[drawn]]
    centred = parameters - parameters.mean(axis=1, keepdims=True)
    coordinates = np.linalg.solve((expand.T @ expand).toarray(), expand.T @ centred)
    warnings: list[str] = []
    if freedom < max(30, 2 * model.n_fixed):
        text = (
            f"The design has only {freedom} degrees of freedom (clusters less strata) for {model.n_fixed} "
            "terms, so the design-based intervals are likely too narrow."
        )
        warnings.append(Note(text, "few_clusters", audience="run"))
    return parameters + expand @ (stretch @ coordinates - coordinates), warnings
