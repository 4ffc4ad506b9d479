"""Printed numbers are from Adebowale, Yusuf and Fagbamigbe (2012), BMC Public Health 12:430."""

import importlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from underfive.demography.brass import brass_from_counts
from underfive.dhs.catalogue import load_catalogue, source_variables
from underfive.dhs.read import read_survey
from underfive.dhs.sample import build_sample
from underfive.dhs.store import save_survey
from underfive.dhs.survey import Survey
from underfive.errors import InputError
from underfive.render.record import describe
from underfive.simulate.write import write_survey
from underfive.studies.context import Context, Origin
from underfive.studies.grades import Result, grade
from underfive.studies.north_south.recipe import StudyRecipe
from underfive.studies.published import published
from underfive.studies.registry import defaults_file

DEFAULTS = yaml.safe_load(defaults_file("north_south").read_text(encoding="utf-8"))
CATALOGUE = load_catalogue()
VARIABLES = sorted(source_variables(StudyRecipe(**DEFAULTS).samples()["mothers"].rules.covariates, CATALOGUE))

# Table 3: mothers who have not and have lost a child, by region and residence.
# One rural Southerner is moved, so that the rounded counts add up to table 2.
TABLE_3 = {(1, 1): (1760, 1168), (1, 2): (5275, 5155), (2, 1): (3383, 1113), (2, 2): (3560, 1990)}
# Tables 6 and 7: women, children ever born and children dead.
BRASS = {
    1: (
        [3193, 3169, 3200, 2361, 1947, 1620, 1541],
        [1209, 5257, 10199, 11377, 12043, 10731, 11771],
        [153, 907, 1770, 2389, 2797, 2266, 3406],
    ),
    2: (
        [3300, 2964, 3109, 2273, 1965, 1412, 1332],
        [299, 2057, 5662, 6904, 8537, 7335, 7944],
        [23, 218, 617, 764, 1124, 950, 1320],
    ),
}


def study(folder, survey, **changes):
    """A function that makes one of the study's outputs from `survey`."""
    recipe = StudyRecipe(**DEFAULTS | {"surveys": ["it"]} | changes)
    save_survey(survey, folder / "women.parquet")

    def make(name):
        task = recipe.tasks()[name]
        if task.samples and not (folder / "mothers.parquet").exists():
            rules = recipe.samples()["mothers"].rules
            build_sample({"Survey": survey}, rules, CATALOGUE, "omit").save(folder / "mothers.parquet")
        context = Context(
            task.settings,
            sample_files=dict.fromkeys(task.samples, folder / "mothers.parquet"),
            survey_files={(need.name, need.unit): folder / "women.parquet" for need in task.surveys},
            origins={"it": Origin("Survey", simulated=survey.simulated)},
            catalogue=CATALOGUE,
            uses_truth=task.uses_truth,
        )
        module, function = task.function.split(":")
        return getattr(importlib.import_module(module), function)(context)

    return make


def women(rows):
    data = pd.DataFrame(rows).astype(float)
    number = np.arange(len(data))
    data = data.assign(
        caseid=number.astype(str), v001=number % 100 + 100.0 * data["v024"], v207=0.0, v008=1304.0
    )
    return Survey(data, "women", "IR", "paper", {"v024": {1: "North", 2: "South"}})


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    rows = [
        {"v024": region, "v025": residence, "v206": lost, "v201": 2, "v005": 1e6, "v012": 30}
        for (region, residence), counts in TABLE_3.items()
        for lost, count in enumerate(counts)
        for _ in range(count)
    ]
    return study(tmp_path_factory.mktemp("printed"), women(rows), covariates=["residence"])


@pytest.fixture(scope="module")
def printed_brass(tmp_path_factory):
    rows = [
        {"v024": region, "v013": age, "v005": 1e6 * count, "v201": born / count, "v206": dead / count}
        for region, columns in BRASS.items()
        for age, (count, born, dead) in enumerate(zip(*columns, strict=True), 1)
    ]
    return study(tmp_path_factory.mktemp("brass"), women(rows), survey_date=2008.8)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    write_survey("nigeria_2008", folder / "women.zip", folder / "truth.json", scale=0.1, seed=1)
    return read_survey(folder / "women.zip", "women", VARIABLES)


def texts(table):
    return [[cell.text for cell in line.cells] for line in describe(table, "table").rows]


def test_table_2_is_as_printed(printed):
    assert texts(printed("table2")) == [
        ["North", "52.7 (7,035)", "47.3 (6,323)", "100.0 (13,358)", "644.802", "<0.001"],
        ["South", "69.1 (6,943)", "30.9 (3,103)", "100.0 (10,046)", "", ""],
        ["Total", "59.7 (13,978)", "40.3 (9,426)", "100.0 (23,404)", "", ""],
    ]


def test_the_north_of_table_3_is_as_printed(printed):
    rows = texts(printed("table3"))
    assert rows[1][1] == "χ² = 83.361, p < 0.001"
    assert rows[2][:4] == ["Urban", "60.1 (1,760)", "39.9 (1,168)", "100.0 (2,928)"]


