"""What users do to a survey before it reaches us, through the command, the function and the workflow."""

import io
import logging

import numpy as np
import pandas as pd
import pytest
import yaml
from pandas.testing import assert_frame_equal

import recode_files as files
from study_jobs import run_study
from underfive import brass, rates
from underfive.cli.app import app
from underfive.demography.quality import births_by_year
from underfive.demography.rates import mortality_rates
from underfive.demography.rates.areas import area_estimates
from underfive.demography.rates.groups import covariate_groups
from underfive.dhs.catalogue import load_catalogue, source_variables
from underfive.dhs.read import read_survey
from underfive.dhs.records import checked
from underfive.dhs.sample import Sample, build_sample
from underfive.dhs.sample_rules import SampleRules
from underfive.errors import InputError
from underfive.resources import CONFIG
from underfive.simulate.generate import simulate

MINIMUM = ["v001", "v005", "v008", "b3", "b5", "b7"]
USUAL = [
    *MINIMUM,
    "caseid",
    "v000",
    "v023",
    "v024",
    "v025",
    "v201",
    "v206",
    "v207",
    "bidx",
    "bord",
    "b0",
    "b4",
]
CATALOGUE = load_catalogue()


@pytest.fixture(scope="module")
def simulation():
    return simulate("cote_divoire_1998", scale=0.8)


@pytest.fixture(scope="module")
def births(simulation):
    return simulation.survey().data[[*USUAL, "m15", "m14"]]


@pytest.fixture(scope="module")
def women(simulation):
    return simulation.survey("women").data[["caseid", "v005", "v008", "v012", "v013", "v201", "v206", "v207"]]


def ago(births):
    return births["v008"] - births["b3"]


def later(frame, months=60, **changes):
    dates = {name: frame[name] + months for name in ("v008", "b3") if name in frame}
    return frame.assign(**dates, **changes)


def warned(notes):
    return [note.kind for note in notes if note.audience == "run"]


def command(capsys, *words):
    app([str(word) for word in words], standalone_mode=False)
    return pd.read_csv(io.StringIO(capsys.readouterr().out), float_precision="round_trip")


REFUSED = {
    "last births": (lambda b: b[b["bidx"] == 1], "only each mother's last birth"),
    "last births, by bidx alone": (lambda b: b[b["bidx"] == 1][[*MINIMUM, "bidx"]], "last birth"),
    "last births, by order": (lambda b: b[b["bidx"] == 1].drop(columns="bidx"), "last birth"),
    "three slots": (lambda b: b[b["bidx"] <= 3], "last 3 births"),
    "closed intervals": (lambda b: b[b["bidx"] > 1], "last birth is missing"),
    "the living": (lambda b: b[b["b5"] == 1], "No child in the file is dead"),
    "the dead": (lambda b: b[b["b7"] < 60], "Nearly every child"),
    "half of the dead": (lambda b: b[(b["b5"] == 1) | (b["b3"] % 2 == 0)], "dead children .* has only"),
    "no time zero": (lambda b: b[b["b7"] != 0][MINIMUM], "No child died in the first month"),
    "ages of some slots": (lambda b: b.assign(b7=b["b7"].where(b["bidx"] < 3)), "deaths cannot be used"),
    "b5 means dead": (lambda b: b.assign(b5=1 - b["b5"]), "b5 is 1 for a living child"),
    "b5 as R numbers it": (lambda b: b.assign(b5=b["b5"] + 1), "b5 is 1 for a living child"),
    "b7 in days": (lambda b: b.assign(b7=b["b7"] * 30), "b7 must be in months"),
    "collapsed": (lambda b: b[MINIMUM].groupby("v001", as_index=False).mean(), "not coded as DHS"),
    "recent births": (lambda b: b[ago(b) < 60], "only recent births"),
    "old births": (lambda b: b[ago(b) >= 200][MINIMUM], "or more years before the survey"),
    "a mistyped v000": (lambda b: b.assign(v000=b["v000"].mask(b.index == 0, "C13")), "'C13' on 1 of"),
    "an Excel error": (lambda b: b.assign(v001=b["v001"].mask(b.index == 0, "#DIV/0!")), "v001 holds '#DIV"),
    "two countries, unnamed": (
        lambda b: pd.concat([b, b.assign(v005=b["v005"] + 1, b3=b["b3"] - 1)]).drop(columns="v000"),
        "several surveys",
    ),
}
MENDED = {
    "repeats": (lambda b: pd.concat([b, b.iloc[::4]]), ["left_out"]),
    "repeats, told by order": (lambda b: pd.concat([b, b.iloc[::4]]).drop(columns="bidx"), ["left_out"]),
    "repeats, told by date": (lambda b: pd.concat([b, b]).drop(columns=["bidx", "bord"]), ["left_out"]),
    "born later": (lambda b: pd.concat([b, b.head(3).assign(caseid="x", b3=1500)]), ["left_out"]),
    "no weight": (lambda b: pd.concat([b, b.head(3).assign(caseid="x", v005=0)]), ["left_out"]),
    "no cluster": (lambda b: pd.concat([b, b.head(3).assign(caseid="x", v001=np.nan)]), ["left_out"]),
    "caseid spoiled by Excel": (lambda b: b.assign(caseid=b["v001"] * 1e9), ["shared_identifiers"]),
    "caseid blank": (lambda b: b.assign(caseid=""), []),
    "weights divided": (lambda b: b.assign(v005=b["v005"] / 1e6), []),
    "the minimum, sorted anew": (lambda b: b[MINIMUM].sort_values("b3"), []),
}


