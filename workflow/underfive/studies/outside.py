"""Studies in a user's own folders. Each is imported as `underfive.studies.<the folder's name>`."""

import importlib.machinery
import importlib.util
import keyword
import sys
from pathlib import Path

from underfive.errors import InputError

PACKAGE = "underfive.studies"
DEFAULTS = "defaults.yaml"
"""The optional file, in a study's folder, of its recipe's defaults."""

FOLDERS: dict[str, Path] = {}
"""The folder of each outside study that this process knows, by the study's name."""

_TAKEN = (
    *("all", "notebooks", "simulate", "read", "sample", "periods", "compile", "fit", "table", "figure"),
    *("diagnostics", "notebook", "report", "records", "jobs", "logs", "programs"),
)
"""A study's name is also a rule's and a folder's."""


def study_in(folder: str) -> str:
    """The name of the study in the folder, which is checked but not imported."""
    path = _resolved(folder)
    name, ours = path.name, Path(__file__).with_name(path.name or "_")
    if not (path / "recipe.py").is_file():
        raise InputError(
            f"there is no file {Path(folder, 'recipe.py').as_posix()}. Paths start from {Path.cwd()}"
        )
    if Path.cwd().resolve().is_relative_to(path):
        raise InputError(f"the run itself is in {folder!r}. Give the study a folder of its own")
    if not name.isidentifier() or keyword.iskeyword(name):
        raise InputError(f"the folder's name, {name!r}, names the study. Use only letters, digits and _")
    if name.casefold() in _TAKEN or ours.is_dir() or ours.with_suffix(".py").is_file():
        raise InputError(f"underfive already uses the name {name!r}. Rename the study's folder")
    return name


def add_study(folder: str) -> None:
    """Make the folder importable as a package of `underfive.studies`."""
    name, path = study_in(folder), _resolved(folder)
    if FOLDERS.get(name) == path:
        return
    package = f"{PACKAGE}.{name}"
    for loaded in [each for each in list(sys.modules) if f"{each}.".startswith(f"{package}.")]:
        del sys.modules[loaded]
    spec = importlib.machinery.ModuleSpec(package, None, is_package=True)
    if (path / "__init__.py").is_file():
        spec = importlib.util.spec_from_file_location(package, path / "__init__.py") or spec
    spec.submodule_search_locations = [str(path)]
    module = sys.modules[package] = importlib.util.module_from_spec(spec)
    setattr(sys.modules[PACKAGE], name, module)
    if spec.loader and spec.origin:
        spec.loader.exec_module(module)
    FOLDERS[name] = path


def _resolved(folder: str) -> Path:
    return Path(folder.replace("\\", "/")).expanduser().resolve()
