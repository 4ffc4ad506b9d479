"""One Word document of a study: its methods, its main results, and every table and figure."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from docx.document import Document
from docx.enum.text import WD_COLOR_INDEX
from docx.shared import Cm, Pt
from PIL import Image

from underfive.files import atomic
from underfive.language import say
from underfive.render import word
from underfive.render.page import plan_page
from underfive.render.record import (
    Record,
    distinct_warnings,
    load_record,
    printable,
    simulated_mark,
    with_suffix,
)

_WIDEST_CM, _TALLEST_CM = 17.0, 20.5


def gap(what: str) -> str:
    """A place for what only the authors know. The document highlights it."""
    return say("[To be written by the authors: {what}]", what=what)


def _gaps() -> re.Pattern[str]:
    opening = gap("").removesuffix("]")
    return re.compile(rf"({re.escape(opening)}[^]]*\])")


@dataclass(frozen=True)
class Section:
    heading: str
    paragraphs: Sequence[str] = ()
    level: int = 2
    """3 for a part of the section before it."""


@dataclass(frozen=True)
class Manuscript:
    title: str
    methods: Sequence[str]
    """Paragraphs. The findings of the tables and figures follow them, unless there are `sections`."""
    references: Sequence[str]
    sections: Sequence[Section] = ()
    """The whole text, in place of `methods`."""
    numbers: Mapping[str, str] = field(default_factory=dict)
    """By the name of a table or figure: its number, such as `S1`. By default they count from 1."""


def write_manuscript(text: Manuscript, stems: Sequence[Path], path: Path) -> None:
    """`stems` are those of the tables and figures, in their order."""
    counts, records = Counter[str](), []
    for record in map(load_record, stems):
        counts[record.kind] += 1
        records.append(
            replace(record, name=f"{record.kind}{text.numbers.get(record.name, counts[record.kind])}")
        )
    simulated = any(record.simulated for record in records)
    document = word.blank(text.title, simulated)
    word.add_page_numbers(document)
    _add_section(document, Section(text.title, [simulated_mark()] if simulated else [], level=1))
    if warnings := distinct_warnings(records):
        _add_section(document, Section(say("Warnings to resolve before you publish"), warnings))
    findings = [
        " ".join(f"{each.removesuffix('.')} ({record.label})." for each in record.findings)
        for record in records
    ]
    for section in text.sections or [
        Section(say("Methods"), text.methods),
        Section(say("Main results"), findings),
    ]:
        _add_section(document, section)
    _add_section(document, Section(say("References"), text.references))
    for record, stem in zip(records, stems, strict=True):
        page = plan_page(record) if record.kind == "table" else None
        word.orient(document.add_section(), landscape=bool(page and page.landscape))
        if page:
            word.add_table(document, record, page)
        else:
            _add_figure(document, record, with_suffix(stem, ".png"))
    with atomic(path) as partial:
        partial.write_bytes(word.undated(document))


def _add_section(document: Document, section: Section) -> None:
    word.add_heading(document, section.heading, section.level)
    for text in filter(None, section.paragraphs):
        paragraph = document.add_paragraph()
        for part in filter(None, _gaps().split(printable(text))):
            font = paragraph.add_run(part).font
            font.size = Pt(11)
            if _gaps().fullmatch(part):
                font.highlight_color = WD_COLOR_INDEX.YELLOW
        paragraph.paragraph_format.space_after, paragraph.paragraph_format.line_spacing = Pt(7), 1.15


def _add_figure(document: Document, record: Record, png: Path) -> None:
    with Image.open(png) as image:
        width, height = image.size
        natural = 2.54 * width / image.info.get("dpi", (300,))[0]
    word.add_caption(document, record, record.caption)
    with png.open("rb") as picture:  # Given a path, Word would keep the file's name.
        document.add_picture(picture, Cm(min(natural, _WIDEST_CM, _TALLEST_CM * width / height)))
    word.add_notes(document, record, 9)
