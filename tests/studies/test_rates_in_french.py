"""The studies `rates` and `inequality` in French: other words, and the same data."""

import pytest

from study_jobs import run_study
from underfive.language import speaking
from underfive.simulate.write import write_survey

SETTINGS = {
    "rates": {
        "only": ["table8_1", "table8_2", "table8_4", "table8_5", "calendar", "together", "trend"],
        "pool": "equal",
        "socioeconomic": ["residence"],
        "perinatal_by": ["residence"],
    },
    "inequality": {
        "only": ["groups", "equity_plot", "indices", "concentration_curve", "change"],
        "groups": ["residence"],
    },
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("french")
    for year in (2008, 2018):
        write_survey(f"round_{year}", folder / f"{year}.zip", folder / "truth.json", 0.15, 1)
    return {"A": folder / "2008.zip", "B": folder / "2018.zip"}


def sentences(output):
    return {output.title, *output.notes, *output.findings, *output.warnings} - {""}


@pytest.mark.parametrize("study", SETTINGS)
def test_every_sentence_is_translated_and_no_data_file_is(files, tmp_path, study):
    english = run_study(study, files, tmp_path, **SETTINGS[study])
    with speaking("fr"):
        french = run_study(study, files, tmp_path, **SETTINGS[study])
    assert set(french) == set(SETTINGS[study]["only"])
    for name, output in french.items():
        assert output.data.to_csv() == english[name].data.to_csv(), name
        assert not sentences(output) & sentences(english[name]), name
        cells = [str(cell) for row in getattr(output, "rows", ()) for cell in row.cells]
        assert not any("(simulated)" in text or "Urban" in text for text in cells), name
