"""Excel and OpenDocument workbooks."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from underfive.errors import InputError
from underfive.language import say
from underfive.tabular.cells import type_columns
from underfive.tabular.header import SEARCHED_ROWS, column_names, count_expected, find_header

log = logging.getLogger(__name__)


class WorkbookTable:
    """The first sheet that has the most of the expected column names."""

    untyped = True

    def __init__(self, path: Path, source: str, expected: Collection[str]) -> None:
        self._source = source
        self.notes: list[str] = []
        try:
            with path.open("rb") as handle:
                book = CalamineWorkbook.from_filelike(handle)
                sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
        except CalamineError as error:
            raise InputError(f"{source} is not a readable workbook ({error}). Save it again.") from error
        tops = {
            name: [[_as_text(cell) for cell in row] for row in rows[:SEARCHED_ROWS]]
            for name, rows in sheets.items()
        }
        tops = {
            name: rows for name, rows in tops.items() if any(cell.strip() for row in rows for cell in row)
        }
        if not tops:
            raise InputError(f"{source} is empty. Save it again.")
        sheet = max(tops, key=lambda name: max(count_expected(row, expected) for row in tops[name]))
        if len(tops) > 1:
            self.notes.append(
                say(
                    "{file} has {count} sheets; the one read is {sheet}.",
                    file=source,
                    count=len(tops),
                    sheet=repr(sheet),
                )
            )
            log.warning(self.notes[-1])
        position = find_header(tops[sheet], expected)
        self.names = column_names(tops[sheet][position], source)
        self._rows = sheets[sheet][position + 1 :]

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        positions = {name: self.names.index(name) for name in names}
        cells = {name: [_as_text(row[at]) for row in self._rows] for name, at in positions.items()}
        coded = {name: pd.factorize(np.array(texts, dtype=object)) for name, texts in cells.items()}
        return type_columns(coded, self._source, ".", text)


def _as_text(cell: object) -> str:
    """Cells go through text so that numbers typed as text and true numbers get one treatment."""
    if isinstance(cell, float) and cell.is_integer():
        # Excel keeps fifteen digits, and an identifier that had more must not pass for whole.
        return str(int(cell)) if abs(cell) < 1e15 else f"{cell:.14e}"
    return str(cell)
