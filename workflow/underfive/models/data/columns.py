"""Reading one column of a user's table as groups."""

import numpy as np
import pandas as pd

from underfive.tabular.values import label


def groups(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each row's group, counted from zero, and the groups' names in order."""
    codes, names = pd.factorize(column, sort=True)
    return codes, [label(name) for name in names]


def within(inner: np.ndarray, outer: np.ndarray) -> bool:
    """Whether every inner group lies in a single outer group."""
    owner = np.zeros(inner.max() + 1, dtype=outer.dtype)
    owner[inner] = outer
    return bool((owner[inner] == outer).all())
