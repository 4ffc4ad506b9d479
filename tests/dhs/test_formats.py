"""Every form of one survey gives the same table."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import recode_files as files
from underfive.dhs.formats import flat
from underfive.dhs.read import read_survey
from underfive.errors import InputError
from underfive.tabular import labelled

EXTRA = ("v106", "m18")


def assert_is_the_survey(survey, labelled=True):
    expected = files.births_recode()
    expected["caseid"] = expected["caseid"].str.strip()
    assert_frame_equal(survey.data[list(expected)], expected, check_dtype=False)
    assert set(survey.data.drop(columns=["caseid", "v000"]).dtypes) == {np.dtype(float)}
    if labelled:
        assert survey.value_labels == files.VALUE_LABELS


@pytest.mark.parametrize("recode", ["BR", "IR"])
@pytest.mark.parametrize("form", ["stata", "old stata", "spss", "compressed spss", "xpt"])
def test_files_of_statistics_packages(tmp_path, recode, form):
    frame = files.births_recode() if recode == "BR" else files.womens_recode()
    if "stata" in form:
        path = files.write_stata(frame, tmp_path / "a.DTA", version=8 if form == "old stata" else 14)
    elif "spss" in form:
        path = files.write_spss(frame, tmp_path / "a.Sav", row_compress=form != "spss")
    else:
        pyreadstat.write_xport(frame.rename(columns=str.upper), str(path := tmp_path / "a.xpt"))
    survey = read_survey(path, variables=EXTRA)
    assert_is_the_survey(survey, labelled=form != "xpt")
    assert survey.recode == recode


@pytest.mark.parametrize("kind", files.DICTIONARIES)
def test_flat_files_with_each_dictionary(tmp_path, kind):
    path = files.write_flat(files.womens_recode(), tmp_path, kind)
    survey = read_survey(path, variables=EXTRA)
    assert_is_the_survey(survey)
    assert survey.variable_labels["v024"] == "About v024"


def test_sas_file_takes_its_labels_from_the_program_beside_it(tmp_path):
    # Three births, saved by R's haven with the format F00000_ on V025.
    shutil.copy(Path(__file__).parent / "files" / "three_births.sas7bdat", tmp_path / "ZZBR61FL.SAS7BDAT")
    program = files.sas_dictionary({}, {"v025": {1: "Town", 2: "Country"}})[".SAS"]
    (tmp_path / "ZZBR61FL.SAS").write_text(program)
    survey = read_survey(tmp_path)
    assert survey.data["b3"].tolist() == [1390, 1300, 1200]
    assert survey.data["b7"].isna().tolist() == [True, False, True]
    assert survey.value_labels == {"v025": {1: "Town", 2: "Country"}}


@pytest.mark.parametrize("form", ["stata", "spss", "flat"])
def test_large_files_are_read_in_pieces_and_only_for_their_needed_columns(tmp_path, monkeypatch, form):
    monkeypatch.setattr(labelled, "CELLS_PER_CHUNK", 15_000)
    monkeypatch.setattr(flat, "BYTES_PER_CHUNK", 5_000)
    frame = files.womens_recode().assign(s999="text that could not be read as a number")
    if form == "flat":
        path = files.write_flat(frame, tmp_path, "stata")
    elif form == "spss":
        path = files.write_spss(frame, tmp_path / "a.sav", row_compress=True)
    else:
        path = files.write_stata(frame, tmp_path / "a.dta")
    assert_is_the_survey(read_survey(path, variables=EXTRA))
    for_checks = ["caseid", "v000", "v001", "v005", "v021", "v201", "v206", "v207", "bidx", "b0"]
    assert set(read_survey(path, core=False).data) == {"v008", "b3", "b5", "b7", *for_checks}


def test_codes_that_spss_declares_missing_stay_codes(tmp_path):
    path = files.write_spss(files.births_recode(), tmp_path / "a.sav", missing_ranges={"M18": [8]})
    assert_is_the_survey(read_survey(path, variables=EXTRA))


def test_implied_decimals(tmp_path):
    (tmp_path / "a.dat").write_text("1400 12345\n1401  -250\n1402  1.75\n1403\n1404 *****\n")
    (tmp_path / "a.sps").write_text("DATA LIST FILE='a.dat' /\n V008 1-4\n V191 6-10 (3)\n.\n")
    survey = read_survey(tmp_path / "a.dat", "women", ["v191"])
    np.testing.assert_array_equal(survey.data["v191"], [12.345, -0.25, 1.75, np.nan, np.nan])
    assert "asterisks" in survey.notes[0]


def test_labels_in_another_encoding_warn_and_leave_numbers_alone(tmp_path, caplog):
    path = files.write_flat(files.womens_recode(), tmp_path, "spss", encoding="cp1252")
    survey = read_survey(path, variables=EXTRA)
    assert_is_the_survey(survey)
    assert "cp1252" in survey.notes[0]
    assert "cp1252" in caplog.text


@pytest.mark.parametrize("name", ["a.dta", "a.sav"])
def test_a_unicode_file_with_western_labels_falls_back(tmp_path, name):
    write = files.write_stata if name == "a.dta" else files.write_spss
    path = write(files.births_recode(), tmp_path / name)
    path.write_bytes(path.read_bytes().replace("Côte Nord".encode(), "Côte Nord ".encode("cp1252")))
    survey = read_survey(path, variables=EXTRA)
    assert_is_the_survey(survey)
    assert "not UTF-8" in survey.notes[0]


def test_flat_file_without_a_dictionary_says_which_were_looked_for(tmp_path):
    (tmp_path / "ZZBR61FL.DAT").write_text("1400\n")
    with pytest.raises(InputError, match=r"ZZBR61FL\.DCT \(with \.DO\), \.SPS, \.DCF or \.SAS"):
        read_survey(tmp_path / "ZZBR61FL.DAT")


@pytest.mark.parametrize(
    "dictionary",
    [
        {},
        {"COIR41.DCF": b"[Record]\nName=REC01\n[Item]\nName=V001\nStart=1\nLen=2\n[Record]\nName=REC21\n"},
        {"COIR41.DCT": b'infix dictionary using "x" {\n12 lines\n}'},
        {"COIR41.SPS": b"FILE TYPE NESTED FILE='x' RECORD=T 1-2.\n"},
    ],
)
def test_hierarchical_data_names_the_download_to_choose(tmp_path, dictionary):
    path = files.zipped(tmp_path / "COIR41.ZIP", {"COIR41.DAT": b"01 1400\n", **dictionary})
    with pytest.raises(InputError, match=r"hierarchical.*ends in DT"):
        read_survey(path)


@pytest.mark.parametrize("line", ["14x0", "1400 and more than the dictionary has"])
def test_data_that_does_not_fit_its_dictionary(tmp_path, line):
    (tmp_path / "a.dat").write_text(f"1400\n{line}\n")
    (tmp_path / "a.dct").write_text("int v008 1-4\n")
    with pytest.raises(InputError, match=r"a\.dat does not fit its dictionary"):
        read_survey(tmp_path / "a.dat", "women")


@pytest.mark.parametrize("name", ["a.dta", "old.dta", "a.sav", "packed.sav"])
@pytest.mark.parametrize("share", [0, 0.01, 0.6, 0.97])
def test_a_file_cut_short_is_never_read_in_part(tmp_path, name, share):
    frame, path = files.births_recode(), tmp_path / name
    if name.endswith("dta"):
        files.write_stata(frame, path, version=8 if name == "old.dta" else 14)
    else:
        files.write_spss(frame, path, row_compress=name == "packed.sav")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=f"{name} is not a complete.*again"):
        read_survey(path)


def test_all_forms_of_the_model_survey_agree(outside):
    names = ["ZZBR62DT.ZIP", "ZZBR62SV.ZIP", "ZZIR62DT.ZIP", "ZZIR62FL.ZIP"]
    first, *others = (read_survey(outside / "dhs-model" / name, variables=["v190"]) for name in names)
    assert len(first.data) == 23_666
    for other in others:
        pd.testing.assert_frame_equal(other.data[list(first.data)], first.data)
        assert {name: other.value_labels[name] for name in first.value_labels} == first.value_labels
