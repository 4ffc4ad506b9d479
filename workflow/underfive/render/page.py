"""Fitting a table to A4 paper: alignment, column widths, type size, orientation and panels.

LaTeX and Word share this plan. Widths are estimated from the letters, a little generously.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from underfive.render.format import reference
from underfive.render.record import Line, Record
from underfive.render.table import Cell

PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 480.0, 725.0
"""Points between margins of 2 cm."""
PADDING = 4.0
"""Points on each side of a cell."""
INDENT = 1.0
"""Ems before the first cell of an indented row."""

_WRAP_AT = 17.0
_WIDEST_FONT = 1.16
"""Word breaks a number that overfills its cell, so each word has room even in a substitute font."""
_NUMERIC = re.compile(r"[-−–<>≤≥(\[+±]*\s*[\d.∞][^A-Za-df-z]*[a-z]?|[–—-]|\(?[Rr]ef(erence|\.)?\)?")
_CHOICES = ((False, 10), (False, 9), (False, 8), (True, 9), (True, 8))


@dataclass(frozen=True)
class Panel:
    """The first column of a table with some or all of the others."""

    header: tuple[Line, ...]
    rows: tuple[Line, ...]
    widths: tuple[float, ...]
    """Points, padding included."""
    numeric: tuple[bool, ...]


@dataclass(frozen=True)
class Page:
    landscape: bool
    size: int
    panels: tuple[Panel, ...]

    @property
    def page_each(self) -> bool:
        """Whether panels are too long to share a page."""
        return len(self.panels[0].rows) > 12

    @property
    def width(self) -> float:
        return LANDSCAPE_WIDTH if self.landscape else PORTRAIT_WIDTH


def numeric_columns(record: Record) -> list[bool]:
    """Which columns hold mostly numbers, and so are set flush right. The first never is."""
    columns = _own_cells(record.rows, _count(record))
    return [
        index > 0 and 2 * sum(_is_numeric(cell.text) for cell, _ in cells) >= len(cells)
        for index, cells in enumerate(columns)
    ]


def _is_numeric(text: str) -> bool:
    return text == reference() or bool(_NUMERIC.fullmatch(text))


def star_padding(rows: tuple[Line, ...]) -> Callable[[int, Cell], str]:
    """A function that gives the stars a body cell must leave room for, so that its decimals line up."""

    def stars(cell: Cell) -> int:
        return len(cell.text) - len(cell.text.rstrip("*"))

    most: dict[int, int] = {}
    for line in rows:
        for column, cell in line.placed():
            if column and cell.span == 1:
                most[column] = max(most.get(column, 0), stars(cell))
    return lambda column, cell: (
        "*" * (most.get(column, 0) - stars(cell)) * (cell.span == 1 and cell.text != "")
    )


def alignment(column: int, cell: Cell, numeric: list[bool] | tuple[bool, ...]) -> str:
    """`left`, `right` or `center`."""
    if column == 0:
        return "left"
    if cell.span > 1:
        return "center"
    return "right" if numeric[column] else "left"


def plan_page(record: Record) -> Page:
    """Upright and in the largest type that fits; failing that sideways; failing that in panels."""
    numeric = numeric_columns(record)
    least, wanted = _ems(record, numeric)
    everything = list(range(len(least)))

    def needs(columns: list[int], size: int) -> float:
        return sum(least[column] * size + 2 * PADDING for column in columns)

    for landscape, size in _CHOICES:
        room = LANDSCAPE_WIDTH if landscape else PORTRAIT_WIDTH
        if needs(everything, size) <= room:
            break
    pieces: list[list[int]] = []
    for block in _blocks(record):
        pieces += [block] if needs([0, *block], size) <= room else [[column] for column in block]

    def packed(limit: float) -> list[list[int]]:
        groups = [[0]]
        for piece in pieces:
            if len(groups[-1]) > 1 and needs(groups[-1] + piece, size) > limit:
                groups.append([0])
            groups[-1] += piece
        return groups

    # The tightest limit that needs no more panels makes them about equally full.
    tries = (packed(room * percent / 100) for percent in range(50, 101, 2))
    groups = next(groups for groups in tries if len(groups) == len(packed(room)))
    panels = [
        Panel(
            tuple(_keep(line, columns) for line in record.header),
            tuple(_keep(line, columns) for line in record.rows),
            _share(room, *([ems[c] * size + 2 * PADDING for c in columns] for ems in (least, wanted))),
            tuple(numeric[column] for column in columns),
        )
        for columns in groups
    ]
    return Page(landscape, size, tuple(panels))


def _count(record: Record) -> int:
    return sum(cell.span for cell in record.header[0].cells)


def _own_cells(lines: tuple[Line, ...], count: int) -> list[list[tuple[Cell, Line]]]:
    columns: list[list[tuple[Cell, Line]]] = [[] for _ in range(count)]
    for line in lines:
        for column, cell in line.placed():
            if cell.span == 1 and cell.text:
                columns[column].append((cell, line))
    return columns


def _width(text: str, bold: bool) -> float:
    ems = sum(
        0.34 if letter in " .,:;'|ijlft" else 0.8 if letter.isupper() or letter in "mw%−<>=±≥≤+" else 0.53
        for letter in text
    )
    return ems * (1.16 if bold else 1.02)


def _ems(record: Record, numeric: list[bool]) -> tuple[list[float], list[float]]:
    """For each column the least width that reads well, and the width at which nothing wraps."""
    least, wanted = [1.5] * len(numeric), [1.5] * len(numeric)
    padding = star_padding(record.rows)
    placed = [(True, line, *at) for line in record.header for at in line.placed()]
    placed += [(False, line, *at) for line in record.rows for at in line.placed()]
    for heading, line, column, cell in sorted(placed, key=lambda item: item[3].span):
        bold = heading or line.style in ("section", "total")
        indent = INDENT if line.style == "indent" and column == 0 else 0
        text = cell.text + padding(column, cell) * (not heading)
        whole = _width(text, bold) + indent
        word = _WIDEST_FONT * max((_width(word, bold) for word in text.split(" ")), default=0) + indent
        if heading or cell.span > 1:
            need = max(word, min(whole / 2.5, _WRAP_AT))
        else:
            need = max(word, min(whole, _WRAP_AT if column == 0 or numeric[column] else _WRAP_AT * 0.7))
        covered = range(column, column + cell.span)
        for ems, target in ((least, need), (wanted, whole)):
            short = target - sum(ems[index] for index in covered)
            for index in covered:
                ems[index] += max(short, 0) / cell.span
    return least, [max(pair) for pair in zip(least, wanted, strict=True)]


def _blocks(record: Record) -> list[list[int]]:
    """Columns that stand under one heading, and so stay in one panel."""
    starts = sorted({1, _count(record)} | {column for column, _ in record.header[0].placed() if column})
    return [list(range(start, stop)) for start, stop in pairwise(starts)]


def _keep(line: Line, columns: list[int]) -> Line:
    spans = [(cell, sum(at <= c < at + cell.span for c in columns)) for at, cell in line.placed()]
    return Line(tuple(Cell(cell.text, span) for cell, span in spans if span), line.style)


def _share(room: float, least: list[float], wanted: list[float]) -> tuple[float, ...]:
    """Widths that fill the room. What is spare goes first to the columns that would wrap."""
    if sum(least) >= room:
        return tuple(width * room / sum(least) for width in least)
    if sum(wanted) <= room:
        return tuple(width + (room - sum(wanted)) / len(wanted) for width in wanted)
    part = (room - sum(least)) / (sum(wanted) - sum(least))
    return tuple(low + part * (high - low) for low, high in zip(least, wanted, strict=True))
