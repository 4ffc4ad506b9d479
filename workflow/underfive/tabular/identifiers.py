"""Columns that name a mother, a cluster or an area. They are text, however much they look like numbers."""

import re

import numpy as np
import pandas as pd

from underfive.errors import InputError
from underfive.tabular.cells import EXACT_DIGITS

_WHOLE = re.compile(r"(-?\d+)(?:[.,]0+)?")
_ROUNDED = re.compile(r"\d(?:[.,]\d{1,14})?[eE]\+?0*(?:1[1-9]|[2-9]\d)")
"""How Excel and R write a number of twelve digits or more."""


def as_identifiers(column: pd.Series, source: str, untyped: bool) -> pd.Series:
    """The column with no two identifiers merged.

    Where the file is `untyped`, whole numbers become numbers if that loses nothing, so 2 comes before 10.
    """
    if pd.api.types.is_float_dtype(column):
        _refuse_rounded(column[column.abs() >= 2**53], source)
    if not untyped:
        return column
    codes, distinct = pd.factorize(column)
    texts = [str(value).strip() for value in distinct]
    rounded = np.array([*(_ROUNDED.fullmatch(text) is not None for text in texts), False])[codes]
    if rounded.mean() > 0.1:  # R writes the odd round number in this way, and loses nothing.
        _refuse_rounded(column[rounded], source)
    whole = [match[1] for match in map(_WHOLE.fullmatch, texts) if match]
    if len(whole) == len(texts):
        texts = whole
    short = len(whole) == len(texts) and all(len(text) <= EXACT_DIGITS for text in whole)
    if short and len(set(map(int, whole))) == len(set(whole)):
        values = np.array([*map(float, whole), np.nan])
    else:
        values = np.array([*(text or np.nan for text in texts), np.nan], dtype=object)
    return pd.Series(values[codes], column.index, name=column.name)


def _refuse_rounded(rounded: pd.Series, source: str) -> None:
    if len(rounded):
        raise InputError(
            f"In {source}, the identifiers in {rounded.name!r} were saved as rounded numbers, such as "
            f"{rounded.iloc[0]}, so different ones may have become the same. Make the column again as text."
        )
