"""What a referee asks of the coefficients: joint tests, effects within an interaction's levels, and VIF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from underfive.models.data.model import Model
from underfive.models.fit_info import FitInfo
from underfive.terms.coding import Column, centred_products, scaled_matrix
from underfive.terms.products import interaction_name

_SINGULAR = 1e-8
"""Terms whose correlation matrix has a smaller eigenvalue cannot be tested together."""


@dataclass(frozen=True)
class Coefficients:
    """Of a model's fixed part, for the covariates as they were given."""

    model: Model
    estimate: np.ndarray
    """NaN for a term without a finite one."""
    root: np.ndarray
    """Times its transpose, this is the covariance."""
    freedom: float = np.inf
    draws: np.ndarray | None = None
    """Of a posterior."""
    influence: np.ndarray | None = None
    """Under a design, by term and cluster: how the cluster moves the estimate of the centred model."""

    @classmethod
    def of_draws(
        cls, model: Model, parameters: np.ndarray, influence: np.ndarray | None = None
    ) -> "Coefficients":
        draws = parameters[: model.n_fixed]
        mean = draws.mean(axis=1)
        root = (draws - mean[:, None]) / np.sqrt(draws.shape[1] - 1)
        return cls(model, mean, root, draws=draws, influence=influence)

    @property
    def columns(self) -> list[tuple[int, Column]]:
        """Each coefficient's position and column."""
        found = enumerate(self.model.design.columns, len(self.model.baseline_terms))
        return [(at, column) for at, column in found if column.covariate]

    def combination(self, terms: Sequence[int], multiples: Sequence[float]) -> dict[str, float]:
        """A sum of multiples of some terms: its estimate, error and 95 % interval, and by likelihood its
        p."""
        mean, sd = multiples @ self.estimate[terms], np.linalg.norm(multiples @ self.root[terms])
        if self.draws is not None:
            lower, upper = np.quantile(multiples @ self.draws[terms], [0.025, 0.975])
            return {"mean": float(mean), "sd": float(sd), "lower": float(lower), "upper": float(upper)}
        return {name: float(value) for name, value in wald(mean, sd, self.freedom).items()}

    def joint(self, terms: Sequence[int]) -> dict[str, Any]:
        """Wald's test that all are zero: χ², or under a design F, which is χ² over the number of terms.

        `p` is that of R and Stata. `p_corrected` also allows for the error of a design's sandwich.
        """
        count, sd = len(terms), np.linalg.norm(self.root[terms], axis=1)
        chi2, scaled = np.nan, self.root[terms] / np.where(sd > 0, sd, 1)[:, None]
        if np.linalg.eigvalsh(correlation := scaled @ scaled.T)[0] > _SINGULAR:
            z = self.estimate[terms] / sd
            chi2 = float(z @ np.linalg.solve(correlation, z))
        test: dict[str, Any] = {"test": "chi2", "statistic": chi2, "df": count, "df_denominator": None}
        test["p"] = float(special.chdtrc(count, chi2))
        if np.isfinite(self.freedom):
            test |= {"test": "F", "statistic": chi2 / count, "df_denominator": self.freedom}
            test["p"] = float(special.fdtrc(count, self.freedom, chi2 / count))
        test |= {"effective_clusters": None, "p_corrected": test["p"]}
        if self.influence is not None and count > 1 and np.isfinite(chi2):
            clusters = min(self._effective_clusters(terms), self.freedom + count - 1)
            left = clusters - count + 1
            p = float(special.fdtrc(count, left, chi2 / count * left / clusters))
            test |= {"effective_clusters": clusters, "p_corrected": p}
        return test

    def _effective_clusters(self, terms: Sequence[int]) -> float:
        """The number of equal clusters whose sandwich would vary as much as that of these terms.

        Unequal weights make it far smaller than the clusters less the strata, and Wald's test then rejects
        too often. With it, the statistic is near Hotelling's T² (Tipton and Pustejovsky, 2015).
        """
        influence = self._as_given_influence[terms]
        covariance, (count, clusters) = self.root[terms] @ self.root[terms].T, influence.shape
        shares = (influence * np.linalg.solve(covariance, influence)).sum(axis=0)
        spread = shares @ shares - shares.sum() ** 2 / count / clusters
        return float(
            np.clip(count * (count + 1) / max(spread, _SINGULAR), count + 1, max(clusters, count + 1))
        )

    @cached_property
    def _as_given_influence(self) -> np.ndarray:
        assert self.influence is not None
        return self.model.as_given(self.influence)