def three_ways(path, capsys):
    def workflow():
        outputs = run_study("rates", {"A": path}, path.parent, only=["table8_1"], periods=1)
        return outputs["table8_1"]

    return lambda: command(capsys, "rates", path), lambda: rates(path), workflow


@pytest.mark.parametrize("damage", [*REFUSED, *MENDED])
def test_the_command_the_function_and_the_workflow_agree(births, damage, tmp_path, capsys, caplog):
    change, outcome = (REFUSED | MENDED)[damage]
    path = tmp_path / "births.csv"
    change(births[USUAL]).to_csv(path, index=False)
    ways = three_ways(path, capsys)
    if damage in REFUSED:
        messages = set()
        for way in ways:
            with pytest.raises(InputError, match=outcome) as error:
                way()
            messages.add(str(error.value))
        assert len(messages) == 1
        assert "births.csv" in messages.pop()
        return
    printed, returned, table = (way() for way in ways)
    right = rates(births)
    for result in (printed, returned, table.data):
        np.testing.assert_allclose(result[["estimate", "se", "cases"]], right[["estimate", "se", "cases"]])
    assert warned(returned.attrs["notes"]) == warned(table.warnings) == outcome
    assert {record.message for record in caplog.records if record.levelno > logging.INFO} == {*table.warnings}
    sample = build_sample({"A": read_survey(path)}, SampleRules(), CATALOGUE)
    assert (len(sample.data), warned(sample.notes)) == (len(births), outcome)


def test_areas_and_quality_leave_out_the_same_repeats(births, caplog):
    once, twice = read_survey(births), read_survey(pd.concat([births, births.iloc[::3]]))
    assert_frame_equal(births_by_year(twice), births_by_year(once))
    assert "duplicate record" in caplog.text
    found, right = (area_estimates(survey, survey.data["v024"]) for survey in (twice, once))
    np.testing.assert_allclose(found.probability, right.probability)
    assert warned(found.notes) == ["left_out"]


def test_a_sample_of_selected_births_is_built_with_a_warning(births):
    sample = build_sample({"A": read_survey(births[births["bidx"] == 1])}, SampleRules(), CATALOGUE)
    assert warned(sample.notes) == ["selected_births"]


def test_what_cannot_be_settled_without_identifiers_is_questioned(births):
    assert warned(rates(pd.concat([births[MINIMUM]] * 2)).attrs["notes"]) == ["multiplied"]
    last = births[births["bidx"] == 1][[*MINIMUM, "caseid"]]
    assert "one_birth_each" in warned(rates(last).attrs["notes"])


def test_a_womens_recode_with_only_its_first_slots_is_refused():
    women = files.womens_recode()
    with pytest.raises(InputError, match="last 2 births"):
        rates(women[[name for name in women if "_" not in name or name.endswith(("_01", "_02"))]])


