"""Messages, and the catalogues that translate them."""

import ast
import string
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from workflow.scripts import messages

import underfive
from underfive.language import ENGLISH, LABEL, Text, catalogue_file, label, languages, listed, say, speaking
from underfive.render import format as fmt
from underfive.render.image import to_images
from underfive.render.page import numeric_columns
from underfive.render.record import Record, describe
from underfive.render.style import single
from underfive.render.table import Row, Table
from underfive.render.workbook import write_workbook

OTHERS = [each for each in languages() if each != ENGLISH]
THIN = "\u202f"


def values_of(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def as_list(texts):
    return [texts] if isinstance(texts, str) else list(texts)


@pytest.mark.parametrize("language", OTHERS)
def test_a_catalogue_translates_every_message_of_the_code_with_its_values(language):
    catalogue = messages.updated(language)
    assert messages.as_bytes(catalogue) == catalogue_file(language).read_bytes(), "run `make messages`"
    found = [each for each in catalogue if each.id]
    assert len(found) > 1000
    assert [each.id for each in found if not all(as_list(each.string or ""))] == []
    for each in found:
        if each.context != LABEL:
            wanted, (*singular, plural) = values_of(as_list(each.id)[-1]), as_list(each.string)
            assert values_of(plural) == wanted and all(values_of(one) <= wanted for one in singular), each.id


def test_no_note_or_message_is_put_together_before_it_is_translated():
    faults = []
    for path in Path(underfive.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args:
                is_composed = isinstance(node.args[0], ast.JoinedStr)
                if node.func.id in ("say", "say_count") and is_composed:
                    faults.append(f"{path.name}:{node.lineno}")
                if node.func.id == "Note" and (is_composed or isinstance(node.args[0], ast.Constant)):
                    faults.append(f"{path.name}:{node.lineno}")
    assert faults == []


def test_a_stored_message_is_shown_in_the_language_of_the_day_and_a_users_text_stays():
    stored = say("{first} and {count:,} more", first=listed(["{her} 1.5", label("Female")]), count=1200)
    assert stored == "{her} 1.5 and Female and 1,200 more"
    with speaking("fr"):
        assert Text.of(stored.message) == f"{{her}} 1.5 et Féminin et 1{THIN}200 autres"
        assert fmt.interval(1234.5, -0.25, 2000) == f"1{THIN}234,50 (−0,25\u00a0; 2{THIN}000,00)"


def test_a_french_workbook_holds_the_numbers_that_its_table_shows(tmp_path):
    with speaking("fr"):
        cells = [fmt.number(1.234, 3), fmt.count(1234), fmt.number(-1234.5, 1), "1.234", fmt.reference()]
        record = describe(Table("t", pd.DataFrame(), [list("abcdef")], [Row(["x", *cells])]), "table1")
        write_workbook([record], tmp_path / "t.xlsx")
        assert numeric_columns(record)[-1]
    first, *_, last = openpyxl.load_workbook(tmp_path / "t.xlsx").active.values
    assert first[0] == "Tableau 1. t" and last == ("x", 1.234, 1234, -1234.5, "1.234", "Réf.")
    assert record.label == "Tableau 1"


def test_the_numbers_of_an_axis_get_a_decimal_comma_and_its_names_stay():
    with speaking("fr"):
        figure, axes = single(2, 2)
        axes.set_xticks([0, 0.5])
        axes.set_yticks([0, 1], ["1.5", "1,234"])
        to_images(figure, Record("figure", "figure1", "t", (), (), (), simulated=False))
        assert [each.get_text() for each in axes.get_xticklabels()] == ["0,0", "0,5"]
        assert [each.get_text() for each in axes.get_yticklabels()] == ["1.5", "1,234"]
