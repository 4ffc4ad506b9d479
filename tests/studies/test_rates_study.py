"""The `rates` study's tables and figures."""

import pytest

import recode_files as files
from study_jobs import run_study
from underfive.demography.rates import rates
from underfive.dhs.survey import SIMULATED_LABEL
from underfive.errors import InputError

# The rows of DHS's tables for its model survey, in order, less birth size, which the file lacks.
OFFICIAL = {
    "table8_1": "38 51 89 68 150, 46 81 127 75 192, 44 101 145 85 218",
    "table8_2": """50 66 116 63 171, 38 66 104 75 171,
        31 61 92 72 157, 46 69 116 69 176, 66 54 120 56 169, 36 79 116 84 190,
        41 69 110 74 176, 40 50 91 72 156, 48 63 110 52 157,
        43 73 116 71 179, 39 73 112 84 187, 29 72 102 77 171, 47 55 102 63 159, 56 48 105 52 151""",
    "table8_3": """47 67 114 74 180, 37 64 101 68 162,
        55 79 134 74 198, 37 62 100 70 163, 40 63 103 72 167, (47) (59) (106) * *,
        53 66 119 59 172, 35 65 100 64 158, 33 61 94 77 164, 66 83 149 104 238,
        65 91 156 107 246, 41 78 119 82 191, 35 51 86 47 128, 15 36 51 53 101""",
}


@pytest.mark.parametrize("name", ["ZZBR62DT.ZIP", "ZZBR62SV.ZIP", "ZZIR62DT.ZIP", "ZZIR62FL.ZIP"])
def test_chapter_8_as_dhs_prints_it(outside, tmp_path, name):
    outputs = run_study("rates", {"Model": outside / "dhs-model" / name}, tmp_path, only=OFFICIAL)
    for table, printed in OFFICIAL.items():
        rows = [row.cells[1:] for row in outputs[table].rows if row.style in ("plain", "indent")]
        assert rows == [row.split() for row in printed.split(",")]
    assert any(note.startswith("Birth size is left out") for note in outputs["table8_3"].notes)


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    folder, births = tmp_path_factory.mktemp("rates"), files.births_recode()
    large = births.loc[births.index.repeat(12)].reset_index(drop=True)
    large["caseid"] += (large.index % 12).astype(str)
    small = files.write_stata(births, folder / "a.dta", file_label=SIMULATED_LABEL)
    return run_study("rates", {"Large": large, "Small": small}, folder)


def test_each_survey_has_its_own_rates_and_a_thin_one_is_withheld(outputs):
    table = outputs["table8_1"]
    expected = rates(files.births_recode(), periods=3)["estimate"].tolist()
    assert table.data["estimate"].tolist() == pytest.approx(expected * 2)
    assert [row.cells for row in table.rows if row.style == "section"] == [["Large"], ["Small (simulated)"]]
    assert table.rows[1].cells == ["0-4", *(f"{value:.0f}" for value in expected[:5])]
    assert table.rows[-1].cells == ["10-14", *"*****"]
    assert len(table.findings) == 1
    assert f"under-five mortality was {expected[4]:.0f} " in table.findings[0]


def test_birth_size_has_five_year_rates_up_to_age_one(outputs):
    size = outputs["table8_3"].data.query("characteristic == 'Birth size'")
    assert (set(size["period"]), set(size["rate"])) == ({"0-4"}, {"neonatal", "postneonatal", "infant"})
    row = next(row for row in outputs["table8_3"].rows if row.cells[0] == "Average or larger")
    assert row.cells[-2:] == ["na", "na"]


def test_sampling_errors_cover_the_nation_and_each_domain(outputs):
    large = outputs["sampling_errors"].data.query("survey == 'Large'")
    assert large["period"].value_counts().to_dict() == {"0-9": 25, "0-4": 5}
    assert large["se"][:5].tolist() == pytest.approx(rates(files.births_recode())["se"].tolist())


def test_figures(outputs):
    trend = outputs["trend"].data.query("survey == 'Large' and rate == 'infant'")
    assert trend["mid_year"].tolist() == pytest.approx(
        [2015.17, 2012.17, 2009.17, 2006.17, 2003.17], abs=0.02
    )
    assert outputs["kaplan_meier"].data["panel"].nunique() == 2
    assert set(outputs["kaplan_meier_by_sex"].data["group"]) == {"Male", "Female"}


def test_an_absent_covariate_is_noted_or_is_an_error(outputs, tmp_path):
    assert "Wealth quintile is left out, because the data do not give it." in outputs["table8_2"].notes
    with pytest.raises(InputError, match="'wealth' cannot be made"):
        run_study("rates", {"A": files.births_recode()}, tmp_path, "error", only=["table8_2"])