@pytest.mark.parametrize(
    ("second", "names"),
    [
        (lambda b: later(b, 0, v000="GH3"), ["CI3", "GH3"]),
        (lambda b: later(b, 60), ["CI3", "CI3"]),
        (lambda b: later(b, 12), ["CI3", "CI3"]),
        (lambda b: later(b, -92 + 12, v000="ET4"), ["CI3", "ET4"]),
    ],
)
def test_appended_surveys_get_rates_each_and_are_refused_by_the_workflow(
    births, second, names, tmp_path, capsys
):
    parts = [births, second(births[births["v001"] % 3 > 0])]
    path = tmp_path / "both.csv"
    pd.concat(parts).sample(frac=1, random_state=1).to_csv(path, index=False)
    table = command(capsys, "rates", path)
    assert [name[:3] for name in table["survey"].unique()] == names
    apart = rates(parts)
    assert table["survey"].tolist() == apart["survey"].tolist()
    np.testing.assert_allclose(table[["estimate", "se"]], apart[["estimate", "se"]])
    np.testing.assert_allclose(table["estimate"][:5], rates(births)["estimate"])
    with pytest.raises(InputError, match=r"both\.csv holds several surveys \(CI3 199"):
        run_study("rates", {"A": path}, tmp_path, only=["table8_1"])


def test_a_pause_in_fieldwork_or_a_mistyped_date_is_no_second_survey(births):
    late = births["v001"] > births["v001"].median()
    assert "survey" not in rates(pd.concat([births[~late], later(births[late], 16)]))
    assert "survey" not in rates(pd.concat([births[3:], later(births[:3], 120)]))


def test_one_surveys_labels_are_not_put_on_anothers_regions(births, tmp_path):
    both = pd.concat([births, later(births, v000="GH4")])
    labels = {"v024": {1: "Abidjan"}, "v025": {1: "Urban", 2: "Rural"}}
    table = rates(files.write_stata(both, tmp_path / "a.dta", labels), "v024,v025")
    assert table["group"][0].startswith("1 / ")
    assert table["group"][0].endswith(("Urban", "Rural"))
    assert "appended_labels" in warned(table.attrs["notes"])


