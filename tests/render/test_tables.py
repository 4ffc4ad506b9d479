import csv
import io
import shutil
import subprocess
import zipfile
from dataclasses import replace

import docx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from underfive.errors import InputError
from underfive.render import format as fmt
from underfive.render.page import plan_page, star_padding
from underfive.render.record import SIMULATED_MARK, describe, load_record
from underfive.render.suffixes import TABLE_SUFFIXES
from underfive.render.table import Cell, Row, Table
from underfive.render.tidy import to_csv
from underfive.render.write import write

MARKUP = r"<b>R&D</b> 50% $x_1^2$ \input{a} #~"
SMALL = Table(
    f"Title {MARKUP}",
    pd.DataFrame({"level": ["=1+1", "-2"], "value": [-1 / 3, np.nan]}),
    [["", Cell("Model", 2)], ["Level", "β", "χ²"]],
    [Row(["Côte d'Ivoire"], "section"), Row([MARKUP, "−1.20"], "indent"), Row(["[Ọ̀yọ́ ኦ\x07", "≥ 24", "R̂"])],
    notes=["A note."],
    warnings=["A doubt.", "A doubt."],
    simulated=True,
)


def large(columns, rows):
    header = [
        ["", *(Cell(f"Country {n}", 2) for n in range(columns // 2))],
        ["Level", *["HR", "95% CI"] * (columns // 2)],
    ]
    body = [Row([f"Level {r}", *(f"{r}.{c:02} (10.01, 12.45)" for c in range(columns))]) for r in range(rows)]
    return Table("Large", pd.DataFrame(), header, body, simulated=True)


def typeset(folder, name):
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("pdflatex or pdftotext is not on PATH")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name], cwd=folder, capture_output=True
    )
    log = run.stdout.decode(errors="replace")
    assert run.returncode == 0 and "Overfull \\hbox" not in log, log
    return subprocess.check_output(["pdftotext", "-layout", f"{name}.pdf", "-"], cwd=folder).decode()


def test_every_format_is_marked_and_has_the_same_bytes_each_time(tmp_path):
    for folder in ("first", "second"):
        write(SMALL, tmp_path / folder / "table3")
    first, second = (
        {file.suffix: file.read_bytes() for file in (tmp_path / f).iterdir()} for f in ("first", "second")
    )
    assert first == second and set(first) == set(TABLE_SUFFIXES)
    word = zipfile.ZipFile(io.BytesIO(first[".docx"]))
    assert {member.date_time[0] for member in word.infolist()} == {1980}
    assert all(
        SIMULATED_MARK.encode() in text
        for text in (first[".html"], first[".tex"], word.read("word/document.xml"))
    )
    assert first[".csv"] == b"level,value,simulated\n'=1+1,-0.3333333333333333,True\n-2,,True\n"


def test_real_data_is_not_marked(tmp_path):
    write(replace(SMALL, simulated=False), tmp_path / "t")
    assert not any(b"SIMULATED" in (tmp_path / f"t{suffix}").read_bytes() for suffix in (".html", ".tex"))
    assert "SIMULATED" not in "".join(p.text for p in docx.Document(tmp_path / "t.docx").paragraphs)


def test_word_holds_the_text_as_given(tmp_path):
    write(SMALL, tmp_path / "table8_1")
    document = docx.Document(tmp_path / "table8_1.docx")
    assert [cell.text for cell in document.tables[0].rows[0].cells] == ["", "Model", "Model"]
    assert document.tables[0].cell(3, 0).text == MARKUP
    assert document.paragraphs[0].text.startswith(f"Table 8.1. Title {MARKUP}")
    assert [p.text for p in document.paragraphs[1:]] == ["Warning: A doubt.", "A note."]


def test_latex_prints_markup_as_text_alone_and_inside_a_paper(tmp_path):
    write(SMALL, tmp_path / "table3")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,array,booktabs,longtable,pdflscape}"
        r"\begin{document}\input{table3} Afterword\end{document}"
    )
    assert f"Table 3: Title {MARKUP}" in typeset(tmp_path, "table3")
    paper = typeset(tmp_path, "paper")
    assert all(text in paper for text in ("Table 1:", "Afterword", "[U+12A6]"))


def test_a_long_wide_table_loses_no_cell_and_marks_every_page(tmp_path):
    write(large(14, 60), tmp_path / "wide")
    text = typeset(tmp_path, "wide")
    assert all(f"{row}.{column:02} (10.01, 12.45)" in text for row in range(60) for column in range(14))
    assert {SIMULATED_MARK in page for page in text.split("\f")[:-1]} == {True}


@given(st.integers(1, 20))
def test_panels_fit_the_page_and_keep_headings_whole(pairs):
    record = describe(large(2 * pairs, 2), "t")
    page = plan_page(record)
    assert all(sum(panel.widths) == pytest.approx(page.width) for panel in page.panels)
    assert [cell for panel in page.panels for cell in panel.header[0].cells[1:]] == list(
        record.header[0].cells[1:]
    )
    assert all(panel.rows[1].cells[0].text == "Level 1" for panel in page.panels)


@given(st.text(st.sampled_from('=+-@ \t\r\n,"1a'), min_size=1), st.floats(allow_nan=False))
def test_csv_text_cannot_start_a_formula_and_numbers_are_exact(text, value):
    frame = pd.DataFrame({"=name": pd.Categorical([text]), "value": [value]})
    header, row = csv.reader(io.StringIO(to_csv(frame, False)))
    assert header[0] == "'=name" and float(row[1]) == value
    assert not row[0].lstrip().startswith(("=", "+", "-", "@")) or row[0].lstrip("+-").isdigit()


def test_cells_leave_room_for_the_stars_of_their_column():
    rows = describe(replace(SMALL, rows=[Row(["a", "1.5***", "2"]), Row(["b", "1.1*", "3"])]), "t").rows
    assert [star_padding(rows)(*placed) for placed in rows[1].placed()] == ["", "**", ""]


def test_a_row_that_is_too_long_writes_nothing(tmp_path):
    with pytest.raises(ValueError, match="does not fit"):
        write(replace(SMALL, rows=[Row(["a", "b", "c", "d"])]), tmp_path / "t")
    assert not list(tmp_path.iterdir())


def test_the_record_comes_back_and_its_version_is_checked(tmp_path):
    write(SMALL, tmp_path / "a.b")
    assert load_record(tmp_path / "a.b") == describe(SMALL, "a.b")
    stored = tmp_path / "a.b.json"
    stored.write_bytes(stored.read_bytes().replace(b'"format_version": 4', b'"format_version": 99'))
    with pytest.raises(InputError, match="needs a newer underfive"):
        load_record(tmp_path / "a.b")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (fmt.number(-0.004), "0.00"),
        (fmt.number(np.float64(-1234.565)), "−1,234.57"),
        (fmt.number(1e157), "1.0e157"),
        (fmt.count(2.5), "3"),
        (fmt.significant(0.012345), "0.0123"),
        (fmt.significant(-1.2e-7), "−1.20e−7"),
        (fmt.interval(1, 0.5, np.inf, 1), "1.0 (0.5, ∞)"),
        (fmt.interval(np.nan, 1, 2), "–"),
        (fmt.p_statement(0.0004), "p < 0.001"),
        (fmt.p_value(np.nan) + fmt.stars(np.nan), "–"),
        (fmt.stars(0.005), "**"),
        (fmt.listed("abc"), "a, b and c"),
    ],
)
def test_number_formats(text, expected):
    assert text == expected
