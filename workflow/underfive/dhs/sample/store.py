"""A table with a JSON description, in one Parquet file."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from underfive.errors import InputError
from underfive.files import atomic
from underfive.notes import Note
from underfive.stamps import Content, Format


def _notes_with_kinds(stamp: Content) -> Content:
    """Version 1 held notes as plain text, with their subjects in a mapping of their own."""
    description = dict(stamp["description"])
    subjects = description.pop("note_subjects")
    notes = [Note(text, subjects=subjects.get(text, ())).to_json() for text in description["notes"]]
    return stamp | {"description": description | {"notes": notes}}


def _whole_survey(stamp: Content) -> Content:
    """Version 2 had no subpopulations, so its design needs no column of each stratum's clusters."""
    return stamp


def _without_messages(stamp: Content) -> Content:
    """Version 3 kept no messages, so its notes and its reasons for leaving rows out stay in English."""
    return stamp


FORMAT = Format("sample", (_notes_with_kinds, _whole_survey, _without_messages))
_FIRST_STAMP = "underfive sample 1"
_KEY = b"underfive"


def save_table(path: Path, data: pd.DataFrame, description: dict[str, Any]) -> None:
    # Parquet keeps neither the order of levels nor the empty ones for certain, so they go in the description.
    levels = {
        name: {"categories": column.cat.categories.tolist(), "ordered": bool(column.cat.ordered)}
        for name, column in data.select_dtypes("category").items()
    }
    table = pa.Table.from_pandas(data, preserve_index=False)
    stamp = json.dumps(FORMAT.stamped({"levels": levels, "description": description}))
    with atomic(path) as partial:
        pq.write_table(table.replace_schema_metadata({_KEY: stamp}), partial)


def load_table(path: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    try:
        with pq.ParquetFile(path) as file:
            table = file.read()
        stamp = json.loads((table.schema.metadata or {}).get(_KEY, "{}"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a sample ({error}). Delete it and run again.") from None
    stamp = FORMAT.opened(stamp | {"format": 1} if stamp.get("format") == _FIRST_STAMP else stamp, path)
    data = table.to_pandas()
    for name, levels in stamp["levels"].items():
        data[name] = data[name].astype("category").cat.set_categories(levels["categories"], levels["ordered"])
    return data, stamp["description"]
