"""Which studies there are. A study is a package with a recipe, and a file of the recipe's defaults."""

import importlib
from pathlib import Path

from underfive.resources import CONFIG
from underfive.studies.plan import Recipe

_REPORT_ORDER = (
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
    """Every study, in the order of the report. Those added later come last."""
    found = {path.stem for path in (CONFIG / "studies").glob("*.yaml")}
    return [name for name in _REPORT_ORDER if name in found] + sorted(found - set(_REPORT_ORDER))


def defaults_file(study: str) -> Path:
    return CONFIG / "studies" / f"{study}.yaml"


def recipe_class(study: str) -> type[Recipe]:
    return importlib.import_module(f"underfive.studies.{study}.recipe").StudyRecipe
