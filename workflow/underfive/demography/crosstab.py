"""Weighted two-way tables, with Pearson's test and its Rao-Scott correction for the survey design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, fdtrc

from underfive.demography.design import degrees_of_freedom, unit_weights
from underfive.demography.risk_sets import Clusters
from underfive.errors import InputError


@dataclass(frozen=True)
class Crosstab:
    """A table with one row or one column has no test, and its statistics are NaN."""

    weighted: pd.DataFrame
    unweighted: pd.DataFrame
    excluded: int
    """Rows left out because either variable is blank."""
    chi_square: float
    """Pearson's, on the weighted counts as if they were a simple random sample."""
    df: int
    p: float
    f: float
    """Rao and Scott's second-order statistic, on `f_df` degrees of freedom."""
    f_df: tuple[float, float]
    f_p: float
    design_effect: float
    """The mean factor by which the design inflates `chi_square`."""


def pearson(counts: ArrayLike) -> float:
    """Pearson's chi-square, without a continuity correction, of a table with no empty row or column."""
    observed = np.asarray(counts, dtype=float)
    expected = np.outer(observed.sum(axis=1), observed.sum(axis=0)) / observed.sum()
    return float(((observed - expected) ** 2 / expected).sum())


def crosstab(
    frame: pd.DataFrame, row: str, column: str, within: ArrayLike | None = None, mean_weight: float = 1.0
) -> Crosstab:
    """`row` by `column` among the rows `within`, keeping the design of the whole frame.

    Weights are scaled to average `mean_weight` over the frame. Only the counts and Pearson's test use it.
    """
    chosen = np.ones(len(frame), dtype=bool) if within is None else np.asarray(within, dtype=bool)
    known = frame[[row, column]].notna().all(axis=1).to_numpy()
    used = chosen & known & (unit_weights(frame) > 0)
    if not used.any():
        raise InputError(f"No row has both {row!r} and {column!r}, so they cannot be tabulated.")
    down, across = (
        pd.Categorical(frame[name].where(used)).remove_unused_categories() for name in (row, column)
    )
    shape = len(down.categories), len(across.categories)
    cell = down.codes.astype(np.int64) * shape[1] + across.codes
    clusters = Clusters.of(frame)
    totals = mean_weight * clusters.tally(used, cell, shape[0] * shape[1])

    def labelled(counts: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(counts.reshape(shape), list(down.categories), list(across.categories))

    weighted = labelled(totals.sum(axis=0))
    df = (shape[0] - 1) * (shape[1] - 1)
    chi_square = trace = f_df = np.nan
    if df:
        chi_square = pearson(weighted)
        effects = _design_effects(totals, shape, clusters)
        if np.trace(effects) > 1e-12:
            trace = float(np.trace(effects))
            f_df = trace**2 / float(np.trace(effects @ effects))
    residual_df = f_df * degrees_of_freedom(frame["cluster"][used], frame["stratum"][used])
    return Crosstab(
        weighted=weighted,
        unweighted=labelled(np.bincount(cell[used], minlength=weighted.size)),
        excluded=int((chosen & ~known).sum()),
        chi_square=chi_square,
        df=df,
        p=float(chdtrc(df, chi_square)),
        f=chi_square / trace,
        f_df=(f_df, residual_df),
        f_p=float(fdtrc(f_df, residual_df, chi_square / trace)),
        design_effect=trace / max(df, 1),
    )


def _design_effects(totals: np.ndarray, shape: tuple[int, int], clusters: Clusters) -> np.ndarray:
    """The covariance of the table's interaction contrasts, over what simple random sampling would give."""
    size = totals.sum()
    share = totals.sum(axis=0) / size
    deviations = clusters.deviations((totals - np.outer(totals.sum(axis=1), share)) / size)
    contrasts = np.kron(*(np.eye(levels)[:, 1:] - 1 / levels for levels in shape))
    scaled = contrasts * np.divide(1, share, out=np.zeros_like(share), where=share > 0)[:, None]
    spread = deviations @ scaled
    return np.linalg.pinv(contrasts.T @ scaled / size, hermitian=True) @ (spread.T @ spread)
