"""The simulated files have the papers' shapes and behave like DHS files."""

import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from underfive.dhs.catalogue import load_catalogue, source_variables
from underfive.dhs.covariates import derive
from underfive.dhs.formats.history import succeeding_interval
from underfive.dhs.read import read_survey
from underfive.dhs.sample import build_sample
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.survey import SIMULATED_LABEL
from underfive.errors import InputError
from underfive.simulate.generate import simulate
from underfive.simulate.parameters import Baseline
from underfive.simulate.presets import PRESETS
from underfive.simulate.truth import Truth
from underfive.simulate.write import write_survey, write_zip

CATALOGUE = load_catalogue()
WEST_AFRICA = [name for name, preset in PRESETS.items() if preset.recode == "KR"]


@pytest.fixture(scope="module")
def nigeria():
    return simulate("nigeria_2018").survey()


def test_nigeria_2018_has_the_papers_size(nigeria):
    recent = nigeria.data.query("b19 < 60")
    assert (len(recent), recent["v001"].nunique(), recent["sstate"].nunique()) == (33_924, 1_389, 37)
    assert (derive(nigeria, "area", CATALOGUE)[recent.index] == "Kano").sum() == 2_037
    assert len(nigeria.data) == pytest.approx(127_000, rel=0.03)


def test_the_other_surveys_have_the_papers_sizes():
    assert len(simulate("nigeria_2008").survey("women").data) == 33_385
    ivory_coast = simulate("cote_divoire_1998")
    assert len(ivory_coast.survey("women").data) == 3_040
    assert (ivory_coast.survey().data["b0"] == 0).sum() == pytest.approx(6_804, rel=0.05)
    tables = [simulate(name).survey().data for name in WEST_AFRICA]
    assert sum(map(len, tables)) == 129_693
    groups = [table.groupby(["v024", "v025"]).ngroups for table in tables]
    assert groups == [26, 23, 21, 20, 14, 15, 10, 11, 12, 15, 8, 11]


@pytest.mark.parametrize("name", PRESETS)
def test_the_smallest_scale_can_be_analysed_and_the_truth_is_in_the_catalogues_terms(name):
    simulation = simulate(name, scale=0.001)
    survey, effects = simulation.survey(whole_history=True), simulation.model.effects
    data = simulation.survey().data
    assert data.groupby("v022")["v001"].nunique().min() >= 2
    assert data["v022"].nunique() == len(simulation.strata["v022"])
    assert (data["b5"] == 0).sum() >= 60

    total = pd.Series(0.0, index=survey.data.index)
    for covariate, effect in effects.items():
        values = derive(survey, covariate, CATALOGUE)
        if isinstance(effect, dict):
            assert set(effect) == set(values.cat.categories)
            if not CATALOGUE[covariate].ages:  # tests/studies/test_corrections.py recovers that one
                total += values.astype(object).map(effect).fillna(0)
        else:
            total += effect * values
    asked = survey.data["m18"].notna() | (name in ("nigeria_2008", "cote_divoire_1998"))
    np.testing.assert_allclose(total[asked], simulation.births["fixed_effect"][asked], atol=1e-12)


@pytest.mark.parametrize("name", ["nigeria_2018", "nigeria_2008", "cote_divoire_1998", "niger_2012"])
def test_the_file_reads_back_as_the_survey_in_memory(name, tmp_path):
    simulation = simulate(name, scale=0.01)
    write_zip(simulation, tmp_path / "survey.zip")
    for unit in ("births", "women") if name == "nigeria_2008" else ("births",):
        expected = simulation.survey(unit)
        found = read_survey(tmp_path / "survey.zip", unit, variables=list(expected.data))
        assert (found.simulated, found.recode, found.notes) == (True, expected.recode, ())
        assert found.value_labels == expected.value_labels
        trimmed = expected.data.assign(caseid=expected.data["caseid"].str.strip())
        pd.testing.assert_frame_equal(found.data, trimmed, check_like=True)


def test_the_same_seed_gives_the_same_bytes_and_the_files_are_marked(tmp_path):
    for stem, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_survey("ghana_2014", tmp_path / f"{stem}.zip", tmp_path / f"{stem}.json", 0.1, seed)
    for suffix in ("zip", "json"):
        first, second, third = ((tmp_path / f"{stem}.{suffix}").read_bytes() for stem in "abc")
        assert first == second != third
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        _, meta = pyreadstat.read_dta(archive.extract("GHKR72FL.DTA", tmp_path), metadataonly=True)
    assert meta.file_label.startswith(SIMULATED_LABEL)
    assert meta.column_names_to_labels["v000"].startswith(SIMULATED_LABEL)

    loaded, made = Truth.load(tmp_path / "a.json"), simulate("ghana_2014", 0.1).truth
    assert replace(loaded, rates=None) == replace(made, rates=None)
    pd.testing.assert_frame_equal(loaded.rates, made.rates)
    assert loaded.contrast("sex", "Female", "Male") == pytest.approx(-np.log(1.15), abs=1e-4)
    assert loaded.contrast("caesarean", "Caesarean", "Vaginal") == 0
    (tmp_path / "other.json").write_text("{}")
    with pytest.raises(InputError, match="not a truth file"):
        Truth.load(tmp_path / "other.json")