def test_the_crude_odds_ratio_is_as_printed(printed):
    table = printed("table4")
    assert texts(table)[1][:3] == ["North", "0.699", "2.011***"]
    woolf = (1 / 7035 + 1 / 6323 + 1 / 6943 + 1 / 3103) ** 0.5
    assert table.data.loc[0, "se"] == approx(woolf)


def test_the_north_of_tables_6_and_8_is_as_printed(printed_brass):
    north = printed_brass("table6").data
    assert north["q"].tolist() == approx([0.1122, 0.1621, 0.1614, 0.2057, 0.2435, 0.2189, 0.2941], abs=2e-4)
    assert north["reference_date"].tolist() == approx(
        [2007.5, 2006.1, 2004.3, 2002.2, 1999.9, 1997.4, 1994.6], abs=0.1
    )
    smoothed = printed_brass("table8")
    assert smoothed.data["q_smoothed"].tolist() == approx(
        [0.12020, 0.15371, 0.17414, 0.20115, 0.23266, 0.24906, 0.26740], abs=2e-4
    )
    assert "mean level 12.77" in texts(smoothed)[0][0]


def test_the_south_has_its_multipliers_applied(printed_brass):
    south = printed_brass("table7").data
    assert south["q"].tolist() == approx([0.0811, 0.1107, 0.1087, 0.1138, 0.1434, 0.1387, 0.1739], abs=1e-4)
    at_five = printed_brass("table9").data.set_index("x").loc[5]
    assert (round(at_five["mean_level"], 2), round(at_five["q_smoothed"], 4)) == (16.23, 0.1265)


def test_the_papers_own_brass_counts_are_reproduced_however_its_cells_were_rounded():
    printed, rng = published("north_south").results, np.random.default_rng(1)
    for region, name in ((1, "North"), (2, "South")):
        women, born, dead = np.array(BRASS[region])
        for off in [np.zeros((3, 7)), *rng.choice([-0.49, 0.49], (20, 3, 7))]:
            counts = {"women": women + off[0], "born": born + off[1], "dead": dead + off[1] - off[2]}
            row = brass_from_counts(pd.DataFrame(counts).assign(age_group=range(1, 8))).set_index("x").loc[5]
            for key in ("q", "mean_level", "q_smoothed"):
                assert grade(Result(key, "", "", row[key]), printed[f"{name}/{key}"]) == "Reproduced", (
                    name,
                    key,
                )
    assert grade(Result("q", "", "", 0.1107), printed["South/q"]) == "Different"


def test_every_output_of_a_simulated_survey(tmp_path, simulated):
    make = study(tmp_path, simulated)
    outputs = {name: make(name) for name in StudyRecipe(**DEFAULTS).tasks()}
    assert all("(simulated)" in describe(item, name).title for name, item in outputs.items())
    data = simulated.data
    weight = data["v005"] / data["v005"].mean()
    assert outputs["table2"].data["weighted"].sum() == approx(weight[data["v201"] > 0].sum())
    assert outputs["table1"].data.dropna(subset="level").groupby(["covariate", "group"])[
        "percent"
    ].sum().tolist() == approx([100] * 10)
    references = outputs["table5"].data.query("reference and model == 'North'")["level"]
    assert references.tolist() == ["15-19", "Urban", "Higher", "Richest", "Christian"]
    robust = outputs["robust"].data.query("model == 'Adjusted' and not reference")
    drawn = outputs["robust_forest"].data.query("series == 'Design-based'")
    assert drawn["lower"].tolist() == approx(robust["design_lower"].tolist(), nan_ok=True)


@pytest.mark.parametrize("name", ["table3", "robust"])
def test_the_unit_of_the_weights_changes_nothing(tmp_path_factory, simulated, name):
    scaled = replace(simulated, data=simulated.data.assign(v005=simulated.data["v005"] * 37))
    first, second = (study(tmp_path_factory.mktemp("run"), survey)(name) for survey in (simulated, scaled))
    pd.testing.assert_frame_equal(first.data, second.data)


def test_a_covariate_that_one_region_lacks_is_left_out_there(tmp_path, simulated):
    data = simulated.data.assign(v130=simulated.data["v130"].where(simulated.data["v024"] <= 3))
    make = study(tmp_path, replace(simulated, data=data))
    assert set(make("table5").data.query("covariate == 'religion_main'")["model"]) == {"North"}
    assert any("Not collected" in row for row in texts(make("table3")))


def test_one_region_alone_is_refused_with_the_remedy(tmp_path, simulated):
    make = study(tmp_path, replace(simulated, data=simulated.data[simulated.data["v024"] == 1]))
    for name in ("table2", "table6"):
        with pytest.raises(InputError, match="set the study's `group`"):
            make(name)


def test_the_model_survey_needs_only_another_group(tmp_path, outside):
    survey = read_survey(outside / "dhs-model" / "ZZIR62DT.ZIP", "women", VARIABLES)
    make = study(tmp_path, survey, group="region")
    outputs = {name: make(name) for name in StudyRecipe(**DEFAULTS).tasks()}
    assert [outputs[name].data["group"].nunique() for name in ("table6", "table7", "figure1")] == [1, 3, 4]
    assert outputs["table2"].data["unweighted"].sum() == (survey.data["v201"] > 0).sum()
