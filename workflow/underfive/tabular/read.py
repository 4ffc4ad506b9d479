"""Reading any user's table: CSV, Excel, Parquet, Stata, SPSS or SAS."""

import logging
import tempfile
import weakref
import zipfile
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from underfive.errors import InputError
from underfive.notes import log_notes
from underfive.tabular.columns import TableFile, read_columns, with_columns
from underfive.tabular.packed import inner_suffix, is_packed, unpack

__all__ = ["TableFile", "open_table", "read_table", "table_suffix", "with_columns"]

log = logging.getLogger(__name__)

LABELLED_SUFFIXES = (".dta", ".sav", ".zsav", ".sas7bdat", ".xpt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
PARQUET_SUFFIXES = (".parquet", ".pq")
TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")

_SIGNATURES = {b"PAR1": ".parquet", b"<stata_dta>": ".dta", b"$FL2": ".sav", b"\xd0\xcf\x11\xe0": ".xls"}


def read_table(path: Path | str, required: Collection[str] = ()) -> pd.DataFrame:
    """Read a table as its author saved it.

    The `required` columns are found whatever their case, locate the header under any title rows,
    and come back spelled as asked. Whole numbers without blanks are integers.
    """
    path = Path(path)
    table = read_columns(open_table(path, path.name, required), path.name, required)
    log_notes(log, table.notes)
    return table.data


def table_suffix(path: Path) -> str:
    """The ending that the file's first bytes show it should have, else its own in lower case."""
    try:
        with path.open("rb") as handle:
            head = handle.read(16)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened as a file ({error.strerror}).") from error
    suffix = inner_suffix(path)
    if suffix in WORKBOOK_SUFFIXES or suffix in TEXT_SUFFIXES:
        # Web tools save text as .xls, and people rename workbooks to .csv.
        suffix = ".xlsx" if head.startswith(b"PK\x03\x04") else ".csv"
    return next((ending for mark, ending in _SIGNATURES.items() if head.startswith(mark)), suffix)


def open_table(path: Path, source: str, expected: Collection[str] = ()) -> TableFile:
    """Open a table with the reader for its format. Each reader's library is imported only when used."""
    table_suffix(path)
    if not is_packed(path):
        return _open_unpacked(path, source, expected)
    folder = tempfile.TemporaryDirectory(prefix="underfive-")
    try:
        table = _open_unpacked(unpack(path, source, Path(folder.name)), source, expected)
    except BaseException:
        folder.cleanup()
        raise
    weakref.finalize(table, folder.cleanup)
    return table


def _open_unpacked(path: Path, source: str, expected: Collection[str]) -> TableFile:
    suffix = table_suffix(path)
    if suffix == ".zip" and zipfile.is_zipfile(path):
        raise InputError(f"{source} is a zip file. Unzip it, and name the table that it holds.")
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