def test_nigeria_gives_every_covariate_of_its_phase_and_no_impossible_record(nigeria):
    # The postnatal check uses m74 only where a survey has it.
    assert source_variables(CATALOGUE, CATALOGUE) - set(nigeria.data) == {
        "m74",
        "months_to_conception",  # It is made from the calendar, when stillbirths are read.
        *(f"m3{letter}" for letter in "cdefghijklm"),
    }
    rules = SampleRules(covariates=tuple(CATALOGUE), born_within_months=60)
    sample = build_sample({"Nigeria": nigeria}, rules, CATALOGUE, "omit")
    assert sample.flow["rows"].tolist() == [len(nigeria.data), len(nigeria.data) - 33_924, 33_924]
    expected = {"strata", "definition", "why_omitted"}
    assert {(note.kind, *note.subjects) for note in sample.notes if note.kind not in expected} == {
        ("unmapped", "ethnicity"),
        ("providers", "skilled_attendant"),
        ("no_deaths", "lost_child"),
        # Recent surveys record the duration only for children who are still breastfed.
        ("omitted", "breastfed_1_month"),
        ("omitted", "breastfed_5_months"),
        ("omitted", "pregnancy_interval"),
    }


def test_histories_are_consistent(nigeria):
    data = nigeria.data
    np.testing.assert_array_equal(
        data["b12"], succeeding_interval(pd.factorize(data["caseid"])[0], data["b3"].to_numpy())
    )
    assert data["b11"].min() >= 9
    assert set(data.loc[data["b19"] >= 60, ["m4", "m15", "m18", "m19"]].isna().to_numpy().flat) == {True}
    assert set(data.loc[data["bidx"] > 1, ["m1", "m14", "m70"]].isna().to_numpy().flat) == {True}
    assert data["v743a"].notna().equals(data["v502"] == 1)
    assert set(data["b6"].dropna() // 100) == {1, 2, 3, 9}
    weighed = data.query("m19 < 9000 and m18 < 8")
    assert weighed["m19"].corr(weighed["m18"]) < -0.6


def test_a_death_changes_what_follows_it(nigeria):
    recent = nigeria.data.query("b19 < 60")
    died, lived = recent.query("b7 == 0"), recent.query("b5 == 1")
    assert died["b12"].median() < lived["b12"].median() - 6
    assert (died["bidx"] == 1).mean() < (lived["bidx"] == 1).mean() - 0.15
    assert (died["m4"] == 94).mean() > 10 * (lived["m4"] == 94).mean()
    assert (died["m70"].dropna() == 1).mean() < 0.5 * (lived["m70"].dropna() == 1).mean()
    assert died["v460"].isin([1, 2]).mean() < lived["v460"].isin([1, 2]).mean()


def test_weights_undo_the_urban_oversample():
    simulation = simulate("ghana_2014")
    women, strata = simulation.survey("women").data, simulation.strata
    rural = np.average(strata["v025"] == 2, weights=strata["population"])
    assert np.average(women["v025"] == 2, weights=women["v005"]) == pytest.approx(rural, abs=1e-5)
    assert (women["v025"] == 2).mean() < rural - 0.03


def test_niger_did_not_ask_religion():
    surveys = {name: simulate(name, 0.01).survey() for name in ("mali_2012", "niger_2012")}
    data = build_sample(surveys, SampleRules(covariates=["religion"]), CATALOGUE).data
    assert (data["religion"] == "Not collected").equals(data["survey"] == "niger_2012")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"preset": "nigeria"}, "no preset 'nigeria'"),
        ({"scale": 0}, "above zero"),
        ({"heeping": 0}, "Did you mean 'heaping'"),
        ({"heaping": 2}, "from 0 to 1"),
        ({"mother_variance": -1}, "zero or more"),
        ({"effects": {"breastfed": {"No": 1}}}, "cannot give 'breastfed'"),
        ({"effects": {"sex": {"Boy": 1}}}, "no level 'Boy'"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"preset": "ghana_2014", **changes})


def test_a_baseline_is_checked():
    with pytest.raises(InputError, match="rise from 0"):
        Baseline((1, 6), (0.1, 0.1))
