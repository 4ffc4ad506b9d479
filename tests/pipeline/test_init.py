"""What `underfive init` copies and promises."""

from pathlib import Path

import pytest
import yaml

from underfive.cli.workflow import init_command
from underfive.errors import InputError
from underfive.resources import NOTEBOOKS
from underfive.simulate.generate import simulate

MINIMUM = ["v001", "v005", "v008", "v024", "b3", "b4", "b5", "b7"]


@pytest.fixture(scope="module")
def births():
    return simulate("cote_divoire_1998", 0.2, 1).survey("births").data[MINIMUM]


def test_an_extract_is_promised_only_the_studies_that_run_on_it(births, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    births.to_csv("extract.csv", index=False)
    init_command([Path("extract.csv")])
    said = " ".join(capsys.readouterr().out.split())
    assert "rates yes" in said and "family_frailty no: it needs `caseid`" in said
    assert "family_frailty" not in yaml.safe_load(Path("underfive.yaml").read_bytes())["studies"]


def test_an_extract_without_regions_or_covariates_is_promised_no_model(births, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    births.drop(columns=["v024", "b4"]).to_csv("extract.csv", index=False)
    init_command([Path("extract.csv")])
    assert list(yaml.safe_load(Path("underfive.yaml").read_bytes())["studies"]) == ["rates", "data_quality"]


def test_records_that_fail_the_checks_are_promised_nothing(births, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    births.assign(b5=births["b5"] + 1).to_csv("recoded.csv", index=False)
    with pytest.raises(InputError, match="b5"):
        init_command([Path("recoded.csv")])
    assert not Path("underfive.yaml").exists()


def test_the_notebooks_are_copied_and_a_users_changes_are_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    init_command(notebooks=True)
    ours = {path.name: path.read_bytes() for path in NOTEBOOKS.glob("*.ipynb")}
    assert ours and {path.name: path.read_bytes() for path in (tmp_path / "notebooks").iterdir()} == ours
    assert "kept" not in capsys.readouterr().out

    changed = tmp_path / "notebooks" / min(ours)
    changed.write_text("my work")
    init_command(notebooks=True)
    assert changed.read_text() == "my work" and changed.name in capsys.readouterr().out
    init_command(notebooks=True, force=True)
    assert changed.read_bytes() == ours[changed.name]
