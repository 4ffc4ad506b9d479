"""A fit is made in English, and its notes are read in the language of the job that shows them."""

import json
from dataclasses import replace

import h5py

from released.folders import HERE
from underfive.language import speaking
from underfive.models.result import Fit


def unhealthy_fit(path):
    fit = Fit.load(HERE / "0.1.0" / "fit.nc")
    health = replace(fit.health, rhat=1.25, divergences=1, attempts=2)
    replace(fit, health=health, warnings=health.warnings).save(path)
    return path


def test_a_stored_warning_is_read_in_french_with_its_numbers(tmp_path):
    path = unhealthy_fit(tmp_path / "fit.nc")
    (english,) = Fit.load(path).warnings
    with speaking("fr"):
        (french,) = Fit.load(path).warnings
    assert "after 2 attempts (R-hat 1.250, " in english and "1 divergent transition)" in english
    assert "après 2 tentatives (R-hat de 1,250, " in french and "1 transition divergente)" in french
    assert (french.kind, french.audience) == ("unhealthy", "run")


def test_a_warning_of_version_4_stays_as_it_was_written(tmp_path):
    path = unhealthy_fit(tmp_path / "fit.nc")
    english = Fit.load(path).warnings
    with h5py.File(path, "r+") as file:
        record = json.loads(file.attrs["underfive"])
        del record["warnings"][0]["message"]
        file.attrs.update({"underfive": json.dumps(record), "underfive_format": 4})
    with speaking("fr"):
        assert Fit.load(path).warnings == english
