import re
from pathlib import Path

import pandas as pd
import pytest

import underfive
from underfive.render import format as fmt
from underfive.simulate.generate import simulate
from underfive.simulate.write import write_survey
from underfive.spatial.settings import BUNDLED

MARK = "SIMULATED DATA"
BY_HAND = """\
surveys: {nigeria: NGBR7BDT.ZIP}  # from the archive
studies:
  determinants: {covariates: [sex, "sex*residence"], levels: [], where: "v106 >= 1 | v025 == 1"}
  determinants_infant:
    {outcome: infant, covariates: [wealth], exposures: [wealth], references: {wealth: Richest}, levels: []}
  family_frailty: {}
"""


def problem_at(html, control):
    found = re.search(rf'<p id="{control}-problem".*?</p>', html, re.DOTALL)
    return found[0] if found else ""


@pytest.fixture
def by_hand(visitor):
    Path("underfive.yaml").write_text(BY_HAND, encoding="utf-8")
    return visitor


def test_a_file_of_her_folder_gives_the_rates_of_the_command(visitor):
    html = visitor.uses("file-0")
    rates = underfive.rates("NGBR7BDT.ZIP")
    assert all(fmt.interval(row.estimate, row.lower, row.upper, 1) in html for row in rates.itertuples())
    assert "Heaping at 12 months" in html
    assert visitor.saved["surveys"] == {"survey": {"file": "NGBR7BDT.ZIP", "label": "NG 2018"}}


def test_looking_at_every_step_changes_nothing_and_marks_every_table(by_hand):
    for step in ("survey", "question", "rates", "inequality", "maps", "run"):
        html = by_hand.uses(f"step-{step}")
        assert 'class="problem"' not in html
        assert html.count(MARK) == html.count("<figure") + 1
        assert "<figure" in html or step == "run"
    assert Path("underfive.yaml").read_text(encoding="utf-8") == BY_HAND


def test_a_recode_takes_the_place_of_its_covariate_in_one_study_only(by_hand):
    before = by_hand.saved["studies"]
    by_hand.uses("step-question")
    by_hand.uses("which", "determinants_infant")
    by_hand.uses("recode-covariates-wealth")
    by_hand.uses("group-0", "Poorer")
    by_hand.uses("reference-covariates-wealth_grouped", "Middle")
    changed = {
        "covariates": ["wealth_grouped"],
        "exposures": ["wealth_grouped"],
        "references": {"wealth_grouped": "Middle"},
    }
    assert by_hand.saved["studies"] == before | {
        "determinants_infant": before["determinants_infant"] | changed
    }
    assert "at least one covariate" in problem_at(
        by_hand.uses("remove-covariates-wealth_grouped"), "remove-covariates-wealth_grouped"
    )


def test_the_mothers_effect_follows_the_kind_of_model(by_hand):
    by_hand.uses("step-question")
    for control, value in {"grouping": "mother", "baseline": "logistic"}.items():
        by_hand.uses(control, value)
    saved = by_hand.saved["studies"]["determinants"]
    assert (saved["baseline"], saved["levels"], saved.get("frailty")) == ("logistic", ["mother"], None)


def test_an_error_is_shown_beside_the_choice_that_caused_it(by_hand):
    by_hand.uses("step-question")
    assert "cannot be read" in problem_at(by_hand.uses("where", "v012 >"), "where")
    assert by_hand.saved["studies"]["determinants"]["where"] == "v106 >= 1 | v025 == 1"
    assert problem_at(by_hand.uses("where", "v012 > 90"), "where")
    html = by_hand.uses("title", "Another title")
    assert problem_at(html, "where") and not problem_at(html, "title")
    assert 'class="problem"' not in by_hand.uses("where", "")