@pytest.mark.parametrize(
    ("by", "item", "years", "message"),
    [
        ("m15", None, 10, "only those of the last 5 years. Ask for at most 5"),
        ("m14", None, 5, "last birth only"),
        ("antenatal_visits", None, 5, "last birth only"),
        ("mine", lambda b: b["m14"] // 4, 5, "last birth only"),
        ("mine", lambda b: b["b4"].where(b["b5"] == 1), 5, "blank for every dead child"),
        ("v025,mine", lambda b: b["b4"].where(b["b5"] == 1), 5, "by mine: it is blank for every dead"),
        ("mine", lambda b: b["b4"].where(b["b5"] == 0), 5, "blank for every living child"),
        ("mine", lambda b: b["b7"] == 0, 5, "nearly every child in"),
        ("b5", None, 5, "death changes it"),
        ("lost_child", None, 5, "death changes it"),
        ("succeeding_interval", None, 5, "death changes it"),
    ],
)
def test_groups_that_cannot_give_rates_are_refused(births, by, item, years, message):
    with pytest.raises(InputError, match=message):
        rates(births.assign(mine=item(births)) if item else births, by, years)


def test_the_workflow_refuses_such_groups_too(births, tmp_path):
    with pytest.raises(InputError, match="last birth only"):
        run_study("rates", {"A": births}, tmp_path, only=["table8_2"], socioeconomic=["antenatal_visits"])


def test_a_recent_item_gives_only_the_ages_and_years_that_it_covers(births):
    home = (births["m15"] < 20).astype(float)
    for item in (home.where(births["m15"].notna()), home.mask(births["m15"].isna(), 9)):
        table = rates(births.assign(mine=item), "mine", periods=2)
        given = table[table["group"] != "9"].dropna(subset="estimate")
        assert set(given["period"]) == {"0-4"}
        assert set(given["rate"]) == {"neonatal", "postneonatal", "infant"}
        assert "ages_not_covered" in warned(table.attrs["notes"])


def test_the_study_takes_the_window_of_a_recent_item_from_the_data(births, tmp_path):
    three_years = births.assign(m15=births["m15"].where(ago(births) < 36))
    options = {"only": ["table8_3"], "demographic": [], "recent": ["delivery_place"]}
    table = run_study("rates", {"A": three_years}, tmp_path, **options)["table8_3"]
    rows = table.data[table.data["group"] != "Total"]
    assert set(rows["period"]) == {"0-2"}
    assert rows["estimate"].notna().all()
    assert any("last 3 years" in note for note in table.notes)
    assert not table.warnings
    for frame, expected in ((three_years, ["health_window"]), (births, [])):
        figure = run_study("data_quality", {"A": frame}, tmp_path, only=["displacement"])["displacement"]
        assert warned(figure.warnings) == expected


def test_an_item_that_most_dead_children_lack_is_questioned(births):
    item = births["b4"].where((births["b5"] == 1) | (births["b3"] % 3 == 0))
    assert "blank_by_survival" in warned(rates(births.assign(mine=item), "mine").attrs["notes"])


def test_two_groupings_are_crossed_however_they_are_given(births, tmp_path, capsys):
    births.to_csv(path := tmp_path / "a.csv", index=False)
    table = command(capsys, "rates", path, "--by", "v025", "--by", "sex")
    assert_frame_equal(table, command(capsys, "rates", path, "--by", "v025,sex"))
    assert list(table["group"].unique()) == [
        "Urban / Male",
        "Urban / Female",
        "Rural / Male",
        "Rural / Female",
    ]
    rural_girls = rates(births[(births["v025"] == 2) & (births["b4"] == 2)])
    np.testing.assert_allclose(table[["estimate", "se"]][15:], rural_girls[["estimate", "se"]])


@pytest.mark.parametrize(
    "words",
    [
        "rates a.csv --years 5 --years=10",
        "brass a.csv --family west --family north",
        "fit a.csv --covariates a --covariates b",
        "fit a.csv --progress --no-progress",
        "init a.csv --output a --output b",
        "run --dry-run --cores 1 --cores 2",
    ],
)
def test_no_repeated_option_is_dropped(words):
    with pytest.raises(InputError, match="given more than once"):
        app(words.split(), standalone_mode=False)


def test_an_extract_of_the_documented_minimum_runs_the_whole_study(births, tmp_path):
    outputs = run_study("rates", {"A": births[MINIMUM]}, tmp_path)
    assert not any(output.warnings for output in outputs.values())
    assert outputs["table8_2"].notes[-1].count("left out") == 1
    assert "mother" not in Sample.load(tmp_path / "children.parquet").data
    with pytest.raises(InputError, match="which births share a mother"):
        build_sample({"A": read_survey(births[MINIMUM])}, SampleRules(needs_mothers=True), CATALOGUE)


SOUND = {
    "all": lambda b: b,
    "girls": lambda b: b[b["b4"] == 2],
    "twins": lambda b: b[b["b0"] > 0],
    "singletons": lambda b: b[b["b0"] == 0],
    "first births": lambda b: b[b["bord"] == 1],
    "second births": lambda b: b[b["bord"] == 2],
    "one region": lambda b: b[b["v024"] == 1],
    "ten years": lambda b: b[ago(b) < 120],
    "young mothers": lambda b: b[b["v012"] < 30],
}


def assert_sound(data):
    for name, subset in SOUND.items():
        table = rates(subset(data))
        assert set(warned(table.attrs["notes"])) <= {"few_children"}, name
        assert table["estimate"].notna().all(), name
        assert not warned(build_sample({"A": read_survey(subset(data))}, SampleRules(), CATALOGUE).notes), (
            name
        )


def test_sound_subsets_get_no_warning(simulation):
    assert_sound(simulation.survey().data)


def test_the_model_survey_and_its_sound_subsets_get_no_warning(outside, caplog):
    for name in ("ZZBR62DT.ZIP", "ZZBR62SV.ZIP", "ZZIR62DT.ZIP", "ZZIR62FL.ZIP"):
        rates(outside / "dhs-model" / name, periods=3)
    brass(outside / "dhs-model" / "ZZIR62DT.ZIP")
    assert not [record for record in caplog.records if "cp1252" not in record.message]
    assert_sound(read_survey(outside / "dhs-model" / "ZZIR62DT.ZIP").data)
    household = ("water", "water_strict", "toilet", "toilet_strict")
    survey = read_survey(
        outside / "dhs-model" / "ZZBR62DT.ZIP", variables=source_variables(household, CATALOGUE)
    )
    assert not warned(build_sample({"A": survey}, SampleRules(covariates=household), CATALOGUE).notes)


@pytest.mark.parametrize("preset", ["nigeria_2018", "nigeria_2008", "cote_divoire_1998", "benin_2011"])
def test_the_presets_get_no_warning_with_the_shipped_groupings(preset):
    shipped = yaml.safe_load((CONFIG / "studies" / "rates.yaml").read_text(encoding="utf-8"))
    records = checked(simulate(preset, scale=0.3).survey(whole_history=True))
    for name in (*shipped["socioeconomic"], *shipped["demographic"]):
        if source_variables([name], CATALOGUE) <= set(records.read.data.dropna(axis=1, how="all")):
            groups, notes = covariate_groups(records, name, CATALOGUE)
            assert not warned([*notes, *mortality_rates(records, groups, 10).attrs["notes"]]), name
    assert not warned(mortality_rates(records, years=3, periods=5).attrs["notes"])


def counts_of(women):
    return brass(women)[["age_group", "women", "born", "dead"]]


def single_years(women):
    rows = women.assign(age_group=women["v012"], women=1, born=women["v201"], dead=women["v206"])
    return rows.groupby("age_group", as_index=False)[["women", "born", "dead"]].sum()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda w: w[w["v201"] > 0], "no woman is childless"),
        (lambda w: w.assign(v501=1), "every woman has been married"),
        (lambda w: w.assign(v206=w["v206"].where(w["v201"] > 0)), "needs 0 and not a blank"),
        (lambda w: w.assign(v013=(w["v013"] + 1) // 2), "five-year groups of the age"),
        (lambda w: w.assign(v206=0, v207=0), "no child is dead"),
        (
            lambda w: counts_of(w).eval("born = born / women\ndead = dead / women"),
            "total numbers of children",
        ),
        (lambda w: counts_of(w).eval("dead = dead / born"), "total numbers of children"),
        (lambda w: counts_of(w).eval("dead = born - dead"), "not the survivors"),
        (lambda w: counts_of(w).eval("women = born / (1.2 + index)"), "must count all women"),
        (single_years, "needs five-year groups"),
    ],
)
def test_what_cannot_give_brass_estimates_is_refused(women, change, message):
    with pytest.raises(InputError, match=message):
        brass(change(women))


