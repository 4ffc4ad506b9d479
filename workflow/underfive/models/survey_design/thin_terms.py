"""Terms that rest on few deaths or on few clusters, for which the sandwich is too narrow.

A level that is found in 5 of 150 clusters has its error estimated from those five. So each term has degrees
of freedom of its own (Bell and McCaffrey, 2002). We count its clusters by their shares of its variance, as
Carter, Schnepel and Steigerwald (2017) do.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.demography.design import Z95
from underfive.language import joined, say
from underfive.models.data.model import Model
from underfive.models.precondition.approximation import Approximation
from underfive.models.precondition.arrow_matrix import Factor
from underfive.notes import Note, abridged

FEW_DEATHS = 20
FEW_CLUSTERS = 15
"""With more, a normal interval covers at least 92 %, and we keep the plain sandwich that Stata and R give."""
VERY_FEW_CLUSTERS = 10
"""With fewer, the interval is widened to Student's, and a warning says that it is rough."""
_LEAST_FREEDOM = 2.0
"""Below this, Student's quantile grows without bound."""


def _has_few_deaths(model: Model) -> np.ndarray:
    """For each fixed term: whether its level or its reference has few deaths, in Kish's effective number."""
    death, columns = model.records.death, model.design.columns
    weight = model.records.weight[death]

    def is_few(among: np.ndarray) -> bool:
        return not among.any() or weight[among].sum() ** 2 < FEW_DEATHS * (weight[among] ** 2).sum()

    at_level = {}
    for column in columns:
        top = column.values == column.values.max()
        if column.covariate and (top | (column.values == column.values.min())).all():
            at_level[column.term] = top[death]
    few = list(model.pieces_without_deaths)
    for column in columns:
        levels = [at_level[c.term] for c in columns if c.covariate == column.covariate and c.term in at_level]
        has_few = column.term in at_level and (
            is_few(at_level[column.term]) or is_few(~np.any(levels, axis=0))
        )
        few.append(column.unbounded or has_few)
    return np.array(few, dtype=bool)


def _variance_by_cluster(approximation: Approximation, direction: np.ndarray) -> tuple[np.ndarray, float]:
    """If the model is right: each cluster's part of the variance of a term, and the part that priors give.

    `direction` is the term's column of H⁻¹.
    """
    model, derivatives = approximation.model, approximation.derivatives
    moved = approximation.expand @ direction
    information = np.maximum(derivatives.eta_information, np.finfo(float).tiny)
    change = information * (model.matrix @ moved) - derivatives.eta_baseline @ moved[model.baseline]
    of_rows = np.where(derivatives.eta_information > 0, model.records.weight * change**2 / information, 0)
    by_cluster = np.bincount(model.cluster, of_rows)
    of_priors = approximation.precision(approximation.log_sd) * direction**2
    for effect, place in zip(model.effects, approximation.places, strict=True):
        if model.in_clusters(effect):
            by_cluster += np.bincount(
                model.cluster_of(effect), effect.weights * of_priors[place], len(by_cluster)
            )
            of_priors[place] = 0
    return by_cluster, float(of_priors.sum())


@dataclass(frozen=True)
class ThinTerms:
    """Each array has a value for each term of the model's fixed part."""

    model: Model
    clusters: np.ndarray
    """The effective number of clusters behind a coefficient's variance. The baseline rests on all of them."""
    expected: np.ndarray
    """The variance that the weighted estimate has if the model is right."""

    @classmethod
    def of(cls, approximation: Approximation, factor: Factor) -> "ThinTerms":
        model = approximation.model
        clusters, expected = np.full(model.n_fixed, np.inf), np.zeros(model.n_fixed)
        is_coefficient = [False] * len(model.baseline_terms) + [
            bool(c.covariate) for c in model.design.columns
        ]
        for position in approximation.fixed:
            unit = np.zeros(len(approximation.mode))
            unit[position] = 1
            by_cluster, of_priors = _variance_by_cluster(approximation, factor.solve(unit))
            expected[position] = by_cluster.sum() + of_priors
            if is_coefficient[position] and by_cluster.any():
                clusters[position] = expected[position] ** 2 / (by_cluster**2).sum()
        return cls(model, clusters, expected)

    def least_variances(self, sandwich: np.ndarray) -> np.ndarray:
        """The variance that each term must keep, or zero.

        Scores vary little where deaths or clusters are few, so the sandwich may claim a precision that the
        data lack. Such a term keeps the variance that the model expects. With very few clusters the sandwich
        is also biased down, and the variance is raised until a normal interval is as wide as Student's.
        """
        freedom = np.clip(self.clusters - 1, _LEAST_FREEDOM, VERY_FEW_CLUSTERS)
        widened = sandwich * (freedom + 1) / freedom * (special.stdtrit(freedom, 0.975) / Z95) ** 2
        least = np.where(_has_few_deaths(self.model) | (self.clusters < FEW_CLUSTERS), self.expected, 0)
        return np.maximum(least, np.where(self.clusters < VERY_FEW_CLUSTERS, widened, 0))

    def warnings(self, widened: bool = True) -> list[Note]:
        """Of intervals that were `widened` to `least_variances`, or of the plain sandwich's."""
        limit = VERY_FEW_CLUSTERS if widened else FEW_CLUSTERS
        design, counts = self.model.design, self.clusters[len(self.model.baseline_terms) :]
        found = [
            (column, count)
            for column, count in zip(design.columns, counts, strict=True)
            if count < limit and not column.unbounded
        ]
        if not found:
            return []
        named = abridged(
            say("{term} ({count:.0f})", term=design.wording.term(c.covariate, c.level), count=count)
            for c, count in found
        )
        text = say(
            "These terms rest on few clusters, whose effective number is in brackets: {terms}. "
            "Either few clusters have such children, or a few clusters have very large weights.",
            terms=named,
        )
        if widened:
            advice = say("The intervals are widened for this, but they are rough.")
        else:
            advice = say("Their intervals and p-values may be too small. `--method sample` allows for this.")
        text = joined([text, advice])
        return [Note(text, "term_in_few_clusters", {column.covariate: None for column, _ in found}, "run")]
