"""Tables with DHS's variable names, as users export them."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import recode_files as files
from underfive.demography.rates import rates
from underfive.dhs.formats.codes import FIRST_INVENTED_CODE
from underfive.dhs.read import read_survey
from underfive.errors import InputError

EXTRA = ("v106", "m18")
WRITERS = {
    "plain.csv": lambda frame, path: frame.to_csv(path, index=False),
    "from_r.csv": lambda frame, path: frame.to_csv(path, na_rep="NA"),
    "french.csv": lambda frame, path: frame.to_csv(
        path, sep=";", decimal=",", encoding="cp1252", index=False
    ),
    "unicode.txt": lambda frame, path: frame.rename(columns=str.upper).to_csv(
        path, sep="\t", encoding="utf-16"
    ),
    "book.xlsx": lambda frame, path: frame.to_excel(path, startrow=2, startcol=1, index=False),
    "table.parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("labelled", [False, True])
def test_codes_or_labels_give_the_recodes_table(tmp_path, name, labelled):
    births = files.births_recode()
    WRITERS[name](files.with_labels(births) if labelled else births, tmp_path / name)
    survey, expected = (read_survey(data, variables=EXTRA) for data in (tmp_path / name, births))
    assert_frame_equal(survey.data.drop(columns="v024"), expected.data.drop(columns="v024"))
    assert survey.value_labels["v025"] == {1: "Urban", 2: "Rural"}
    if labelled:
        regions = survey.data["v024"].map(survey.value_labels["v024"])
        assert regions.tolist() == files.with_labels(births)["v024"].tolist()
        assert survey.data["v024"].min() == FIRST_INVENTED_CODE


def test_a_wide_extract_with_labels(tmp_path):
    files.with_labels(files.womens_recode()).to_csv(tmp_path / "a.csv")
    assert_frame_equal(rates(tmp_path / "a.csv", by="b4"), rates(files.births_recode(), by="b4"))


def test_an_extract_trimmed_to_what_the_rates_need(tmp_path):
    births = files.births_recode()
    births[["v001", "v005", "v008", "b3", "b5", "b7"]].to_csv(tmp_path / "a.csv", index=False)
    assert_frame_equal(rates(tmp_path / "a.csv"), rates(births))


def test_factors_that_r_numbered_from_one_get_their_codes_back(tmp_path):
    births = files.births_recode()
    labels = {
        name: {code + 1: text for code, text in files.VALUE_LABELS[name].items()} for name in ("b5", "v106")
    }
    path = files.write_stata(
        births.assign(b5=births["b5"] + 1, v106=births["v106"] + 1), tmp_path / "a.dta", labels
    )
    survey = read_survey(path, variables=EXTRA)
    assert_frame_equal(survey.data, read_survey(births, variables=EXTRA).data)
    assert survey.value_labels["v106"] == files.VALUE_LABELS["v106"]


def one_variable(name, values):
    frame = pd.DataFrame({name: values}).assign(v008=1400, b3=1300, b5=0, b7=0)
    return read_survey(frame, variables=[name]).data[name].tolist()


def test_labels_mixed_with_numbers():
    reported = ["Died on day of birth", "days: 1", "107", "Months: number missing", "Don’t know"]
    assert one_variable("b6", reported) == [100, 101, 107, 299, 998]
    assert one_variable("m19", ["3200", "not weighed at birth"]) == [3200, 9996]
    assert one_variable("v113", ["21. Borehole", "[43] River"]) == [21, 43]


def test_labels_that_differ_only_in_typing_are_one_group():
    codes = one_variable("v024", ["N'Zi", "n’zi ", "<2", ">2"])
    assert codes[0] == codes[1]
    assert len(set(codes)) == 3


@pytest.mark.parametrize(("name", "value"), [("v106", "Koranic"), ("b11", "long"), ("v212", "refused")])
def test_an_unknown_label_is_named_and_never_guessed(name, value):
    with pytest.raises(InputError, match=f"{name} holds '{value}'"):
        one_variable(name, ["1", "2", value])


def test_an_unreadable_variable_that_nobody_asked_for_is_left_out_with_a_note():
    survey = read_survey(files.births_recode().assign(b13="odd"))
    assert "b13" not in survey.data
    assert "b13 holds 'odd'" in survey.notes[0]


def test_a_table_without_rows_or_with_a_variable_twice(tmp_path):
    with pytest.raises(InputError, match="no rows"):
        read_survey(files.births_recode().head(0))
    with pytest.raises(InputError, match="more than one column named b3"):
        read_survey(files.births_recode().assign(B3=1))
