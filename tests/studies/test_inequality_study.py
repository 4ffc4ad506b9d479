"""The study `inequality` on two simulated rounds, from a configuration to its Word document."""

import subprocess

import docx
import numpy as np
import pandas as pd
import pytest
import yaml

import underfive
from underfive.errors import InputError
from underfive.pipeline.config.load import make_setup
from underfive.simulate.write import write_survey

ROUNDS = {"later": "round_2018", "earlier": "round_2008"}
STUDIES = {
    "inequality": {"surveys": list(ROUNDS), "groups": ["residence"], "decomposition": "survey"},
    "inequality_infants": {
        "surveys": ["later"],
        "outcome": "infant",
        "born_within_months": 120,
        "rank": "v191",
        "groups": ["residence"],
        "where": "multiple_birth == Single",
        "decomposition": {"between": "residence", "covariates": ["sex", "education_3"]},
    },
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, python):
    folder = tmp_path_factory.mktemp("inequality")
    for name, preset in ROUNDS.items():
        write_survey(preset, folder / f"{name}.zip", folder / "truth.json", 0.4, 1)
    config = {"surveys": {name: f"{name}.zip" for name in ROUNDS}, "studies": STUDIES}
    (folder / "underfive.yaml").write_text(yaml.safe_dump(config))
    done = subprocess.run(
        [python, "-m", "underfive", "run"], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return folder


def table(folder, name):
    return pd.read_csv(folder / "results" / "main" / f"{name}.csv")


def test_the_groups_have_the_rates_and_differences_of_the_command(folder):
    ours = table(folder, "inequality/groups").query("survey == 'later (simulated)' and covariate == 'wealth'")
    options = {"by": "wealth", "years": 10, "rate": "under_five", "config": {}}
    rates = underfive.rates(folder / "later.zip", **options)
    np.testing.assert_allclose(
        ours[["estimate", "se", "lower", "cases"]], rates[["estimate", "se", "lower", "cases"]]
    )
    gaps = underfive.rates(folder / "later.zip", compare=True, **options).query("group == 'Richest'")
    np.testing.assert_allclose(
        ours[["difference", "difference_se"]][:4], gaps[["difference", "se"]] * [-1, 1]
    )


def test_a_change_runs_from_the_earlier_survey_to_the_later(folder):
    indices = table(folder, "inequality/indices").set_index(["measure", "survey"]).sort_index()
    change = table(folder, "inequality/change").query("covariate == 'wealth'").set_index("measure")
    slope, relative = indices.loc["slope"], indices.loc["relative", "estimate"]
    assert change.loc["slope", "estimate"] == pytest.approx(slope["estimate"].diff().iloc[1])
    assert change.loc["slope", "se"] == pytest.approx(np.hypot(*slope["se"]))
    assert change.loc["relative", "estimate"] == pytest.approx(relative.iloc[1] / relative.iloc[0])
    gap = (
        table(folder, "inequality/decomposition").query("covariate == 'total'").set_index("part")["estimate"]
    )
    assert gap["gap"] == pytest.approx(gap["composition"] + gap["coefficients"])
    assert gap["first"] > gap["second"]


def test_a_cohorts_gap_is_the_same_in_both_tables_and_in_the_export(folder):
    rural = table(folder, "inequality_infants/groups").set_index("group").loc["Rural"]
    gap = table(folder, "inequality_infants/decomposition").set_index("part").loc["gap"]
    assert gap["estimate"] == pytest.approx(rural["difference"], rel=1e-4)
    assert gap["se"] == pytest.approx(rural["difference_se"], rel=0.03)
    options = {
        "outcome": "infant",
        "born_within_months": 120,
        "binary": True,
        "where": "multiple_birth == Single",
    }
    children = underfive.export(folder / "later.zip", covariates="residence", config={}, **options).query(
        "residence == 'Rural'"
    )
    assert rural["estimate"] == pytest.approx(
        1000 * np.average(children["event"], weights=children["weight"])
    )


def test_the_document_cites_all_that_it_shows_and_says_that_it_is_simulated(folder):
    document = docx.Document(folder / "results/main/inequality/manuscript.docx")
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    methods = text.partition("Main results")[0]
    assert all(
        name in methods
        for name in ("Table 1", "Table 2", "Table 3", "Table 4", "Figure 1", "Figure 2", "Figure 3")
    )
    assert "The slope index went from" in text
    assert "SIMULATED" in text
    assert (len(document.tables), len(document.inline_shapes)) == (4, 3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"born_within_months": 60}, "Raise `born_within_months`"),
        ({"born_within_months": 120, "years": 5}, "not both"),
        ({"rank": None, "groups": []}, "name a covariate"),
        ({"references": {"sex": "Male"}}, "sex is in `references`"),
        ({"decomposition": "survey"}, "needs two under `surveys`"),
        ({"neonatal": "28_days"}, "give `born_within_months`"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        make_setup({"surveys": {"one": "a.zip"}, "studies": {"inequality": settings}}, "underfive.yaml")


def test_it_runs_only_where_it_is_named():
    assert "inequality" not in make_setup({"surveys": {"one": "a.zip"}}, "underfive.yaml").recipes
