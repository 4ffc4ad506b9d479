"""Reading one column of a user's table as numbers or as groups."""

import numpy as np
import pandas as pd

from underfive.errors import InputError


def refuse(column: pd.Series, bad: np.ndarray, rule: str) -> None:
    """Stop at the first row that breaks a rule, counting rows from one."""
    if bad.any():
        first = int(np.flatnonzero(bad)[0])
        value = column.iloc[first]
        shown = "a blank" if pd.isna(value) else repr(str(value))
        others = f" (and {bad.sum() - 1:,} more)" if bad.sum() > 1 else ""
        raise InputError(
            f"Column {column.name!r} has {shown} in row {column.index[first] + 1}{others}. {rule}"
        )


def numbers(column: pd.Series, blanks: bool = False) -> np.ndarray:
    """Finite floats, and NaN for a blank where blanks are allowed."""
    values = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = ~np.isfinite(values) & (column.notna().to_numpy() | (not blanks))
    refuse(column, bad, "It must be a number; correct or remove the row.")
    return values


def label(value: object) -> str:
    """A level's name: 2.0 is written 2."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def groups(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each row's group, counted from zero, and the groups' names in order."""
    codes, names = pd.factorize(column, sort=True)
    return codes, [label(name) for name in names]


def within(inner: np.ndarray, outer: np.ndarray) -> bool:
    """Whether every inner group lies in a single outer group."""
    owner = np.zeros(inner.max() + 1, dtype=outer.dtype)
    owner[inner] = outer
    return bool((owner[inner] == outer).all())
