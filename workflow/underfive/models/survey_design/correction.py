"""Correcting a weighted fit's intervals for the clusters and strata of the survey.

The weighted posterior has covariance near H⁻¹, the inverse curvature. The design-based covariance is the
sandwich H⁻¹ (J + P) H⁻¹, where J is the between-cluster covariance of the scores within strata, and P the
prior precision. Draws are stretched about their mean from the one to the other, as in Williams and
Savitsky's method. Effects of groups inside clusters are integrated out of H, since J holds their variation.
Effects of larger groups keep their prior in P, so a state's covariate keeps its between-state uncertainty.
"""

import numpy as np
from scipy import sparse

from underfive.demography.design import degrees_of_freedom
from underfive.errors import InputError
from underfive.language import say
from underfive.models.data.model import Model
from underfive.models.likelihood.derivatives import Derivatives
from underfive.models.precondition.approximation import Approximation
from underfive.models.survey_design.thin_terms import ThinTerms
from underfive.models.survey_design.variances import VarianceCorrection
from underfive.notes import Note

_ENOUGH_FREEDOM = 30


def cluster_scores(model: Model, derivatives: Derivatives, expand: sparse.csr_array) -> np.ndarray:
    """Each cluster's total score, along each column of `expand`."""
    rows = np.arange(len(model.cluster))
    by_cluster = sparse.csr_array((np.ones(len(rows)), (model.cluster, rows)))
    totals = (by_cluster @ model.matrix.multiply(derivatives.eta_scores[:, None]) @ expand).toarray()
    return np.asarray(totals + by_cluster @ derivatives.baseline_scores @ expand[model.baseline])


def _score_deviations(approximation: Approximation, kept: np.ndarray) -> np.ndarray:
    totals = cluster_scores(approximation.model, approximation.derivatives, approximation.expand[:, kept])
    return approximation.model.deviations_of(totals, np.arange(len(totals)))


def design_freedom(cluster: np.ndarray, stratum: np.ndarray) -> int:
    freedom = degrees_of_freedom(cluster, stratum)
    if freedom < 2:
        raise InputError(
            "Design-based intervals need more clusters than strata. Check the cluster and stratum columns."
        )
    return freedom


def _stretch(covariance: np.ndarray, target: np.ndarray, least: np.ndarray, weak: list[int]) -> np.ndarray:
    """The matrix that takes centred draws from `covariance` to `target`, with the first variances at `least`.

    The posterior of a `weak`, unsupported term is skewed, and mixing it with others could pull its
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
    thin = np.setdiff1d(np.flatnonzero(least), weak).astype(int)
    short = least[thin] - ((root[thin] @ wanted) * root[thin]).sum(axis=1)
    wanted += (inverse[:, thin] * np.maximum(short, 0)) @ inverse[:, thin].T
    values, vectors = np.linalg.eigh(wanted)
    return root @ (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T @ inverse


def few_clusters_warnings(model: Model, freedom: int) -> list[Note]:
    if freedom >= max(_ENOUGH_FREEDOM, 2 * model.n_fixed):
        return []
    text = say(
        "The design has only {freedom} degrees of freedom (clusters less strata) for {terms} "
        "terms, so the design-based intervals are likely too narrow.",
        freedom=freedom,
        terms=model.n_fixed,
    )
    return [Note(text, "few_clusters", audience="run")]


class DesignCorrection:
    """Takes the draws of one model to design-based ones. A model without a design keeps its draws."""

    def __init__(self, approximation: Approximation) -> None:
        self.model = model = approximation.model
        self.warnings: list[Note] = []
        self.influence: np.ndarray | None = None
        """By fixed term and cluster: how the cluster moves the estimate."""
        if not model.spec.design_based:
            return
        freedom = design_freedom(model.cluster, model.stratum)
        unsampled = [at for at, effect in enumerate(model.effects) if not model.in_clusters(effect)]
        kept = np.append(approximation.fixed, approximation.positions(unsampled))
        precision = approximation.precision(approximation.log_sd)
        factor = approximation.arrow.factor(precision)
        covariance = factor.covariance(kept)
        deviations = _score_deviations(approximation, kept)
        meat = deviations.T @ deviations + np.diag(precision[kept])
        self.influence = covariance[: model.n_fixed] @ deviations.T

        # Frailties are not among the draws: they are integrated out of the others' distribution.
        drawn = np.flatnonzero(kept < len(approximation.sampled))
        self._covariance = covariance[np.ix_(drawn, drawn)]
        self._target = (covariance @ meat @ covariance)[np.ix_(drawn, drawn)]
        expand = approximation.expand[: model.n_sampled, kept[drawn]]
        self._moved = np.flatnonzero(np.diff(expand.indptr))
        self._expand = expand[self._moved]
        thin = ThinTerms.of(approximation, factor)
        self._least = thin.least_variances(np.diag(self._target)[: model.n_fixed])
        self._variances = VarianceCorrection(approximation)
        self.warnings = few_clusters_warnings(model, freedom) or thin.warnings()

    def __call__(
        self, parameters: np.ndarray, log_sd: np.ndarray, copy: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """Both arrays have a column for each draw. Without `copy`, the parameters are overwritten."""
        model = self.model
        if not model.spec.design_based:
            return parameters, log_sd
        weak = [model.fixed_terms.index(term) for term in model.unsupported(parameters)]
        stretch, expand = _stretch(self._covariance, self._target, self._least, weak), self._expand
        corrected, moved = parameters.copy() if copy else parameters, parameters[self._moved]
        centred = moved - moved.mean(axis=1, keepdims=True)
        coordinates = np.linalg.solve((expand.T @ expand).toarray(), expand.T @ centred)
        corrected[self._moved] += expand @ (stretch @ coordinates - coordinates)
        return corrected, self._variances(log_sd)
