"""The stamp of a stored format, and the migrations that it runs."""

import json
import shutil
from pathlib import Path

import h5py
import pytest
from pyarrow import parquet

from underfive.dhs.sample import Sample
from underfive.dhs.store import load_survey
from underfive.errors import InputError
from underfive.models.result import Fit
from underfive.stamps import Format

FILES = Path(__file__).parent / "files"
NOTEBOOK = Format(
    "notebook",
    (lambda old: {"steps": [*old["steps"], "to 2"]}, lambda old: {"steps": [*old["steps"], "to 3"]}),
)


@pytest.mark.parametrize(("version", "steps"), [(1, ["to 2", "to 3"]), (2, ["to 3"]), (3, [])])
def test_each_later_migration_runs_once_and_in_order(version, steps):
    stored = {"format": version, "steps": []}
    assert NOTEBOOK.opened(stored, "a file") == {"steps": steps}
    assert stored == {"format": version, "steps": []}


def test_new_content_gets_the_latest_version():
    assert NOTEBOOK.stamped({"steps": []}) == {"format": 3, "steps": []}
    assert Format("plain").stamped({}) == {"format": 1}


@pytest.mark.parametrize("stamp", [{}, {"format": 0}, {"format": "1"}, {"format": None}, {"format": 1.5}])
def test_content_without_a_version_is_refused(stamp):
    with pytest.raises(InputError, match="a file is not a notebook"):
        NOTEBOOK.opened(stamp | {"steps": []}, "a file")


@pytest.mark.parametrize(("name", "load"), [("survey", load_survey), ("sample", Sample.load)])
def test_a_table_from_a_later_version_asks_for_an_upgrade(name, load, tmp_path):
    table = parquet.read_table(FILES / f"{name}.parquet")
    ((key, stamp),) = table.schema.metadata.items()
    later = table.replace_schema_metadata({key: json.dumps(json.loads(stamp) | {"format": 99})})
    parquet.write_table(later, tmp_path / "later.parquet")
    with pytest.raises(InputError, match=rf"later\.parquet has {name} format 99.*Upgrade"):
        load(tmp_path / "later.parquet")


def test_a_fit_from_a_later_version_asks_for_an_upgrade(tmp_path):
    with h5py.File(shutil.copy(FILES / "fit.nc", tmp_path / "later.nc"), "r+") as file:
        file.attrs["underfive_format"] = 99
    with pytest.raises(InputError, match=r"later\.nc has fit format 99.*Upgrade"):
        Fit.load(tmp_path / "later.nc")