def wald(estimate: Any, error: Any, freedom: float) -> dict[str, Any]:
    """With the 95 % interval and the two-sided p of Student's t, which is normal if `freedom` is infinite."""
    error = np.where(np.isnan(estimate) | (error == 0), np.nan, error)
    margin = special.stdtrit(freedom, 0.975) * error
    p = 2 * special.stdtr(freedom, -np.abs(estimate) / error)
    return {"mean": estimate, "sd": error, "lower": estimate - margin, "upper": estimate + margin, "p": p}


def tests_of(coefficients: Coefficients) -> FitInfo:
    model, by_covariate = coefficients.model, dict[str, list[int]]()
    for at, column in coefficients.columns:
        if column.covariate not in model.spec.smooths:
            by_covariate.setdefault(column.covariate, []).append(at)
    columns, inflation = variance_inflation(model)
    largest: dict[str, float] = {}
    for column, factor in zip(columns, inflation, strict=True):
        largest[column.covariate] = max(factor, largest.get(column.covariate, 1))
    return {
        "tests": [
            {"covariate": name, **coefficients.joint(terms), "vif": largest.get(name)}
            for name, terms in by_covariate.items()
        ],
        "within": [row for pair in model.spec.interactions for row in _within(coefficients, pair)],
        "vif": {column.term: factor for column, factor in zip(columns, inflation, strict=True)},
    }


def variance_inflation(model: Model) -> tuple[list[Column], list[float]]:
    """The diagonal of the inverse correlation matrix of the covariates' columns, without weights.

    Products are left out, since they are collinear with their factors by construction.
    """
    design = model.design
    columns = [column for column in design.columns if column.covariate and not column.factors]
    for name in model.spec.by_age:
        levels = design.levels.get(name)
        columns += design.covariates[name].columns(levels.index(design.references[name]) if levels else -1)
    if not columns:
        return [], []
    subject = model.records.subject
    products = centred_products(scaled_matrix(columns, len(subject))[0], 1 / np.bincount(subject)[subject])
    spread = np.sqrt(np.maximum(np.diag(products), np.finfo(float).tiny))
    return columns, np.diag(np.linalg.pinv(products / np.outer(spread, spread), hermitian=True)).tolist()


def _within(coefficients: Coefficients, pair: tuple[str, str]) -> Iterator[dict[str, Any]]:
    """For each of a pair that both have terms of their own: its effect at each level of the other, or at the
    other's quartiles. A combination of levels that has no term of its own gives no row."""
    design, columns = coefficients.model.design, coefficients.columns
    if not set(pair) <= set(coefficients.model.spec.covariates):
        return
    products = {frozenset(c.factors): at for at, c in columns if c.covariate == interaction_name(pair)}
    for name, other in (pair, pair[::-1]):
        covariate = design.covariates[other]
        places: dict[str, tuple[str | None, float]]
        if covariate.levels is None:
            places = {f"{value:g}": (None, value) for value in covariate.typical_values()}
        else:
            places = {
                covariate.levels[at]: (covariate.levels[at], 1.0) for at in np.flatnonzero(covariate.totals())
            }
        for place, (level, multiple) in places.items():
            for at, column in columns:
                product = products.get(frozenset([(name, column.level), (other, level)]))
                is_reference = level is not None and level == design.references[other]
                if column.covariate != name or (product is None and not is_reference):
                    continue
                terms = [at] if product is None else [at, product]
                yield {
                    "covariate": name,
                    "level": column.level or "",
                    "within": other,
                    "at": place,
                    "terms": [coefficients.model.fixed_terms[each] for each in terms],
                    **coefficients.combination(terms, [1.0, multiple][: len(terms)]),
                }
