"""Weighted logistic regression, with the errors of a simple random sample and those of the survey design."""

import logging
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

from underfive.demography.design import degrees_of_freedom, sample_covariance, unit_weights
from underfive.demography.terms import code_terms, ratio_table, unsupported_notes
from underfive.errors import InputError
from underfive.language import joined, say
from underfive.notes import Note
from underfive.terms.wording import shown

logger = logging.getLogger(__name__)

_FEW_CLUSTERS = 5


@dataclass(frozen=True)
class Logistic:
    """Both tables have the same odds ratios, in the columns of `terms.ratio_table`."""

    model_based: pd.DataFrame
    """Errors that take the weights for counts of independent people."""
    design_based: pd.DataFrame
    """Linearised errors, with t intervals on `df` degrees of freedom."""
    df: int
    """Clusters less strata."""
    rows: int
    excluded: int
    """Rows left out for a blank outcome or covariate."""
    warnings: tuple[Note, ...]


def logistic(
    frame: pd.DataFrame,
    outcome: str,
    covariates: Sequence[str],
    references: Mapping[str, str] | None = None,
    *,
    within: ArrayLike | None = None,
    mean_weight: float = 1.0,
    labels: Mapping[str, str] | None = None,
) -> Logistic:
    """Regress the 0/1 column `outcome` among the rows `within`, keeping the design of the whole frame.

    Weights are scaled to average `mean_weight` over the frame. Only the model-based errors depend on it.
    """
    y, weight = frame[outcome].to_numpy(float), mean_weight * unit_weights(frame)
    if not np.isin(y[~np.isnan(y)], (0, 1)).all():
        raise InputError(f"The outcome {outcome!r} must be 0 or 1.")
    chosen = (weight > 0) & (True if within is None else np.asarray(within, dtype=bool))
    terms = code_terms(frame, covariates, y == 1, references, chosen & ~np.isnan(y), True, labels)
    rows = terms.rows
    x = np.column_stack([np.ones(rows.sum()), terms.matrix.toarray()])
    with warnings.catch_warnings(), np.errstate(over="ignore"):
        warnings.simplefilter("ignore", PerfectSeparationWarning)  # Reported below, by name.
        fit = GLM(y[rows], x, Binomial(), freq_weights=weight[rows]).fit(tol=1e-10, maxiter=50)
        fitted = fit.mu

    information = (x.T * (weight[rows] * fitted * (1 - fitted))) @ x
    covariance = np.linalg.inv(information + 1e-12 * np.eye(len(information)))
    influence = np.zeros((len(frame), x.shape[1]))
    influence[rows] = (x * (weight[rows] * (y[rows] - fitted))[:, None]) @ covariance
    robust = sample_covariance(influence, frame)
    df = degrees_of_freedom(frame["cluster"][rows], frame["stratum"][rows])

    model_based = ratio_table(terms, fit.params[1:], covariance[1:, 1:])
    estimated = terms.table["column"] >= 0
    # The scores of an unsupported term barely vary, so its sandwich claims a precision that the data lack.
    weak = 1 + np.flatnonzero(model_based["unsupported"][estimated] != "")
    robust[weak, weak] = np.maximum(robust[weak, weak], covariance[weak, weak])
    design_based = ratio_table(terms, fit.params[1:], robust[1:, 1:], df)
    unbounded = model_based["beta"].isna() & estimated
    found = [*terms.warnings, *unsupported_notes(terms, design_based["unsupported"].mask(unbounded, ""))]
    for term in model_based[unbounded].itertuples():
        name = (labels or {}).get(term.covariate, term.covariate)
        named = joined(map(shown, (name, term.level)))
        text = say("{term} helps to predict the outcome perfectly, and has no finite estimate.", term=named)
        found.append(Note(text, "unsupported", term.covariate, "run"))
    found += _in_few_clusters(frame[rows], terms.table["covariate"][terms.table["reference"]], labels or {})
    for warning in found:
        logger.warning(warning)
    excluded = terms.excluded + int((chosen & np.isnan(y)).sum())
    return Logistic(model_based, design_based, df, int(rows.sum()), excluded, tuple(found))


def _in_few_clusters(frame: pd.DataFrame, covariates: Sequence[str], labels: Mapping[str, str]) -> list[Note]:
    """Scores cancel within a level, so one that lies in a few clusters shows too little variation."""
    return [
        Note(
            say(
                "{name}: {level} is found in only {count} of the clusters, so its design-based "
                "interval may be too narrow.",
                name=shown(labels.get(name, name)),
                level=shown(level),
                count=count,
            ),
            "few_clusters",
            name,
            "run",
        )
        for name in covariates
        for level, count in frame.drop_duplicates([name, "stratum", "cluster"])[name].value_counts().items()
        if 0 < count < _FEW_CLUSTERS
    ]
