"""Tidy CSV: numbers at full precision, and text that no spreadsheet will run."""

import re

import pandas as pd

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def to_csv(data: pd.DataFrame, simulated: bool) -> str:
    """The frame with a last column, `simulated`, so that the mark stays with any row copied out of it."""
    safe = data.drop(columns="simulated", errors="ignore").reset_index(drop=True)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            values = [_defused(value) for value in safe.iloc[:, position]]
            safe.isetitem(position, pd.Series(values, dtype=object))
    safe.columns = [_defused(str(name)) for name in safe.columns]
    return safe.assign(simulated=simulated).to_csv(index=False, lineterminator="\n")


def _defused(value: object) -> object:
    """Text that a spreadsheet would take for a formula gets the apostrophe that marks it as text."""
    if not isinstance(value, str):
        return value
    text = value.replace("\r\n", "\n").replace("\r", "\n")  # A bare carriage return would start a row.
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
