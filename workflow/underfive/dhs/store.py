"""A survey on disk: one Parquet file, with the labels and notes in its metadata."""

import dataclasses
import json
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.files import atomic
from underfive.notes import as_note
from underfive.stamps import Content, Format


def _notes_with_kinds(about: Content) -> Content:
    """Version 1 held notes as plain text."""
    return about | {"notes": [as_note(text).to_json() for text in about["notes"]]}


def _with_declared_missing(about: Content) -> Content:
    """Version 2 did not record the codes that a file declares missing."""
    return about | {"declared_missing": {}}


def _without_messages(about: Content) -> Content:
    """Version 3 kept no messages, so its notes stay in English."""
    return about


FORMAT = Format("survey", (_notes_with_kinds, _with_declared_missing, _without_messages))
FORMAT_VERSION = FORMAT.version
_KEY = b"underfive.survey"


def save_survey(survey: Survey, path: Path | str) -> None:
    about = {f.name: getattr(survey, f.name) for f in dataclasses.fields(survey) if f.name != "data"}
    stamp = json.dumps(FORMAT.stamped(about | {"notes": [note.to_json() for note in survey.notes]}))
    table = pa.Table.from_pandas(survey.data, preserve_index=False).replace_schema_metadata({_KEY: stamp})
    with atomic(Path(path)) as partial:
        parquet.write_table(table, partial, compression="zstd")


def is_stored_survey(path: Path) -> bool:
    try:
        return _KEY in (parquet.read_schema(path).metadata or {})
    except (pa.ArrowException, OSError):
        return False


def load_survey(path: Path | str) -> Survey:
    remedy = "Delete it and run the workflow again."
    try:
        with parquet.ParquetFile(path) as file:
            table = file.read()
        about = json.loads((table.schema.metadata or {})[_KEY])
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is missing, damaged or not a survey saved by underfive. {remedy}"
        ) from error
    about = FORMAT.opened(about, path)
    about["notes"] = tuple(map(as_note, about["notes"]))
    about["value_labels"] = {
        name: {int(code): label for code, label in labels.items()}
        for name, labels in about["value_labels"].items()
    }
    return Survey(data=table.to_pandas(split_blocks=True), **about)
