"""What is known of a table or figure apart from its data: the .json file that the report reads."""

import json
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from underfive.errors import InputError
from underfive.files import write_text
from underfive.language import ENGLISH, headed, marked, say, say_as, speaking, spoken
from underfive.notes import UNSORTED, Note
from underfive.render.figure import Figure
from underfive.render.table import Cell, Row, RowStyle, Table
from underfive.stamps import Format

FORMAT = Format(
    "record of a table or figure",
    (
        lambda old: old | {"warning_kinds": [UNSORTED] * len(old["warnings"])},
        lambda old: old | {"headline_figures": [], "headline_place": ""},
        lambda old: old | {"language": ENGLISH},
    ),
)
SIMULATED_MARK = marked("SIMULATED DATA: not estimates for any real population")
_LONGEST_LABEL = 50

# Control characters, lone surrogates and non-characters are not allowed in Word's XML.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


@dataclass(frozen=True)
class Line:
    """A row whose cells fill the table's width exactly."""

    cells: tuple[Cell, ...]
    style: RowStyle = "plain"

    def placed(self) -> list[tuple[int, Cell]]:
        """Each cell with the column at which it starts."""
        placed, column = [], 0
        for cell in self.cells:
            placed.append((column, cell))
            column += cell.span
        return placed


@dataclass(frozen=True)
class Record:
    kind: Literal["table", "figure"]
    name: str
    """The stem of its files, such as `table3`."""
    title: str
    notes: tuple[str, ...]
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    simulated: bool
    header: tuple[Line, ...] = ()
    rows: tuple[Line, ...] = ()
    warning_kinds: tuple[str, ...] = ()
    """The kind of each warning."""
    headline_figures: tuple[tuple[str, ...], ...] = ()
    headline_place: str = ""
    language: str = ENGLISH

    @property
    def _numbered(self) -> re.Match[str] | None:
        return re.fullmatch(r"(?:table|figure)(S?\d+(?:_\d+)?[a-z]?)(?:_([a-z]\w+))?", self.name)

    @property
    def number(self) -> str | None:
        """`2a` for `figure2a`, `8.1` for `table8_1`, and nothing for an output with a name of its own."""
        return found[1].replace("_", ".") if (found := self._numbered) else None

    @property
    def label(self) -> str:
        """`Table 3`, `Table 3 (lognormal)` for `table3_lognormal`, or `Sample flow` for `sample_flow`.

        Files have English names. So in another language, the start of the title stands for such a name.
        """
        if found := self._numbered:
            variant = f" ({found[2].replace('_', ' ')})" if found[2] else ""
            with speaking(self.language):
                return numbered(self.kind, f"{self.number}{variant}")
        if self.language != ENGLISH:
            return textwrap.shorten(self.title, _LONGEST_LABEL, placeholder="…")
        return self.name.replace("_", " ").capitalize()

    @property
    def caption(self) -> str:
        return f"{self.label}. {self.title}" if self.number else self.title


def numbered(kind: str, number: object) -> str:
    if kind == "table":
        return say("Table {number}", number=str(number))
    return say("Figure {number}", number=str(number))


def simulated_mark() -> str:
    return say(SIMULATED_MARK)


def warning_lead() -> str:
    """What stands before each warning under a table or figure."""
    return say_as("before a warning", "Warning:")


def continued() -> str:
    """What stands in place of the caption on a table's later pages."""
    return say_as("later part of a table", "Continued")


def distinct_warnings(records: Iterable[Record]) -> list[str]:
    """Each once. A table with several fits repeats a warning after the names of those that gave it."""
    given = list(dict.fromkeys(warning for record in records for warning in record.warnings))
    return [each for each in given if not any(each.endswith(headed("", other)) for other in given)]


def with_suffix(stem: Path, suffix: str) -> Path:
    """Unlike `Path.with_suffix`, this keeps a dot that is part of the name."""
    return stem.with_name(stem.name + suffix)


def describe(item: Table | Figure, name: str) -> Record:
    """The record of an item, with its text cleaned and repeated sentences given once."""
    header, rows = _lines(item) if isinstance(item, Table) else ((), ())
    kinds = {printable(text): text.kind for text in item.warnings if isinstance(text, Note)}
    return Record(
        kind="table" if isinstance(item, Table) else "figure",
        name=name,
        title=printable(item.title),
        notes=tuple(text for text in _sentences(item.notes) if text not in _sentences(item.warnings)),
        findings=_sentences(item.findings),
        warnings=_sentences(item.warnings),
        simulated=bool(item.simulated),
        header=header,
        rows=rows,
        warning_kinds=tuple(kinds.get(text, UNSORTED) for text in _sentences(item.warnings)),
        headline_figures=tuple(tuple(map(printable, each)) for each in item.headline)
        if isinstance(item, Table)
        else (),
        headline_place=item.headline if isinstance(item, Figure) else "",
        language=spoken(),
    )


def save_record(record: Record, stem: Path) -> None:
    content = {"format_version": FORMAT.version, **asdict(record)}
    write_text(with_suffix(stem, ".json"), json.dumps(content, ensure_ascii=False) + "\n")


def load_record(stem: Path) -> Record:
    path = with_suffix(stem, ".json")
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = content.pop("format_version")
        content = FORMAT.opened(content | {"format": version}, path)
        for part in ("header", "rows"):
            content[part] = tuple(
                Line(tuple(Cell(**cell) for cell in line["cells"]), line["style"]) for line in content[part]
            )
        for part in ("notes", "findings", "warnings", "warning_kinds"):
            content[part] = tuple(content[part])
        return Record(**content | {"headline_figures": tuple(map(tuple, content["headline_figures"]))})
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be read ({error}). Delete it and run the workflow again.") from error


def printable(text: object) -> str:
    return _UNPRINTABLE.sub(" ", str(text)).strip()


def _sentences(texts: Sequence[str]) -> tuple[str, ...]:
    given = [texts] if isinstance(texts, str) else texts
    return tuple(dict.fromkeys(filter(None, map(printable, given))))


def _cells(cells: Sequence[str | Cell]) -> list[Cell]:
    return [
        Cell(printable(c.text), int(c.span)) if isinstance(c, Cell) else Cell(printable(c)) for c in cells
    ]


def _lines(table: Table) -> tuple[tuple[Line, ...], tuple[Line, ...]]:
    width = max((sum(cell.span for cell in _cells(line)) for line in table.header), default=0)
    if not width:
        raise ValueError(f"The table {table.title!r} has no header.")

    def filled(row: Row) -> Line:
        cells = _cells(row.cells)
        if row.style == "section" and cells and not any(cell.text for cell in cells[1:]):
            return Line((Cell(cells[0].text, width),), row.style)
        spare = width - sum(cell.span for cell in cells)
        if spare < 0 or any(cell.span < 1 for cell in cells):
            raise ValueError(f"A row of {table.title!r} does not fit its {width} columns: {row.cells}")
        return Line((*cells, *[Cell("")] * spare), row.style)

    return tuple(filled(Row(line)) for line in table.header), tuple(map(filled, table.rows))
