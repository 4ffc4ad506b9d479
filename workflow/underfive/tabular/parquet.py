"""Parquet tables."""

from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from underfive.errors import InputError
from underfive.tabular.limits import check_columns


class ParquetTable:
    """A Parquet file whose columns are read on demand."""

    def __init__(self, path: Path, source: str) -> None:
        self._path, self._source = path, source
        self.notes: list[str] = []
        try:
            with parquet.ParquetFile(path) as file:
                self.names = [
                    name for name in file.schema_arrow.names if not name.startswith("__index_level")
                ]
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from error
        check_columns(len(self.names), source)

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        try:
            with parquet.ParquetFile(self._path) as file:
                table = file.read(columns=list(names))
            for position, name in enumerate(table.column_names):
                # With a blank among them, pandas would round long whole numbers to floats.
                if name in text and pa.types.is_integer(table[name].type) and table[name].null_count:
                    table = table.set_column(position, name, table[name].cast(pa.decimal128(20)))
            return table.to_pandas(ignore_metadata=True)
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from error

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self._source} is not a readable Parquet file ({error}). Save or copy it again.")
