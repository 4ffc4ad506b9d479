"""Writing a table for a statistics package, with the labels of its columns and levels."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat

from underfive.errors import InputError
from underfive.files import atomic
from underfive.render.tidy import to_csv

SUFFIXES = (".csv", ".dta", ".sav", ".parquet")
_LONGEST_STATA_LABEL = 80
_UNDATED = datetime(2000, 1, 1)


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"The name {path.name} does not say which format to write. End it with {', '.join(SUFFIXES)}."
        )


def write_table(path: Path, data: pd.DataFrame, labels: Mapping[str, str], simulated: bool) -> None:
    """In Stata and SPSS, levels are numbered from 1 in their order. A last column says `simulated`."""
    check_suffix(path)
    suffix, marked = path.suffix.lower(), data.assign(simulated=int(simulated)).reset_index(drop=True)
    described: dict[str, Any] = {name: labels[name] for name in marked if name in labels}
    levels = marked.select_dtypes("category")
    names: dict[str, Any] = {
        name: dict(enumerate(map(str, levels[name].cat.categories), 1)) for name in levels
    }
    coded = marked.assign(
        **{name: (levels[name].cat.codes + 1.0).where(levels[name].notna()) for name in levels}
    )
    with atomic(path) as partial:
        if suffix == ".csv":
            partial.write_text(to_csv(data, simulated), encoding="utf-8", newline="\n")
        elif suffix == ".dta":
            short = {name: label[:_LONGEST_STATA_LABEL] for name, label in described.items()}
            coded.to_stata(
                partial,
                write_index=False,
                version=118,
                time_stamp=_UNDATED,
                variable_labels=short,
                value_labels=names,
            )
        elif suffix == ".sav":
            pyreadstat.write_sav(coded, str(partial), column_labels=described, variable_value_labels=names)
        else:
            table = pa.Table.from_pandas(marked, preserve_index=False)
            fields = [field.with_metadata({"label": described.get(field.name, "")}) for field in table.schema]
            pq.write_table(table.cast(pa.schema(fields, table.schema.metadata)), partial)
