"""Printing a result: CSV for a program to read, an aligned table for a person."""

from __future__ import annotations

import io
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def print_frame(frame: pd.DataFrame) -> None:
    """Write `frame` to standard output: rounded and aligned on a terminal, otherwise as UTF-8 CSV."""
    if sys.stdout.isatty():
        print(frame.to_string(index=False, na_rep="", float_format=_for_reading))
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows would otherwise write a pipe in its legacy code page.
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    frame.to_csv(sys.stdout, index=False, lineterminator="\n")


def _for_reading(number: float) -> str:
    """Three decimals, unless they would hide a small number."""
    return f"{number:.2e}" if 0 < abs(number) < 0.001 else f"{number:.3f}"
