"""Columns that are products: of two covariates, or of a covariate and a band of age."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from underfive.terms.coding import Column


def interaction_name(pair: Sequence[str]) -> str:
    return ":".join(pair)


def with_products(labels: Mapping[str, str], pairs: Iterable[Sequence[str]]) -> dict[str, str]:
    """The labels, and one for each interaction."""
    crossed = {
        interaction_name(pair): " × ".join(labels.get(name) or name for name in pair) for pair in pairs
    }
    return {**labels, **crossed}


def products(first: Sequence[Column], second: Sequence[Column]) -> list[Column]:
    """Each column of one covariate times each of another's. Two levels are shown as `a / b`."""
    return [
        Column(
            interaction_name([a.covariate, b.covariate]),
            " / ".join(level for level in (a.level, b.level) if level is not None) or None,
            a.values * b.values,
            factors=((a.covariate, a.level), (b.covariate, b.level)),
        )
        for a, b in itertools.product(first, second)
    ]


def by_band(columns: Sequence[Column], cuts: Sequence[float], age: np.ndarray) -> list[Column]:
    """Each column once for each band of age. No row crosses a cut, and `age` is the one at its start."""
    found = []
    for column, (low, high) in itertools.product(columns, itertools.pairwise([0, *cuts, np.inf])):
        band = f"ages {low:g}-{high:g}" if high < np.inf else f"ages {low:g}+"
        found.append(
            replace(
                column,
                level=band if column.level is None else f"{column.level}, {band}",
                values=column.values * ((low <= age) & (age < high)),
                factors=((column.covariate, column.level),),
                ages=(low, high),
            )
        )
    return found
