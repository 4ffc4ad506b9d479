"""A table as a Word document: a real table with repeating headings, ready to paste into a manuscript."""

import io
from xml.sax.saxutils import escape

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.section import Section
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from underfive.language import ENGLISH, spoken
from underfive.render.archive import undated_archive
from underfive.render.page import INDENT, PADDING, Page, Panel, alignment, plan_page, star_padding
from underfive.render.record import Line, Record, continued, printable, simulated_mark, warning_lead

_FONT = "Times New Roman"
_TWIPS = 20
_RED = RGBColor(0xA3, 0x35, 0x00)


def to_word(record: Record) -> bytes:
    page, document = plan_page(record), blank(record.caption, record.simulated)
    orient(document.sections[0], page.landscape)
    add_table(document, record, page)
    return undated(document)


def add_table(document: Document, record: Record, page: Page) -> None:
    for index, panel in enumerate(page.panels):
        caption = add_caption(document, record, continued() if index else record.caption)
        caption.paragraph_format.page_break_before = index > 0 and page.page_each
        caption.paragraph_format.space_before = Pt(12 if index else 0)
        # One piece of XML: filling cells one by one through python-docx takes seconds for a long table.
        caption._p.addnext(parse_xml(_table(panel, page.size)))
    add_notes(document, record, min(page.size, 9))


def add_caption(document: Document, record: Record, text: str) -> Paragraph:
    caption = document.add_paragraph()
    caption.add_run(text).bold = True
    caption.paragraph_format.keep_with_next = True
    caption.paragraph_format.space_after = Pt(6)
    if record.simulated:
        mark = caption.add_run("\n" + simulated_mark())
        mark.bold, mark.font.color.rgb = True, _RED
    return caption


def add_notes(document: Document, record: Record, size: int) -> None:
    below = [(f"{warning_lead()} ", text) for text in record.warnings] + [("", text) for text in record.notes]
    for lead, text in below or [("", "")]:  # Word needs a paragraph after a table.
        paragraph = document.add_paragraph()
        paragraph.paragraph_format.space_before = Pt(3)
        for words, bold in ((lead, True), (text, False)):
            run = paragraph.add_run(words)
            run.bold, run.font.size = bold, Pt(size)


def add_heading(document: Document, text: str, level: int) -> None:
    """In Word's own style, so that it is in the document's outline, but in the type of the text."""
    heading = document.add_heading(level=level)
    heading.paragraph_format.space_after = Pt(5)
    font = heading.add_run(printable(text)).font
    font.name, font.color.rgb = _FONT, RGBColor(0, 0, 0)


def blank(title: str, simulated: bool) -> Document:
    document = docx.Document()
    orient(document.sections[0], landscape=False)
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size = _FONT, Pt(10)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(0), 1
    if spoken() != ENGLISH:  # Or Word would check the spelling of every word as English.
        for setting in document.styles.element.iter(qn("w:lang")):
            setting.set(qn("w:val"), spoken())
    if simulated:
        document.sections[0].footer.paragraphs[0].text = simulated_mark()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = printable(title)[:255], "underfive", ""
    return document


def orient(section: Section, landscape: bool) -> None:
    short, long = Cm(21), Cm(29.7)
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = (long, short) if landscape else (short, long)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Cm(2)


def _rule(side: str, eighths: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>'


def _table(panel: Panel, size: int) -> str:
    twips = [round(width * _TWIPS) for width in panel.widths]
    padding = "".join(f'<w:{side} w:w="{PADDING * _TWIPS:.0f}" w:type="dxa"/>' for side in ("left", "right"))

    stars = star_padding(panel.rows)

    def row(line: Line, heading: bool) -> str:
        cells = []
        for start, cell in line.placed():
            ruled = heading and (line is panel.header[-1] or bool(cell.text and start))
            bold = heading or line.style == "total" or (line.style == "section" and start == 0)
            indent = INDENT * size * _TWIPS if line.style == "indent" and start == 0 else 0
            spare = 0 if heading else len(stars(start, cell)) * size * _TWIPS // 2
            cells.append(
                f'<w:tc><w:tcPr><w:tcW w:w="{sum(twips[start : start + cell.span])}" w:type="dxa"/>'
                + (f'<w:gridSpan w:val="{cell.span}"/>' if cell.span > 1 else "")
                + (f"<w:tcBorders>{_rule('bottom', 4)}</w:tcBorders>" if ruled else "")
                + ('<w:vAlign w:val="bottom"/>' if heading else "")
                + "</w:tcPr><w:p><w:pPr>"
                + ("<w:keepNext/>" if heading or line.style == "section" else "")
                + f'<w:spacing w:before="{70 if line.style in ("section", "total") else 20}" w:after="20"/>'
                + f'<w:ind w:left="{indent:.0f}" w:right="{spare}"/>'
                + f'<w:jc w:val="{alignment(start, cell, panel.numeric)}"/>'
                + f'<w:rPr><w:sz w:val="{2 * size}"/></w:rPr></w:pPr>'
                + f'<w:r><w:rPr>{"<w:b/>" if bold else ""}<w:sz w:val="{2 * size}"/></w:rPr>'
                + f'<w:t xml:space="preserve">{escape(cell.text)}</w:t></w:r></w:p></w:tc>'
            )
        repeated = "<w:tblHeader/>" if heading else ""
        return f"<w:tr><w:trPr><w:cantSplit/>{repeated}</w:trPr>{''.join(cells)}</w:tr>"

    return (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
        f"<w:tblBorders>{_rule('top', 8)}{_rule('bottom', 8)}</w:tblBorders>"
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{padding}</w:tblCellMar></w:tblPr><w:tblGrid>'
        + "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
        + "</w:tblGrid>"
        + "".join(row(line, True) for line in panel.header)
        + "".join(row(line, False) for line in panel.rows)
        + "</w:tbl>"
    )


def add_page_numbers(document: Document) -> None:
    paragraph = document.sections[0].footer.add_paragraph()
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    paragraph._p.append(
        parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>')
    )


def undated(document: Document) -> bytes:
    saved = io.BytesIO()
    document.save(saved)
    return undated_archive(saved)
