"""Reading any user's table: CSV, Excel, Parquet, Stata, SPSS or SAS."""

import logging
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Protocol

import pandas as pd

from underfive.errors import InputError, did_you_mean
from underfive.tabular.cells import looks_numeric
from underfive.tabular.header import name_key

log = logging.getLogger(__name__)

LABELLED_SUFFIXES = (".dta", ".sav", ".zsav", ".sas7bdat", ".xpt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
PARQUET_SUFFIXES = (".parquet", ".pq")
TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")

_SIGNATURES = {b"PAR1": ".parquet", b"<stata_dta>": ".dta", b"$FL2": ".sav", b"\xd0\xcf\x11\xe0": ".xls"}


class TableFile(Protocol):
    """A table whose column names are known, and whose columns are read on demand."""

    names: list[str]
    notes: list[str]

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        """The named columns. Those in `text` are not turned into numbers."""


def read_table(path: Path | str, required: Collection[str] = ()) -> pd.DataFrame:
    """Read a table as its author saved it.

    The `required` columns are found whatever their case, locate the header under any title rows,
    and come back spelled as asked. Whole numbers without blanks are integers.
    """
    path = Path(path)
    file = open_table(path, path.name, required)
    table = with_columns(file.read(file.names), required, path.name)
    if table.empty:
        raise InputError(f"{path.name} has column names but no rows. Save it again with its data.")
    for name in list(table):
        column = table[name]
        if re.fullmatch(r"column_\d+", name) and column.isna().all():
            del table[name]
        elif column.dtype == float and ((column % 1 == 0) & (column.abs() < 2**53)).all():
            table[name] = column.astype("int64")
        elif column.dtype == object:
            _warn_of_stray_text(column, path.name)
    return table


def _warn_of_stray_text(column: pd.Series, source: str) -> None:
    counts = column.dropna().astype(str).value_counts()
    stray = counts[[not looks_numeric(text) for text in counts.index]]
    if 0 < stray.sum() < counts.sum() / 4:
        log.warning(
            "In %s, column %r is read as text because %r stands among its numbers.",
            source,
            column.name,
            stray.index[0],
        )


def with_columns(table: pd.DataFrame, required: Collection[str], source: str) -> pd.DataFrame:
    """The table with the required columns spelled as asked, or an error that names what it lacks."""
    names = [str(name) for name in table.columns]
    spellings = {}
    for wanted in required:
        matches = [wanted] if wanted in names else [n for n in names if name_key(n) == name_key(wanted)]
        if not matches:
            shown = ", ".join(names[:15]) + (", ..." if len(names) > 15 else "")
            raise InputError(
                f"{source} has no column {wanted!r}.{did_you_mean(wanted, names)} Its columns are: {shown}."
            )
        if len(matches) > 1:
            raise InputError(f"In {source}, {wanted!r} could be any of the columns {matches}. Rename one.")
        spellings[matches[0]] = wanted
    return table.rename(columns=spellings)


def table_suffix(path: Path) -> str:
    """The ending that the file's first bytes show it should have, else its own in lower case."""
    try:
        with path.open("rb") as handle:
            head = handle.read(16)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened as a file ({error.strerror}).") from error
    suffix = path.suffix.lower()
    if suffix in WORKBOOK_SUFFIXES or suffix in TEXT_SUFFIXES:
        # Web tools save text as .xls, and people rename workbooks to .csv.
        suffix = ".xlsx" if head.startswith(b"PK\x03\x04") else ".csv"
    return next((ending for mark, ending in _SIGNATURES.items() if head.startswith(mark)), suffix)


def open_table(path: Path, source: str, expected: Collection[str] = ()) -> TableFile:
    """Open a table with the reader for its format. Each reader's library is imported only when used."""
    suffix = table_suffix(path)
    if suffix in LABELLED_SUFFIXES:
        from underfive.tabular.labelled import LabelledTable

        return LabelledTable(path, source, suffix)
    if suffix in WORKBOOK_SUFFIXES:
        from underfive.tabular.workbook import WorkbookTable

        return WorkbookTable(path, source, expected)
    if suffix in PARQUET_SUFFIXES:
        from underfive.tabular.parquet import ParquetTable

        return ParquetTable(path, source)
    from underfive.tabular.delimited import DelimitedTable

    return DelimitedTable(path, source, expected)
