"""A study's tables as one Excel workbook, with a sheet for each. No text becomes a formula or a date."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from underfive.files import atomic
from underfive.language import conventions
from underfive.render import format as fmt
from underfive.render.archive import undated_archive
from underfive.render.record import Line, Record, simulated_mark, warning_lead

_NUMBER = re.compile(rf"{fmt.MINUS}?(?:0|[1-9]\d{{0,2}}(?:,\d{{3}})*)(?:\.(\d+))?")
"""As `format.number` prints one."""
_LONGEST_NAME = 31
"""Of a sheet, in Excel."""
_WIDEST = 60
_UNDATED = datetime(2000, 1, 1)


def write_workbook(records: Sequence[Record], path: Path) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator, book.properties.created, book.properties.modified = (
        "underfive",
        _UNDATED,
        _UNDATED,
    )
    for record in records:
        # openpyxl adds a number to a name that is taken.
        _fill(book.create_sheet(re.sub(r"\W", "_", record.name)[: _LONGEST_NAME - 2]), record)
    saved = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(saved, "w")).save()  # Workbook.save would write today's date.
    with atomic(path) as partial:
        partial.write_bytes(undated_archive(saved))


def _text(sheet: Worksheet, row: int, column: int, text: str, bold: bool = False) -> Cell:
    cell = sheet.cell(row, column, text)
    cell.data_type, cell.number_format, cell.font = "s", "@", Font(name="Calibri", size=11, bold=bold)
    return cell


def _fill(sheet: Worksheet, record: Record) -> None:
    above = [record.caption, *([simulated_mark()] if record.simulated else [])]
    for row, text in enumerate(above, 1):
        _text(sheet, row, 1, text, bold=True)
    first, widths = len(above) + 2, dict[int, int]()
    for row, line in enumerate([*record.header, *record.rows], first):
        _line(sheet, row, line, is_heading=row < first + len(record.header))
        for column, cell in line.placed():
            widths[column] = max(widths.get(column, 8), len(cell.text) + 3 if cell.span == 1 else 0)
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(width, _WIDEST)
    sheet.freeze_panes = f"A{first + len(record.header)}"
    below = [*(f"{warning_lead()} {text}" for text in record.warnings), *record.notes]
    for row, text in enumerate(below, first + len(record.header) + len(record.rows) + 1):
        _text(sheet, row, 1, text)


def _in_english_signs(text: str) -> str:
    """Where the decimal sign is a comma, `1,5` is a number and `1.5` is not."""
    own = conventions()
    signs = {".": "?", ",": "?"} | {own.thousands: ",", own.decimal: "."}
    return "".join(signs.get(letter, letter) for letter in text)


def _line(sheet: Worksheet, row: int, line: Line, is_heading: bool) -> None:
    for column, each in line.placed():
        bold = is_heading or line.style == "total" or (line.style == "section" and not column)
        cell = _text(sheet, row, column + 1, each.text, bold)
        if column and not is_heading and (number := _NUMBER.fullmatch(_in_english_signs(each.text))):
            cell.value = float(number[0].replace(fmt.MINUS, "-").replace(",", ""))
            cell.number_format = "#,##0" + ("." + "0" * len(number[1]) if number[1] else "")
        indent = int(line.style == "indent" and not column)
        cell.alignment = Alignment(
            "center" if column else "left", "top", indent=indent, wrap_text=len(each.text) > _WIDEST
        )
        if is_heading:
            cell.border = Border(bottom=Side("thin"))
        if each.span > 1:
            sheet.merge_cells(
                start_row=row, end_row=row, start_column=column + 1, end_column=column + each.span
            )
