"""Stillbirths, perinatal mortality and high-risk fertility: tables 8.4 and 8.5 of DHS's reports."""

import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import underfive
from study_jobs import run_study
from underfive.demography.brass.constants import load_family
from underfive.dhs.read import read_survey
from underfive.errors import InputError
from underfive.simulate.generate import simulate
from underfive.simulate.pregnancies import STILL
from underfive.simulate.write import write_zip

CATEGORIES = ["none", "first_birth", "young", "old", "interval", "order", "young_and_other", "old_interval"]
CATEGORIES += ["old_order", "old_interval_order", "interval_order"]


@pytest.mark.headline
def test_every_cell_of_dhss_tables(outside, tmp_path):
    folder = outside / "dhs-model-full"
    official = pd.read_csv(folder / "tables_8_4_and_8_5.csv")
    outputs = run_study("rates", {"Model": folder / "ZZIR62DT.ZIP"}, tmp_path, only=["table8_4", "table8_5"])
    perinatal = (
        outputs["table8_4"].data[["stillbirths", "early_neonatal", "estimate", "pregnancies"]].to_numpy()
    )
    risks = outputs["table8_5"].data.set_index("category")
    ours = [
        *np.roll(perinatal, 1, axis=0).ravel(),
        *risks.loc[CATEGORIES, ["percent_births", "risk_ratio", "percent_women"]].to_numpy().ravel(),
        *risks.loc["total", ["births", "women"]],
    ]
    assert ours == pytest.approx(official["value"].tolist(), abs=0.01)
    assert [row.cells[2] for row in outputs["table8_5"].rows[8:10]] == ["(2.09)", "*"]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder, survey = tmp_path_factory.mktemp("stillbirths"), simulate("round_2018", 0.2, 1, stillbirths=0.05)
    for layout in ("dhs", "women", "pregnancies"):
        write_zip(survey, folder / f"{layout}.zip", layout)
    return survey, folder


def _counted(survey):
    """By the simulator's own records, which no reader has touched."""
    women, births, lost = survey.women, survey.births, survey.pregnancies.lost
    recent = women["v008"][births["mother"]] - births["b3"] < 60
    weight = women["v005"][births["mother"]] * recent
    still, early = (
        women["v005"][lost["mother"][lost["p32"] == STILL]].sum(),
        weight[births["b6"] <= 106].sum(),
    )
    return 1000 * np.array([still, still + early]) / (still + weight.sum())


@pytest.mark.parametrize("layout", ["women", "pregnancies"])
def test_both_layouts_give_the_simulated_stillbirths(simulated, layout):
    survey, folder = simulated
    found = underfive.rates(folder / f"{layout}.zip", rate="stillbirth,perinatal,infant")
    assert found["estimate"][:2].tolist() == pytest.approx(_counted(survey))
    assert found["estimate"][2] == pytest.approx(
        underfive.rates(folder / "dhs.zip", rate="infant")["estimate"][0]
    )


def test_both_layouts_give_a_stillbirth_the_same_place_in_its_history(simulated):
    calendar, history = (
        read_survey(simulated[1] / f"{layout}.zip", "pregnancies")
        .data.query("v008 - b3 < 60")
        .sort_values(["caseid", "bidx"])
        for layout in ("women", "pregnancies")
    )
    for name in ("b3", "bord", "b11", "stillborn"):
        np.testing.assert_array_equal(calendar[name], history[name])
    # Before the calendar begins, DHS's interval includes the pregnancy itself.
    difference = calendar["months_to_conception"].to_numpy() - history["months_to_conception"].to_numpy()
    assert (difference == 0).mean() > 0.6
    assert set(difference) <= {0, 7, 8, 9}


@pytest.mark.parametrize("layout", ["women", "pregnancies"])
def test_a_model_of_stillbirths_finds_the_true_odds_ratio(simulated, layout):
    file = simulated[1] / f"{layout}.zip"
    fit = underfive.fit(file, outcome="stillbirth", covariates="residence", method="likelihood").set_index(
        "term"
    )
    assert (
        abs(fit.loc["residence[Rural]", "mean"] - np.log(1.5)) < 3 * fit.loc["residence[Rural]", "sd"] < 0.5
    )
    rates = underfive.rates(file, by="residence", rate="stillbirth")["estimate"] / 1000
    assert fit["mean"].cumsum().tolist() == pytest.approx(np.log(rates / (1 - rates)).tolist(), abs=1e-4)
    table = underfive.export(file, outcome="perinatal", covariates="birth_order_dhs,interval_24_36")
    assert table.notna().all()[["birth_order_dhs", "event"]].all()


