"""What `read_survey` makes of a file: its kind, variables, calendar and stored form."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pyarrow import parquet

import recode_files as files
from underfive.dhs.calendars import questionnaire_year, year_of
from underfive.dhs.read import describe, read_survey, require
from underfive.dhs.store import load_survey, save_survey
from underfive.dhs.survey import SIMULATED_LABEL
from underfive.errors import InputError


def test_the_recode_is_told_from_content_whatever_the_name(tmp_path):
    births = files.births_recode()
    recent = births[births["v008"] - births["b3"] < 60]
    assert read_survey(files.write_stata(recent, tmp_path / "ZZBR61FL.DTA")).recode == "KR"
    assert read_survey(files.write_stata(births, tmp_path / "ZZKR61FL.DTA")).recode == "BR"


@pytest.mark.parametrize(("variable", "kind"), [("MV001", "men's recode"), ("hv001", "household recode")])
def test_recodes_without_birth_histories_are_refused(variable, kind):
    with pytest.raises(InputError, match=kind):
        read_survey(pd.DataFrame({variable: [1]}))


def test_a_couples_recode_is_refused(tmp_path):
    with pytest.raises(InputError, match="couples' recode"):
        read_survey(files.write_stata(files.womens_recode().assign(mv001=1), tmp_path / "ZZCR61FL.DTA"))


def test_the_real_mens_recode_is_refused(outside):
    with pytest.raises(InputError, match=r"ZZMR61FL\.DTA is a men's recode"):
        read_survey(outside / "dhs-model" / "ZZMR61FL.DTA")


def test_women_come_only_from_a_womens_recode():
    women = read_survey(files.womens_recode(), "women").data
    assert len(women) == 240
    assert (women["v201"] == 0).any()
    assert "b3_01" not in women
    with pytest.raises(InputError, match="women without children"):
        read_survey(files.births_recode(), "women")


def test_absent_blank_and_required_variables():
    frame = files.births_recode().assign(m19=np.nan)
    survey = read_survey(frame, variables=["M19", "m70"])
    assert "m70" not in survey.data
    assert survey.data["m19"].isna().all()
    with pytest.raises(InputError, match=r"m19 was not collected in this survey.*the data frame"):
        require(survey, ["m19"], "birth weight")
    with pytest.raises(InputError, match="no variable m70"):
        read_survey(frame, required=["m70"])
    with pytest.raises(InputError, match="no variable b7"):
        read_survey(frame.drop(columns="b7"))


def test_the_succeeding_interval_is_derived_and_twins_share_it():
    frame = pd.DataFrame({"caseid": list("aaaab"), "b3": [1390, 1360, 1360, 1300, 1380]})
    survey = read_survey(frame.assign(v008=1400, b5=1, b7=np.nan))
    np.testing.assert_array_equal(survey.data["b12"], [np.nan, 30, 30, 60, np.nan])


def test_the_derived_interval_is_dhss_own(outside):
    births = read_survey(outside / "dhs-model" / "ZZBR62DT.ZIP").data
    np.testing.assert_array_equal(read_survey(births.drop(columns="b12")).data["b12"], births["b12"])


def test_maternity_slots_follow_their_index_past_a_stillbirth():
    woman = {"v008": 1470, "b3_01": 1450, "b3_02": 1420, "b5_01": 1, "b5_02": 1, "b7_01": None, "b7_02": None}
    pregnancies = {"midx_1": 0, "midx_2": 1, "m15_1": 21, "m15_2": 11}
    survey = read_survey(pd.DataFrame([woman | pregnancies], dtype=float), variables=["m15"])
    np.testing.assert_array_equal(survey.data["m15"], [11, np.nan])


@pytest.mark.parametrize(
    ("v000", "local_year", "interview", "year"),
    [
        ("ET7", 2008, 1303, 2016),
        ("NP7", 2073, 2081, 2016),
        ("NP3", 2052, 635, 1996),
        ("AF7", 1394, 1133, 2015),
        ("NG7", 2018, 1426, 2018),
    ],
)
def test_calendars_are_converted_once(v000, local_year, interview, year):
    frame = pd.DataFrame({"v000": v000, "v007": local_year, "v008": interview, "b3": [interview - 100]})
    survey = read_survey(frame.assign(b5=1, b7=np.nan))
    data = survey.data
    assert year_of(data["v008"]) == [year]
    assert (data["v008"] - data["b3"]).tolist() == [100]
    assert bool(survey.notes) == (v000 != "NG7")
    assert questionnaire_year(data["v008"], data).tolist() == [local_year]
    assert_frame_equal(read_survey(data).data, data)


def test_describe(tmp_path):
    labels = {"v106": "NA - Education", "v000": f"{SIMULATED_LABEL}: country"}
    found = describe(files.write_stata(files.womens_recode(), tmp_path / "a.dta", column_labels=labels))
    assert (found.recode, found.v000, found.years, found.simulated) == ("IR", "ZZ6", (2016,), True)
    assert {"b3", "m18", "v201"} <= set(found.variables)
    assert not {"b3_01", "v106"} & set(found.variables)


def test_a_stored_survey_comes_back_whole_and_can_be_read_again(tmp_path):
    survey = read_survey(files.write_stata(files.births_recode(), tmp_path / "a.dta"))
    survey = replace(survey, simulated=True, notes=("A note.",))
    for name in "ab":
        save_survey(survey, tmp_path / f"{name}.parquet")
    assert (tmp_path / "a.parquet").read_bytes() == (tmp_path / "b.parquet").read_bytes()
    loaded = load_survey(tmp_path / "a.parquet")
    assert_frame_equal(loaded.data, survey.data)
    assert replace(loaded, data=None) == replace(survey, data=None)
    again = read_survey(tmp_path / "a.parquet")
    assert (again.simulated, again.value_labels) == (True, survey.value_labels)


def test_a_store_of_another_version_or_kind_is_refused(tmp_path):
    path = tmp_path / "a.parquet"
    files.births_recode().to_parquet(path)
    with pytest.raises(InputError, match="not a survey saved by underfive"):
        load_survey(path)
    stamped = parquet.read_table(path).replace_schema_metadata(
        {"underfive.survey": json.dumps({"format": 99})}
    )
    parquet.write_table(stamped, path)
    with pytest.raises(InputError, match="format 99, which needs a newer"):
        load_survey(path)
