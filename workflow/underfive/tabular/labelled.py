"""Stata, SPSS and SAS files: codes with labels beside them."""

import warnings
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from underfive.errors import InputError
from underfive.tabular.encoding import fallback_warning, repaired
from underfive.tabular.limits import check_columns

_READERS: dict[str, tuple[str, Any]] = {
    ".dta": ("Stata", pyreadstat.read_dta),
    ".sav": ("SPSS", pyreadstat.read_sav),
    ".zsav": ("SPSS", pyreadstat.read_sav),
    ".sas7bdat": ("SAS", pyreadstat.read_sas7bdat),
    ".xpt": ("SAS transport", pyreadstat.read_xport),
}
_FAILURES = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError)

CELLS_PER_CHUNK = 8_000_000
"""pyreadstat makes a Python object of every cell, so a large file is taken in pieces."""


class LabelledTable:
    """A statistics package's file whose metadata has been read, and whose columns are read on demand."""

    def __init__(self, path: Path, source: str, suffix: str) -> None:
        self._path, self._source = path, source
        self._package, self._reader = _READERS[suffix]
        self._options: dict[str, Any] = {"disable_datetime_conversion": True}
        if self._package == "SPSS":
            self._options["user_missing"] = True  # DHS declares 9 and 99 missing in SPSS only.
        self.notes: list[str] = []
        meta = self._call(metadataonly=True)[1]
        self.names: list[str] = list(meta.column_names)
        check_columns(len(self.names), source)
        self.file_label: str = meta.file_label or ""
        self.formats: dict[str, str] = meta.original_variable_types
        self.variable_labels = {
            name: repaired(label).strip() for name, label in meta.column_names_to_labels.items() if label
        }
        self._value_labels = meta.variable_value_labels
        self._rows: int | None = meta.number_rows
        self._missing = meta.missing_ranges
        self._types = meta.readstat_variable_types
        self._text = {name for name, kind in self._types.items() if kind == "string"}

    def value_labels(self, name: str) -> dict[int, str]:
        return {
            int(code): repaired(label).strip()
            for code, label in self._value_labels.get(name, {}).items()
            if not isinstance(code, str) and float(code).is_integer()
        }

    def chunks(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        """The named columns as floats or text, some rows at a time."""
        size = max(1, CELLS_PER_CHUNK // len(names))
        done = 0
        while True:
            cells = self._call(usecols=list(names), row_offset=done, row_limit=size)[0]
            chunk = pd.DataFrame({name: self._column(name, cells.pop(name)) for name in names}, copy=False)
            done += len(chunk)
            yield chunk
            if len(chunk) < size or done == self._rows:
                return

    def _column(self, name: str, cells: Sequence[Any]) -> pd.Series:
        kind = object if name in self._text else float
        return pd.Series(np.fromiter(cells, kind, len(cells)), dtype=kind, copy=False)

    def missing_ranges(self, name: str) -> list[tuple[float, float]]:
        """The codes that an SPSS file declares missing, with both ends included."""
        spans = [] if name in self._text else self._missing.get(name, [])
        # LOWEST and HIGHEST may come as NaN.
        return [(np.fmax(span["lo"], -np.inf), np.fmin(span["hi"], np.inf)) for span in spans]

    def declared_missing(self, name: str, values: np.ndarray) -> np.ndarray:
        """Which of a column's values the file declares missing. `chunks` and `read` leave them as codes."""
        if name in self._text:
            return pd.Series(values).isin([span["lo"].strip() for span in self._missing.get(name, [])]).values
        found = np.zeros(len(values), dtype=bool)
        for low, high in self.missing_ranges(name):
            found |= (values >= low) & (values <= high)
        return found

    def is_single_precision(self, name: str) -> bool:
        """Stata's default type, which rounds whole numbers above 16,777,216."""
        return self._types[name] == "float"

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        """Codes, and text without its padding."""
        table = pd.concat(self.chunks(names), ignore_index=True)
        for name in self._text.intersection(names):
            cells = table[name].dropna().unique()
            table[name] = table[name].map({cell: repaired(cell).strip() or np.nan for cell in cells})
        return table

    def _call(self, **options: Any) -> tuple[dict[str, Any], Any]:
        """Read in the encoding that the file implies, and fall back to a Western one."""
        failure = None
        for encoding in (self._options.get("encoding"), "UTF-8", "WINDOWS-1252", "LATIN1"):
            try:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", message="column .* is duplicated")
                    result = self._reader(
                        str(self._path),
                        output_format="dict",
                        **{**self._options, "encoding": encoding},
                        **options,
                    )
            except _FAILURES as error:
                failure = failure or error
                continue
            if failure:
                self._options["encoding"] = encoding
            if failure and encoding != "UTF-8":  # Newer programs write UTF-8 into Stata's old formats.
                self.notes.append(fallback_warning(self._source, str(encoding)))
            return result
        raise InputError(
            f"{self._source} is not a complete {self._package} file, or is of a version that cannot be "
            f"read ({failure}). Download it again, or save it as CSV."
        ) from failure