def test_the_browser_can_use_only_what_the_page_offers(by_hand, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere") / "other.zip"
    elsewhere.write_bytes(Path("NGBR7BDT.ZIP").read_bytes())
    assert "could not be taken" in problem_at(by_hand.uses("survey-file", str(elsewhere)), "survey-file")
    by_hand.page.act("baseline", "weibull")
    by_hand.uses("step-maps")
    by_hand.uses("boundaries", str(elsewhere))
    assert Path("underfive.yaml").read_text(encoding="utf-8") == BY_HAND


def test_a_file_that_cannot_be_parsed_is_explained_and_left_alone(visitor):
    Path("underfive.yaml").write_text("surveys: [", encoding="utf-8")
    assert "line 1" in visitor.sees()
    assert "Vos paramètres" in visitor.uses("language-fr")
    assert "survey-file" not in visitor.page.actions
    assert Path("underfive.yaml").read_text(encoding="utf-8") == "surveys: ["


def test_a_file_that_is_no_survey_is_refused(visitor):
    Path("holiday.zip").write_bytes(b"no zip")
    assert (
        "holiday.zip"
        in re.search('class="problem".*?</p>', visitor.uses("survey-file", "holiday.zip"), re.DOTALL)[0]
    )
    assert visitor.saved == {}


def test_a_childrens_recode_gives_a_model_of_regions_and_no_rates(visitor):
    write_survey("ghana_2014", Path("GHKR72DT.ZIP"), Path("truth.json"), 0.3)
    assert "but no rates" in visitor.uses("survey-file", "GHKR72DT.ZIP")
    assert list(visitor.saved["studies"]) == ["determinants"]
    assert visitor.saved["covariates"]["area"]["source"] == "v024"
    assert "births recode (BR)" in visitor.uses("step-rates")


def test_a_boundary_file_is_checked_against_the_surveys_areas(by_hand):
    Path("states.geojson").write_bytes(BUNDLED["nigeria"].read_bytes())
    Path("broken.geojson").write_text("{}", encoding="utf-8")
    by_hand.uses("step-maps")
    assert 'class="problem"' in by_hand.uses("boundary-file", "broken.geojson")
    assert "The map has all" in by_hand.uses("boundaries", "states.geojson")
    assert by_hand.saved["map"] == {"boundaries": "states.geojson"}
    assert "small_area" in by_hand.saved["studies"]


def test_labels_from_her_file_stay_text(visitor):
    markup = "<img src=x onerror=alert(1)>"
    data = simulate("nigeria_2018", 0.05, 1).survey().data
    data.assign(s1=data["v025"].astype(int)).to_stata(
        "marked.dta",
        write_index=False,
        variable_labels={"s1": markup},
        value_labels={"s1": {1: markup, 2: "B"}},
    )
    Path("underfive.yaml").write_text(
        "surveys: {a: marked.dta}\nstudies: "
        "{determinants: {covariates: [s1], levels: [], where: 's1 in (1, 2)'}}",
        encoding="utf-8",
    )
    visitor.uses("step-question")
    visitor.uses("search-covariates", "onerror")
    html = visitor.uses("recode-covariates-s1")
    assert "&lt;img" in html.partition('id="shown-fit"')[2]
    assert "<img" not in html


def test_a_preview_comes_from_the_workflow_and_goes_when_a_choice_changes(by_hand, python, monkeypatch):
    monkeypatch.setattr("underfive.app.runs.COMMAND", (python, "-m", "underfive", "run"))
    by_hand.uses("step-inequality")
    by_hand.uses("start")
    by_hand.workspace.run.wait()
    indices = pd.read_csv("results/main/inequality/indices.csv").set_index("measure")
    html = by_hand.sees()
    assert fmt.number(indices.loc["concentration", "estimate"], 3) in html
    assert 'src="results/main/inequality/equity_plot.png?' in html
    assert "shown-indices" not in by_hand.uses("outcome", "infant")


def test_a_failure_of_the_run_is_shown_beside_its_study(visitor, python, monkeypatch):
    monkeypatch.setattr("underfive.app.runs.COMMAND", (python, "-m", "underfive", "run"))
    Path("underfive.yaml").write_text(
        "surveys: {a: NGBR7BDT.ZIP}\nstudies: {determinants: {method: likelihood, where: v012 > 90}}",
        encoding="utf-8",
    )
    visitor.uses("step-run")
    visitor.uses("start")
    visitor.workspace.run.wait()
    beside = visitor.sees().partition('id="study-determinants"')[2].partition("</li>")[0]
    assert 'class="problem"' in beside and "mend-determinants" in beside
