"""CSV and its relatives: any separator, encoding and decimal mark, with or without title rows."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from underfive.errors import InputError
from underfive.tabular.cells import Coded, clean, type_columns
from underfive.tabular.encoding import FALLBACKS, detect_encoding, fallback_warning, repaired
from underfive.tabular.header import SEARCHED_ROWS, column_names, count_expected, find_header
from underfive.tabular.limits import LONGEST_LINE, check_columns, check_line

_USUAL_DECIMAL = {",": ".", ";": ",", "\t": ".", "|": ".", " ": "."}
"""The separators that are tried, in order, with the decimal mark that goes with each."""


class DelimitedTable:
    """A text table whose header has been found, and whose columns are read on demand."""

    untyped = True

    def __init__(self, path: Path, source: str, expected: Collection[str]) -> None:
        self._path, self._source = path, source
        self._encoding = detect_encoding(path)
        self.notes = [fallback_warning(source, self._encoding)] if self._encoding in FALLBACKS else []
        try:
            lines = self._first_lines()
        except UnicodeError as error:
            raise InputError(f"{source} is not a text table. Save it as CSV in UTF-8.") from error
        self._separator = max(_USUAL_DECIMAL, key=lambda mark: _fit(_split(lines, mark), mark, expected))
        rows = _split(lines, self._separator)
        check_columns(max(len(cells) for cells, _ in rows), source)
        position = find_header([cells for cells, _ in rows], expected)
        header, self._header_lines = rows[position]
        body = [cells for cells, _ in rows[position + 1 :] if any(map(clean, cells))]
        self.names = column_names(_widened(header, body), source)

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        if self._has_quotes():
            self._check_quotes()
        ragged: list[arrow_csv.InvalidRow] = []

        def on_ragged(row: arrow_csv.InvalidRow) -> str:
            if not clean(row.text.replace(self._separator, "")):
                return "skip"
            ragged.append(row)
            return "error"

        try:
            with pa.OSFile(str(self._path)) as handle:  # Given a path, Arrow would unpack by its ending.
                table = arrow_csv.read_csv(
                    handle,
                    arrow_csv.ReadOptions(
                        column_names=self.names,
                        skip_rows=self._header_lines,
                        encoding=self._encoding,
                        use_threads=False,
                        block_size=1 << 24,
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
        cells = {name: self._coded(table[name]) for name in table.column_names}
        return type_columns(cells, self._source, _USUAL_DECIMAL[self._separator], text)

    def _coded(self, column: pa.ChunkedArray) -> Coded:
        """Each block of the file has its own distinct texts, so a text may be listed more than once."""
        codes = [np.empty(0, np.int32)]
        texts: list[str] = []
        for block in column.chunks:
            codes.append(block.indices.to_numpy() + len(texts))
            texts += block.dictionary.to_numpy(zero_copy_only=False).tolist()
        return np.concatenate(codes), map(repaired, texts) if self._encoding in FALLBACKS else texts

    def _has_quotes(self) -> bool:
        """Found in one quick pass, which also holds every line to the limit."""
        quoted, unfinished = False, 0
        with self._open() as handle:
            while block := handle.read(LONGEST_LINE // 4):
                quoted = quoted or '"' in block
                ends = [at for at in (block.find("\n"), block.find("\r")) if at >= 0]
                check_line(unfinished + min(ends, default=len(block)), self._source)
                after = len(block) - 1 - max(block.rfind("\n"), block.rfind("\r"))
                unfinished = after if ends else unfinished + after
        return quoted

    def _open(self) -> TextIO:
        return self._path.open(encoding=self._encoding, errors="replace", newline="")

    def _check_quotes(self) -> None:
        """A quote that is never closed would swallow the rows after it without a word."""
        with self._open() as handle:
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
        lines: list[str] = []
        with self._open() as handle:
            while len(lines) < SEARCHED_ROWS and sum(map(len, lines)) < LONGEST_LINE:
                if not (line := handle.readline(LONGEST_LINE + 1)):
                    break
                if "\0" in line or line.startswith("%PDF-"):
                    raise InputError(
                        f"{self._source} is not a text table, nor an Excel, Parquet, Stata, SPSS or SAS "
                        "file. Open it in the program that made it, and save it in one of these formats."
                    )
                check_line(len(line.rstrip("\r\n")), self._source)
                lines.append(line.lstrip("\ufeff"))
        if not any(clean(line).strip(',;|\t" ') for line in lines):
            raise InputError(f"{self._source} is empty. Save or download it again.")
        if lines[0].lstrip().lower().startswith(("<!doctype", "<html")):
            raise InputError(
                f"{self._source} is a web page, not a text table. Save the table as CSV, or download it "
                "again after logging in."
            )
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
    width, count = widths.most_common(1)[0] if widths else (0, 0)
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
