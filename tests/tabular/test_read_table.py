"""Tables as people really save them give the clean file's result, or a message that names the cause."""

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from underfive.errors import InputError
from underfive.tabular.read import read_table

CLEAN = "time,event,place\n0.5,1,Ségou\n1200.25,0,None\n,1,Gao\n"
EXPECTED = pd.DataFrame({"time": [0.5, 1200.25, None], "event": [1, 0, 1], "place": ["Ségou", "None", "Gao"]})
FRENCH = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, name="table.csv", required=("time", "event")):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(tmp_path / name, required)


SAVED = {
    **{
        code: CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")
    },
    "semicolons and decimal commas": FRENCH,
    "thousands": FRENCH.replace("1200", "1.200"),
    "thousands as spaces": FRENCH.replace("1200", "1\u202f200"),
    "quoted thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "Excel's separator hint": "sep=;\n" + FRENCH,
    "tabs": CLEAN.replace(",", "\t"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title rows": "Children, by place; 2018\n\n,,\n" + CLEAN,
    "blank rows": CLEAN.replace("None\n", "None\n\n,,\n") + " \n\x1a",
    "case and spaces": CLEAN.replace("time,event", " TIME ,Event").replace(",", ", "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "truth values and NA": CLEAN.replace("\n,", "\nNA,").replace(",1,", ",TRUE,").replace(",0,", ",FALSE,"),
}


@pytest.mark.parametrize("form", SAVED)
def test_text_as_people_save_it(tmp_path, form):
    assert_frame_equal(read(tmp_path, SAVED[form]), EXPECTED)


def test_rs_write_table_with_row_names(tmp_path):
    table = read(tmp_path, '"time" "event"\n"1" 0.5 1\n"2" 3 0\n')
    assert table[["time", "event"]].to_numpy().tolist() == [[0.5, 1], [3, 0]]


def test_the_header_is_found_without_required_names(tmp_path):
    assert_frame_equal(read(tmp_path, "A title;;\n" + FRENCH, required=()), EXPECTED)


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "a.dta", "a.sav", "workbook_named.csv"])
def test_binary_formats(tmp_path, name):
    path, frame = tmp_path / name, EXPECTED.rename(columns={"time": "TIME"})
    if name == "a.parquet":
        frame.to_parquet(path)
    elif name in ("a.dta", "a.sav"):
        getattr(pyreadstat, f"write_{name[2:]}")(frame, str(path))
    else:
        with path.open("wb") as handle, pd.ExcelWriter(handle, engine="openpyxl") as book:
            pd.DataFrame({"About": ["This workbook"]}).to_excel(book, sheet_name="Notes")
            frame.to_excel(book, sheet_name="Data", startrow=3, index=False)
    assert_frame_equal(read_table(path, ["time"]), EXPECTED)


def test_labelled_codes_become_levels_but_an_indicator_stays_a_number(tmp_path):
    labels = {"zone": {1: "South", 2: "North"}, "dead": {0: "No", 1: "Yes"}, "visits": {98: "Unknown"}}
    frame = pd.DataFrame({"zone": [2, 1], "dead": [0, 1], "visits": [3, 98]})
    pyreadstat.write_dta(frame, str(tmp_path / "a.dta"), variable_value_labels=labels)
    table = read_table(tmp_path / "a.dta")
    assert list(table["zone"].cat.categories) == ["South", "North"]
    assert table[["zone", "dead"]].to_dict("list") == {"zone": ["North", "South"], "dead": [0, 1]}
    assert table["visits"].dropna().tolist() == [3]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,event\n", "no.* rows"),
        ("tiem,event\n1,0\n", "no column 'time'. Did you mean 'tiem'"),
        ("time,event,time\n1,0,2\n", "more than one column named 'time'"),
        ("Time,TIME,event\n1,2,0\n", "could be any of"),
        ("time,event\n1,0\n2,5,1\n3,0\n", "the row '2,5,1' has 3 cells"),
        ('time,event\n"1,234",0\n', "'1,234' in column 'time' could mark decimals or thousands"),
        ("time;event\n1,5;0\n2.5;1\n", "mixes decimal points"),
        ('time,event,place\n1,0,"Gao\n2,1,Mopti\n3,1,Kayes\n', "quot"),
        ("<!DOCTYPE html><p>Log in", "not a text table"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (b"PAR1 cut short", "not a readable Parquet file"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, content)
    assert "table.csv" in str(error.value)


def test_one_stray_byte_does_not_garble_the_other_accents(tmp_path, caplog):
    table = read(tmp_path, CLEAN.encode() + "3,0,Méma\n".encode("cp1252"))
    assert table["place"].tolist() == ["Ségou", "None", "Gao", "Méma"]
    assert "not UTF-8" in caplog.text


def test_stray_text_among_numbers_is_named(tmp_path, caplog):
    read(tmp_path, "time,event\nmonths,1\n1,0\n2,0\n3,1\n4,1\n")
    assert "column 'time' is read as text because 'months'" in caplog.text


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_table(tmp_path / "absent.csv")


@given(
    st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
)
def test_numbers_survive_to_the_last_digit(tmp_path_factory, numbers, marks):
    text = pd.DataFrame({"time": numbers, "event": 1}).to_csv(sep=marks[0], decimal=marks[1], index=False)
    assert read(tmp_path_factory.mktemp("table"), text)["time"].tolist() == numbers