def test_what_no_stillbirth_has_is_refused_and_not_left_out(simulated):
    file = simulated[1] / "women.zip"
    for options in (
        {"covariates": "sex"},
        {"covariates": "multiple_birth", "missing": "own_level"},
        {"where": "b4 == 1"},
    ):
        with pytest.raises(InputError, match="is not recorded for stillbirths"):
            underfive.fit(file, outcome="perinatal", method="likelihood", **options)
    with pytest.raises(InputError, match="needs `--baseline logistic`"):
        underfive.fit(file, outcome="perinatal", baseline="cox")
    with pytest.raises(InputError, match="covers only the last five years"):
        underfive.rates(file, rate="perinatal", periods=2)


def test_a_survey_without_stillbirths_says_so(simulated, tmp_path):
    file = simulated[1] / "dhs.zip"
    with pytest.raises(InputError, match=r"dhs.zip has no stillbirths.*women's recode \(IR\)"):
        underfive.rates(file, rate="perinatal")
    outputs = run_study("rates", {"Round": file}, tmp_path, only=["table8_4", "table8_5", "trend"])
    assert outputs["table8_4"].data.empty
    assert "has no stillbirths" in outputs["table8_4"].notes[0]
    assert outputs["table8_5"].data["percent_women"].isna().all()
    assert outputs["table8_5"].data.set_index("category").loc["total", "percent_births"] == 100
    assert "under_five_brass" not in set(outputs["trend"].data["rate"])


def test_a_calendar_that_is_out_of_line_is_refused(simulated):
    with zipfile.ZipFile(simulated[1] / "women.zip") as archive:
        women = pd.read_stata(archive.open("NGIR71FL.DTA"), convert_categoricals=False)
    with pytest.raises(InputError, match=r"births in the calendar .* are not in the birth history"):
        underfive.rates(women.assign(vcal_1=women["vcal_1"].str.strip().str[::-1]), rate="perinatal")
    with pytest.raises(InputError, match="its calendar is blank"):
        underfive.rates(women.assign(vcal_1=""), rate="perinatal")


def test_brasss_under_five_equivalents_stand_beside_the_direct_rates(simulated, tmp_path):
    file = simulated[1] / "women.zip"
    drawn = run_study("rates", {"Round": file}, tmp_path, only=["trend"])["trend"].data.set_index("rate")
    indirect, direct = drawn.loc["under_five_brass"], drawn.loc["under_five"]
    assert indirect["estimate"].tolist() == pytest.approx(1000 * underfive.brass(file)["q5"][2:])
    assert indirect["estimate"].mean() == pytest.approx(direct["estimate"].mean(), rel=0.15)
    assert indirect["mid_year"].between(2000, 2018).all()


@pytest.mark.headline
@pytest.mark.parametrize("name", ["panama_1976", "panama_1976_boys", "bangladesh_1974"])
def test_the_under_five_equivalents_are_u5mrs(outside, name):
    published = pd.read_csv(outside / "open" / "brass_published.csv").query("data == @name")
    options = {"family": published["family"].iloc[0], "sex": "male" if name.endswith("boys") else "both"}
    found, expected = underfive.brass(outside / "open" / f"{name}.csv", **options)["q5"], published["q5_u5mr"]
    if name == "bangladesh_1974":
        # u5mr's South table has 0.21022 for 0.20122 at level 12 and age 2. That slip gives its value.
        south = load_family("south")
        slipped = replace(
            south, survival=np.where(south.survival == 1 - 0.20122, 1 - 0.21022, south.survival)
        )
        assert (slipped.survival != south.survival).sum() == 1
        found[1] = slipped.under_five(slipped.level_of(1 - published["q"].to_numpy()))[1]
    assert found.tolist() == pytest.approx(expected.tolist(), abs=1e-5)