def test_brass_leaves_out_repeats_and_keeps_appended_surveys_apart(women):
    right, repeated = brass(women), brass(pd.concat([women, women.iloc[::3]]))
    assert_frame_equal(repeated, right)
    assert warned(repeated.attrs["notes"]) == ["left_out"]
    both = brass(pd.concat([women, later(women)]))
    assert both["survey"].nunique() == 2
    np.testing.assert_allclose(both["q"], np.tile(right["q"], 2))


def test_the_collected_faults(outside):
    def under_five(name):
        return rates(outside / "faults" / name).query("rate == 'under_five'")

    for name in ("clean_births.csv", "clean_births.csv.gz"):
        assert under_five(name)["estimate"].round(1).tolist() == [152.8]
    assert under_five("repeated_rows.csv")["estimate"].round(1).tolist() == [156.9]
    assert len(under_five("two_rounds.csv")) == 2
    for name, *options in (
        ["last_births_only.csv"],
        ["no_dead_children.csv"],
        ["asked_of_recent_births.csv", "m15", 10],
        ["blank_for_the_dead.csv", "h11"],
    ):
        with pytest.raises(InputError, match="cannot give"):
            rates(outside / "faults" / name, *options)
    for name in ("means_per_woman.csv", "mothers_only.csv"):
        with pytest.raises(InputError, match=name):
            brass(outside / "faults" / name)
    assert round(brass(outside / "faults" / "clean_counts.csv")["q"][0], 3) == 0.137
