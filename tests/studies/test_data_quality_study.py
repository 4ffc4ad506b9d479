"""The `data_quality` study's tables and figures."""

import pytest

import recode_files as files
from study_jobs import run_study
from underfive.errors import InputError
from underfive.language import speaking
from underfive.render.write import write


def test_two_surveys_one_of_them_heaped(tmp_path):
    births = files.births_recode()
    outputs = run_study("data_quality", {"Heaped": births, "Trimmed": births.drop(columns="b6")}, tmp_path)
    assert any(
        text.startswith("Heaped: Heaping at 12 months is 5.00") for text in outputs["indices"].warnings
    )
    assert "“Heaping at 12 months”" in outputs["indices"].findings[0]
    assert [row.cells[-1] for row in outputs["indices"].rows if row.cells[0] == "Heaping at 12 months"] == [
        "Warning",
        "Not known",
    ]
    weight = births["v005"] / 1e6
    assert outputs["births_by_year"].rows[-1].cells[3] == f"{weight.sum():,.0f}"
    at_twelve = weight[(births["b6"] == 212) & (births["v008"] - births["b3"] < 240)].sum()
    assert outputs["heaping"].data.query("unit == 'months' and age == 12")["deaths"].item() == pytest.approx(
        at_twelve
    )
    assert outputs["deaths_by_month"].data.query("age == '12'")["value"].iloc[-1] == pytest.approx(at_twelve)
    assert (
        "Left out, because the data lack the ages at death as reported: Trimmed."
        in outputs["deaths_by_day"].notes
    )
    assert set(outputs["displacement"].data["boundary_year"]) == {2011}


def test_a_lone_survey_without_reported_ages(tmp_path):
    trimmed, names = {"A": files.births_recode().drop(columns="b6")}, ["deaths_by_day", "heaping"]
    for name, output in run_study("data_quality", trimmed, tmp_path, only=names).items():
        write(output, tmp_path / name)
        assert "ages at death as reported: A." in (tmp_path / f"{name}.json").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="no variable b6"):
        run_study("data_quality", trimmed, tmp_path, "error", only=names)


def test_french_changes_the_words_and_not_the_data(tmp_path):
    surveys = {"A": files.births_recode(), "B": files.births_recode().drop(columns="b6")}
    english = run_study("data_quality", surveys, tmp_path)
    with speaking("fr"):
        french = run_study("data_quality", surveys, tmp_path)
    for name, output in french.items():
        assert output.data.to_csv() == english[name].data.to_csv()
        assert output.title != english[name].title
        assert not set(output.notes) & set(english[name].notes)
    assert ["Attraction à 12 mois", "5,00"] in [row.cells[:2] for row in french["indices"].rows]
    assert french["births_by_year"].rows[-1].cells[0] == "Ensemble"
    assert french["displacement"].figure.axes[1].get_title(loc="left").endswith("enfants décédés")
