"""Files that version 0.1.0 (commit e21bd5c) wrote from simulated data still open whole.

`files/contents.json` is what that version held in memory as it saved them, with arrays as digests. Never
write these files again. For a later format, add files from the version that has it.
"""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from underfive.dhs.sample import Sample
from underfive.dhs.store import load_survey, save_survey
from underfive.models.result import Fit
from underfive.pipeline.config.load import load_setup

FILES = Path(__file__).parent / "files"
HELD = json.loads((FILES / "contents.json").read_text(encoding="utf-8"))


def digest(values):
    return hashlib.sha256(json.dumps(np.asarray(values).tolist()).encode()).hexdigest()[:16]


def columns(frame):
    return {name: [str(column.dtype), digest(column.astype(object))] for name, column in frame.items()}


def assert_holds(opened, held, **converted):
    """Compared as JSON text, in which order counts and NaN equals NaN."""
    for name, value in held.items():
        found = converted[name] if name in converted else getattr(opened, name)
        assert json.dumps(found) == json.dumps(value), name


def among(held, found):
    """What `found` has under the keys of `held`, at any depth. Later versions add keys."""
    if isinstance(held, dict) and isinstance(found, dict):
        return {key: among(held[key], found[key]) for key in held if key in found}
    return found


@pytest.fixture(params=["as released", "saved again"])
def opened(request, tmp_path):
    def open_file(name, load, save):
        if request.param == "as released":
            return load(FILES / name)
        save(load(FILES / name), tmp_path / name)
        return load(tmp_path / name)

    return open_file


def test_a_survey(opened):
    survey = opened("survey.parquet", load_survey, save_survey)
    assert_holds(survey, HELD["survey"], data=columns(survey.data))
    assert survey.value_labels["b4"][2].lower() == "female"  # codes are numbers again, not JSON's text
    assert [(note.kind, note.audience) for note in survey.notes] == [("unsorted", "log")]


def test_a_sample(opened):
    sample, held = opened("sample.parquet", Sample.load, Sample.save), HELD["sample"]
    assert_holds(sample, held, data=columns(sample.data), flow=sample.flow.to_dict("list"))
    levels = {
        name: list(column.cat.categories) for name, column in sample.data.select_dtypes("category").items()
    }
    assert levels == HELD["levels"]
    assert held["note_subjects"]
    assert {note: list(note.subjects) for note in sample.notes if note.subjects} == held["note_subjects"]


def test_a_fit(opened):
    fit = opened("fit.nc", Fit.load, Fit.save)
    arrays = {
        group: {name: digest(draws.astype(float)) for name, draws in getattr(fit, group).items()}
        for group in ("posterior", "statistics")
    }
    health = among(HELD["fit"]["health"], asdict(fit.health))
    assert_holds(fit, HELD["fit"], summary=fit.summary.to_dict("list"), health=health, **arrays)
    assert {note.audience for note in fit.notes} == {"table"}
    assert {note.audience for note in fit.warnings} == {"run"}
    assert fit.draws("frailty_variance").mean() == pytest.approx(fit.term("frailty_variance")["mean"])


def test_a_configuration():
    setup, held = load_setup([FILES / "underfive.yaml"]), HELD["configuration"]
    assert among(held, setup.config.model_dump(mode="json")) == held
    assert list(setup.recipes) == list(held["studies"])
    assert list(setup.recipes["family_frailty"].cuts) == [1, 6, 12]
    assert setup.recipes["rates"].periods == 2
    assert setup.catalogue["electricity"].label == "Electricity"
