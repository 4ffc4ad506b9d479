"""Reading one column of a user's table as numbers or as names."""

from contextlib import suppress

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
        row = column.index[first] if pd.api.types.is_integer_dtype(column.index) else first
        raise InputError(f"Column {column.name!r} has {shown} in row {row + 1}{others}. {rule}")


def numbers(column: pd.Series, blanks: bool = False, infinite: bool = False) -> np.ndarray:
    """Finite floats; and NaN for a blank, or plus infinity, where those are allowed."""
    plain = pd.api.types.is_numeric_dtype(column)
    parsed = column if plain else pd.to_numeric(column.astype(object), errors="coerce")
    values = parsed.to_numpy(dtype=float, na_value=np.nan, copy=True)
    bad = ~np.isfinite(values) & (column.notna().to_numpy() | (not blanks)) & ~(infinite & (values > 0))
    refuse(column, bad, "It must be a number; correct or remove the row.")
    return values


def numbered(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each value's number in order of appearance, or -1 for a blank, and the distinct values.

    This is `pandas.factorize`, but faster where equal texts lie together, as a mother's identifier does.
    """
    starts = np.ones(len(values), dtype=bool)
    with suppress(TypeError):  # pandas' NA cannot be compared.
        starts[1:] = values[1:] != values[:-1]
    codes, distinct = pd.factorize(values[starts])
    return codes[np.cumsum(starts) - 1], distinct


def label(value: object) -> str:
    """A level's name: 2.0 is written 2."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
