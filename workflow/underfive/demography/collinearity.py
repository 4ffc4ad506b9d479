"""The correlation screen that decides which of two similar covariates enters a model."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.demography.crosstab import pearson
from underfive.demography.terms import is_numeric
from underfive.terms.coding import read_covariate


@dataclass(frozen=True)
class Screen:
    pairs: pd.DataFrame
    """Every pair, strongest first: `first, second, r, cramers_v, rows, above, drops`.
    `first` has the higher priority, and `drops` says that this pair is why `second` goes."""
    kept: tuple[str, ...]
    dropped: dict[str, str]
    """Each covariate that goes, with the kept one that it is most like."""


def correlation_screen(frame: pd.DataFrame, priority: Sequence[str], threshold: float = 0.6) -> Screen:
    """Take covariates in order of `priority`, and drop one whose |r| with a kept one reaches `threshold`.

    r is Pearson's, unweighted, on the rows that have both, with levels scored in their order. Cramér's V,
    which does not depend on that order, is given beside it for pairs of categorical covariates.
    """
    names = list(dict.fromkeys(priority))
    codes = {n: read_covariate(frame[n], as_levels=True).values for n in names if not is_numeric(frame[n])}
    scores = frame[names].assign(**{name: np.where(c < 0, np.nan, c) for name, c in codes.items()})
    r, known = scores.astype(float).corr(), scores.notna()

    kept: list[str] = []
    dropped = {}
    for name in names:
        strength = r.loc[name, kept].abs()
        if (strength >= threshold).any():
            dropped[name] = str(strength.idxmax())
        else:
            kept.append(name)

    records = [
        (
            first,
            second,
            r.loc[first, second],
            _cramers_v(codes[first], codes[second]) if first in codes and second in codes else np.nan,
            int((known[first] & known[second]).sum()),
            bool(abs(r.loc[first, second]) >= threshold),
            dropped.get(second) == first,
        )
        for first, second in itertools.combinations(names, 2)
    ]
    pairs = pd.DataFrame(records, columns=["first", "second", "r", "cramers_v", "rows", "above", "drops"])
    pairs = pairs.sort_values("r", key=abs, ascending=False, kind="stable", ignore_index=True)
    return Screen(pairs, tuple(kept), dropped)


def _cramers_v(first: np.ndarray, second: np.ndarray) -> float:
    both = (first >= 0) & (second >= 0)
    counts = np.zeros((int(first.max()) + 1, int(second.max()) + 1))
    np.add.at(counts, (first[both], second[both]), 1)
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return np.nan
    return float(np.sqrt(pearson(counts) / counts.sum() / (min(counts.shape) - 1)))
