"""CSV and its relatives: any separator, encoding and decimal mark, with or without title rows."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from underfive.errors import InputError
from underfive.tabular.cells import clean, type_columns
from underfive.tabular.encoding import FALLBACKS, detect_encoding, fallback_warning, repaired
from underfive.tabular.header import SEARCHED_ROWS, column_names, count_expected, find_header

_USUAL_DECIMAL = {",": ".", ";": ",", "\t": ".", "|": ".", " ": "."}
"""The separators that are tried, in order, with the decimal mark that goes with each."""


class DelimitedTable:
    """A text table whose header has been found, and whose columns are read on demand."""

    def __init__(self, path: Path, source: str, expected: Collection[str]) -> None:
        self._path, self._source = path, source
        self._encoding = detect_encoding(path)
        self.notes = [fallback_warning(source, self._encoding)] if self._encoding in FALLBACKS else []
        lines = self._first_lines()
        self._separator = max(_USUAL_DECIMAL, key=lambda mark: _fit(_split(lines, mark), mark, expected))
        rows = _split(lines, self._separator)
        position = find_header([cells for cells, _ in rows], expected)
        header, self._header_lines = rows[position]
        body = [cells for cells, _ in rows[position + 1 :] if any(map(clean, cells))]
        self.names = column_names(_widened(header, body), source)

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        self._check_quotes()
        ragged: list[arrow_csv.InvalidRow] = []

        def on_ragged(row: arrow_csv.InvalidRow) -> str:
            if not clean(row.text.replace(self._separator, "")):
                return "skip"
            ragged.append(row)
            return "error"

        try:
            table = arrow_csv.read_csv(
                str(self._path),
                arrow_csv.ReadOptions(
                    column_names=self.names,
                    skip_rows=self._header_lines,
                    encoding=self._encoding,
                    use_threads=False,
                    block_size=1 << 23,
                ),
                arrow_csv.ParseOptions(
                    delimiter=self._separator, newlines_in_values=True, invalid_row_handler=on_ragged
                ),
                arrow_csv.ConvertOptions(
                    include_columns=list(names),
                    column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
                ),
            )
        except (pa.ArrowInvalid, UnicodeError) as error:
            if ragged:
                raise InputError(
                    f"In {self._source}, the row {ragged[0].text[:60]!r} has {ragged[0].actual_columns} "
                    f"cells where the header has {len(self.names)}. Remove notes from under the table, "
                    f"and put quotes around any cell that contains {self._separator!r}."
                ) from error
            raise InputError(f"{self._source} holds no readable rows under its header ({error}).") from error
        cells = table.to_pandas()
        if self._encoding in FALLBACKS:
            cells = pd.DataFrame({name: cells[name].map(repaired) for name in cells})
        return type_columns(cells, self._source, _USUAL_DECIMAL[self._separator], text)

    def _check_quotes(self) -> None:
        """A quote that is never closed would swallow the rows after it without a word."""
        with self._path.open(encoding=self._encoding, errors="replace", newline="") as handle:
            if not any(line.count('"') % 2 for line in handle):
                return
            handle.seek(0)
            rows, done = csv.reader(handle, delimiter=self._separator, strict=True), 0
            while True:
                try:
                    if next(rows, None) is None:
                        return
                except csv.Error:
                    if rows.line_num > done + 1:
                        raise InputError(
                            f"In {self._source}, a quote opens on line {done + 1} and is not closed. "
                            "Close it or remove it."
                        ) from None
                done = rows.line_num

    def _first_lines(self) -> list[str]:
        with self._path.open(encoding=self._encoding, errors="replace", newline="") as handle:
            lines = [line.lstrip("\ufeff") for line in islice(handle, SEARCHED_ROWS)]
        if not any(clean(line).strip(',;|\t" ') for line in lines):
            raise InputError(f"{self._source} is empty. Save or download it again.")
        if any("\0" in line for line in lines) or lines[0].lstrip().lower().startswith(
            ("<!doctype", "<html")
        ):
            raise InputError(f"{self._source} is not a text table. Save it as CSV, or download it again.")
        return lines


def _split(lines: list[str], separator: str) -> list[tuple[list[str], int]]:
    """Each row's cells, with the number of the line on which it ends."""
    reader = csv.reader(io.StringIO("".join(lines), newline=""), delimiter=separator)
    try:
        return [(cells, reader.line_num) for cells in reader]
    except csv.Error:
        return [([line], number) for number, line in enumerate(lines, start=1)]


def _fit(
    rows: list[tuple[list[str], int]], separator: str, expected: Collection[str]
) -> tuple[int, int, int]:
    """How well a separator splits the lines: expected names found, then rows of one width."""
    found = max(count_expected(cells, expected) for cells, _ in rows)
    widths = Counter(len(cells) for cells, _ in rows if cells)
    width, count = widths.most_common(1)[0]
    if separator == " ":
        # Blanks occur inside names and titles too, so they count only when they alone reveal the names.
        return (found if found > 1 else -1), -1, 0
    return found, count if width > 1 else 0, width


def _widened(header: list[str], body: list[list[str]]) -> list[str]:
    """Match the header to rows that end in a separator, or that start with R's row names."""
    if body and all(len(cells) == len(header) + 1 for cells in body):
        return ["", *header] if any(clean(cells[-1]) for cells in body) else [*header, ""]
    if body and not clean(header[-1]) and all(len(cells) == len(header) - 1 for cells in body):
        return header[:-1]
    return header
