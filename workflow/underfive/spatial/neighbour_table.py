"""Borders in a table: a row for each pair of areas, or a square matrix of zeros and ones."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from underfive.errors import InputError
from underfive.spatial.names import find
from underfive.tabular.cells import looks_numeric
from underfive.tabular.columns import Labelled
from underfive.tabular.header import name_key
from underfive.tabular.read import open_table

_USUAL = ("area", "neighbour", "neighbor", "neighbours", "neighbors")
_UNNAMED = re.compile(r"column_\d+")
_MOST_COLUMNS = 5_000
_ADVICE = "Give it a row for each border, under the headings `area` and `neighbour`."


def read_pairs(path: Path, wanted: Sequence[str]) -> list[tuple[str, str]]:
    """Each border, and each island with a blank neighbour. `wanted` are the survey's areas."""
    file = open_table(path, path.name, _USUAL)
    if len(file.names) > _MOST_COLUMNS:
        raise InputError(f"{path.name} has more than {_MOST_COLUMNS:,} columns. {_ADVICE}")
    cells = file.read(file.names, file.names).astype(object)
    for name in file.names:
        if isinstance(file, Labelled) and find((labels := file.value_labels(name)).values(), wanted):
            cells[name] = [labels.get(code, code) for code in cells[name]]
    table = cells.map(_as_text)
    table = table[[name for name in table if not _UNNAMED.fullmatch(name) or table[name].any()]]
    if _is_matrix(table):
        areas = table.iloc[:, 0] if table.shape[1] > len(table) else table.columns
        marks = table.iloc[:, -len(table) :].to_numpy() == "1"
        borders = [
            (a, b) for a, row in zip(areas, marks, strict=True) for b in pd.Index(areas)[row] if a != b
        ]
        return [(area, "") for area in areas] + borders
    first, second = _columns(table, wanted, path.name)
    pairs = list(zip(table[first], table[second], strict=True))
    if _is_a_border(first, second, table, wanted):
        pairs.insert(0, (first, "" if _UNNAMED.fullmatch(second) else second))
    if orphan := next((other for area, other in pairs if other and not area), None):
        raise InputError(f"{path.name} has no `area` beside {orphan!r}. Fill it in.")
    return [pair for pair in pairs if pair[0]]


def _as_text(cell: object) -> str:
    """A code is the same whether it was saved as 7 or as 7.0."""
    return "" if pd.isna(cell) else re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell).strip())


def _is_matrix(table: pd.DataFrame) -> bool:
    """Square, with the rows' names, if it has any, in the order of its columns."""
    size = len(table)
    if size < 3 or table.shape[1] not in (size, size + 1):
        return False
    named = table.shape[1] == size or list(table.iloc[:, 0]) == list(table.columns[1:])
    return named and bool(table.iloc[:, -size:].isin(["0", "1", ""]).all(axis=None))


def _columns(table: pd.DataFrame, wanted: Sequence[str], source: str) -> tuple[str, str]:
    """Those with the usual headings, the only two, or the only two that hold the survey's areas."""
    names = [name for name in table if name != "column_1" or table.shape[1] == 2]  # R numbers its rows.
    usual = [name for key in _USUAL for name in names if name_key(name) == key]
    if len(usual) == 2 and name_key(usual[0]) == "area":
        chosen = usual
    else:
        chosen = names if len(names) == 2 else [name for name in names if find(table[name].unique(), wanted)]
    if len(chosen) != 2:
        raise InputError(f"{source} does not show which two columns hold the areas. {_ADVICE}")
    for name in (name for name in names if name not in chosen):
        if {value.casefold() for value in table[name]} in ({"0", "1"}, {"false", "true"}, {"no", "yes"}):
            raise InputError(
                f"In {source}, the column {name!r} may say which pairs are neighbours. Keep only the rows "
                "of neighbours, and remove that column."
            )
    return chosen[0], chosen[1]


def _is_a_border(first: str, second: str, table: pd.DataFrame, wanted: Sequence[str]) -> bool:
    """Whether the row that was taken for headings is the first border of a list that has none."""
    known = {*wanted, *table[first], *table[second]}
    if (first, second) == ("0", "1") and "0" not in known:  # as pandas names columns
        return False
    loosely = len(find([first, second], known)) == 2 and len(first + second) > 2
    return loosely or any(name in known or looks_numeric(name) for name in (first, second))
