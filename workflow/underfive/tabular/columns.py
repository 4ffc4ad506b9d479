"""The columns of an open table, each as its file describes it."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from underfive.errors import InputError, did_you_mean
from underfive.language import say
from underfive.notes import Note
from underfive.tabular.cells import looks_numeric, without_dots
from underfive.tabular.codes import DHS_VARIABLE, declared_note, interpreted
from underfive.tabular.header import name_key
from underfive.tabular.identifiers import as_identifiers


class TableFile(Protocol):
    """A table whose column names are known, and whose columns are read on demand.

    One whose cells are all text, such as a CSV file, also has `untyped = True`.
    """

    names: list[str]
    notes: list[str]

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        """The named columns. Those in `text` are not turned into numbers."""


@runtime_checkable
class Labelled(Protocol):
    """A file of a statistics package, which says what its codes mean."""

    variable_labels: dict[str, str]

    def value_labels(self, name: str) -> dict[int, str]: ...

    def declared_missing(self, name: str, values: np.ndarray) -> np.ndarray: ...

    def is_single_precision(self, name: str) -> bool: ...


@dataclass(frozen=True)
class Table:
    """A user's table, with what its file says about the columns."""

    data: pd.DataFrame
    notes: list[Note] = field(default_factory=list)
    variable_labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[int, str]] = field(default_factory=dict)
    codes: pd.DataFrame | None = None
    """The same columns as the file holds them, before any label was applied."""


@dataclass(frozen=True)
class Roles:
    """What the caller takes some columns for. The file decides what the others are."""

    identifiers: Collection[str] = ()
    levels: Collection[str] = ()
    """Their codes are groups, with or without a label."""
    numbers: Collection[str] = ()
    exact: Collection[str] = ()
    """Ages and weights, in which a number without a label is never a special code."""
    in_survey: bool = False
    """Whether the table is an extract of a survey, and so has a survey's special codes."""

    def interpreted(self, column: pd.Series, labels: Mapping[int, str]) -> tuple[pd.Series, list[Note]]:
        as_levels = column.name in self.identifiers or column.name in self.levels
        in_survey = self.in_survey or bool(DHS_VARIABLE.fullmatch(str(column.name).lower()))
        in_survey &= column.name not in self.identifiers and column.name not in self.exact
        return interpreted(column, labels, as_levels, column.name in self.numbers, in_survey)


def read_columns(
    file: TableFile,
    source: str,
    required: Collection[str] = (),
    roles: Roles | None = None,
    others: Collection[str] | None = None,
) -> Table:
    """The `required` columns and the `others`, by default all. The notes concern the required ones."""
    asked, roles = spellings(file.names, required, source), roles or Roles()
    names = [name for name in file.names if others is None or name in others or name in asked]
    text = [name for name in names if asked.get(name, name.lower()) in roles.identifiers]
    data = file.read(names, text)
    if data.empty:
        raise InputError(f"{source} has column names but no rows. Save it again with its data.")
    untyped = getattr(file, "untyped", False)
    columns, notes, variable_labels, value_labels = {}, [], {}, {}
    for name in data:
        wanted = asked.get(name, name)
        column, found = data[name].rename(wanted), list[Note]()
        if isinstance(file, Labelled):
            variable_labels[wanted] = file.variable_labels.get(name, "")
            value_labels[wanted] = file.value_labels(name)
            column, found = _as_labelled(file, name, column, roles)
        if name in asked and not pd.api.types.is_numeric_dtype(column):
            column = without_dots(column)
        if name in asked and name in text:
            column = as_identifiers(column, source, untyped)
        elif untyped and wanted not in roles.levels:
            found += _stray_text(column, source)
        if name in asked and name not in text and not isinstance(file, Labelled):
            column, blanked = roles.interpreted(column, {})
            found += blanked
        if column.dtype == float and ((column % 1 == 0) & (column.abs() < 2**53)).all():
            column = column.astype("int64")
        if name in asked or not required:
            notes += found
        if name in asked or not (re.fullmatch(r"column_\d+", name) and column.isna().all()):
            columns[wanted] = column
    return Table(pd.DataFrame(columns, copy=False), notes, variable_labels, value_labels, data)


def _as_labelled(file: Labelled, name: str, column: pd.Series, roles: Roles) -> tuple[pd.Series, list[Note]]:
    subject, declared = str(column.name), file.declared_missing(name, column.to_numpy())
    column, notes = column.mask(declared), declared_note(subject, int(declared.sum()))
    if subject in roles.identifiers and file.is_single_precision(name) and column.abs().max() > 2**24:
        text = say(
            "The identifiers in {column} are too long for Stata's type float, so different ones "
            "may have become the same. Make the column again as a double or a string.",
            column=subject,
        )
        notes.append(Note(text, "rounded_identifier", subject, "run"))
    column, found = roles.interpreted(column, file.value_labels(name))
    return column, notes + found


def _stray_text(column: pd.Series, source: str) -> list[Note]:
    if column.dtype != object:
        return []
    counts = column.dropna().astype(str).value_counts()
    stray = counts[np.array([not looks_numeric(text) for text in counts.index], dtype=bool)]
    if not 0 < stray.sum() < counts.sum() / 4:
        return []
    text = say(
        "In {file}, column {column} is read as text because {value} stands among its numbers.",
        file=source,
        column=repr(column.name),
        value=repr(stray.index[0]),
    )
    return [Note(text, "stray_text", str(column.name), "run")]


def spellings(names: Sequence[str], required: Collection[str], source: str) -> dict[str, str]:
    """The table's name for each required column, with the name as asked. One that it lacks is an error."""
    found: dict[str, str] = {}
    for wanted in dict.fromkeys(required):
        key = name_key(wanted)
        matches = [n for n in names if n == wanted] or [n for n in names if name_key(n) == key]
        if not matches:
            shown = ", ".join(name[:40] for name in names[:15]) + (", ..." if len(names) > 15 else "")
            raise InputError(
                f"{source} has no column {wanted!r}.{did_you_mean(wanted, names)} Its columns are: {shown}."
            )
        if len(matches) > 1:
            raise InputError(f"In {source}, {wanted!r} could be any of the columns {matches}. Rename one.")
        if found.setdefault(matches[0], wanted) != wanted:
            raise InputError(
                f"In {source}, {found[matches[0]]!r} and {wanted!r} are one column. Spell it in one way."
            )
    return found


def with_columns(table: pd.DataFrame, required: Collection[str], source: str) -> pd.DataFrame:
    """The table with the required columns spelled as asked, or an error that names what it lacks."""
    return table.rename(columns=spellings([str(name) for name in table.columns], required, source))
