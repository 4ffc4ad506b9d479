"""Which studies there are. A study is a package with a recipe, and a file of the recipe's defaults."""

import contextlib
import importlib
import re
import traceback
from collections.abc import Iterator
from pathlib import Path

from underfive.errors import InputError
from underfive.resources import CONFIG
from underfive.studies.outside import DEFAULTS, FOLDERS
from underfive.studies.plan import Recipe

OWN_STUDY = "determinants"
OWN_STUDIES = (OWN_STUDY, "inequality")
"""These run only where they are named, and as often as wanted: `determinants_infant` is another of its
kind."""
TRANSLATED = (*OWN_STUDIES, "rates", "data_quality", "small_area")
"""These follow the run's `language`. The papers' studies stay in English."""
_REPORT_ORDER = (
    *OWN_STUDIES,
    "rates",
    "data_quality",
    "spatial_hazard",
    "three_level_poisson",
    "family_frailty",
    "community_frailty",
    "north_south",
    "small_area",
)


def study_names() -> list[str]:
    """Every study that comes with underfive, in the order of the report. Those added later come last."""
    found = {path.stem for path in (CONFIG / "studies").glob("*.yaml")}
    return [name for name in _REPORT_ORDER if name in found] + sorted(found - set(_REPORT_ORDER))


def is_own_study(study: str) -> bool:
    return re.fullmatch(rf"({'|'.join(OWN_STUDIES)})(_[a-z0-9_]+)?", study) is not None


def takes_a_method(study: str) -> bool:
    """Whether it follows the run's `method: likelihood`."""
    return is_own_study(study) and study.startswith(OWN_STUDY)


def is_translated(study: str) -> bool:
    return study not in FOLDERS and _package(study) in TRANSLATED


def _package(study: str) -> str:
    return study.partition("_")[0] if is_own_study(study) and study not in FOLDERS else study


def defaults_file(study: str) -> Path:
    return FOLDERS[study] / DEFAULTS if study in FOLDERS else CONFIG / "studies" / f"{_package(study)}.yaml"


def recipe_class(study: str) -> type[Recipe]:
    with blaming_its_code(study):
        found = getattr(
            importlib.import_module(f"underfive.studies.{_package(study)}.recipe"), "StudyRecipe", None
        )
    if not (isinstance(found, type) and issubclass(found, Recipe)):
        raise InputError(f"The recipe.py of the study {study} must define `class StudyRecipe(Recipe)`.")
    return found


@contextlib.contextmanager
def blaming_its_code(study: str) -> Iterator[None]:
    """A fault in a user's own recipe becomes a message with its file and line."""
    try:
        yield
    except Exception as error:
        if study not in FOLDERS or isinstance(error, InputError):
            raise
        places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
        places += [(error.filename or "", error.lineno)] if isinstance(error, SyntaxError) else []
        own = [f"{file}, line {line}" for file, line in places if Path(file).is_relative_to(FOLDERS[study])]
        where = own[-1] if own else FOLDERS[study] / "recipe.py"
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
