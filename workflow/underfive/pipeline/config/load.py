"""From configuration files to everything a run is told, all checked before any job starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from underfive.dhs.catalogue import Covariate, load_catalogue, with_variables
from underfive.errors import InputError, did_you_mean
from underfive.pipeline.config.schema import Config, as_mapping
from underfive.resources import CONFIG
from underfive.settings.validation import merged, validated
from underfive.settings.yaml_file import read_yaml
from underfive.studies.outside import FOLDERS, add_study
from underfive.studies.plan import Recipe
from underfive.studies.registry import defaults_file, recipe_class, takes_a_method

DEMO = CONFIG / "config.yaml"


@dataclass(frozen=True)
class Setup:
    config: Config
    recipes: dict[str, Recipe]
    catalogue: dict[str, Covariate]


def load_setup(files: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None) -> Setup:
    """Read `files` in turn, or the demo's if there are none, and then apply `overrides`."""
    files = files or [DEMO]
    values: dict[str, Any] = {}
    for changes in [*map(read_yaml, files), overrides or {}]:
        values = _with_changes(values, changes)
    source = " with ".join([*(path.name for path in files), *(["the command line"] if overrides else [])])
    return make_setup(values, source)


def make_setup(values: Mapping[str, Any], source: str) -> Setup:
    config = validated(Config, values, source)
    if config.method == "likelihood" and not any(map(takes_a_method, config.studies)):
        raise InputError(
            f"{source}: only the study determinants can be fitted by likelihood, and this run lacks it. Add "
            "it under `studies`, or leave out `method`."
        )
    for folder in config.study_folders:
        add_study(folder)
    recipes = {study: _recipe(study, config, source) for study in config.studies}
    try:
        catalogue = load_catalogue(config.covariates)
        for recipe in recipes.values():
            catalogue = with_variables(
                catalogue, [*recipe.covariates_or_variables(), *recipe.asked_scope().names]
            )
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    return Setup(config, recipes, catalogue)


def _with_changes(values: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A list of studies chooses among the earlier ones, and keeps their changes."""
    result = merged(values, changes)
    chosen, earlier = as_mapping(changes.get("studies")), as_mapping(values.get("studies"))
    if isinstance(chosen, dict) and isinstance(earlier, dict):
        is_list = chosen is not changes["studies"]
        result["studies"] = (
            {name: earlier.get(name) for name in chosen} if is_list else merged(earlier, chosen)
        )
    return result


def _recipe(study: str, config: Config, source: str) -> Recipe:
    file = defaults_file(study)
    defaults: dict[str, Any] = {"title": study, "surveys": list(config.surveys)} if study in FOLDERS else {}
    defaults |= read_yaml(file) if file.exists() else {}
    if takes_a_method(study):
        defaults["method"] = config.method
    if len(config.surveys) == 1:
        defaults["surveys"] = list(config.surveys)
    values = merged(defaults, config.studies[study])
    named = values["surveys"]
    if isinstance(named, str | int | list):
        values["surveys"] = [str(name) for name in (named if isinstance(named, list) else [named])]
    recipe = validated(recipe_class(study), values, source, under=("studies", study))
    key = f"`studies.{study}.surveys`"
    if not recipe.surveys:
        raise InputError(f"{source}: {key} is empty.")
    for name in recipe.surveys:
        if name not in config.surveys:
            raise InputError(
                f"{source}: {study} reads the survey {name!r}, which is not under `surveys`."
                f"{did_you_mean(name, config.surveys)} Set {key}, or list under `studies` only those to run."
            )
    labels, scope = [config.label(name) for name in recipe.surveys], recipe.asked_scope()
    for merge in scope.merge:
        if merge.survey and merge.survey not in recipe.surveys:
            raise InputError(
                f"{source}: {merge.file} is merged to the survey {merge.survey!r}, which is not in {key}."
                f"{did_you_mean(merge.survey, recipe.surveys)}"
            )
    if scope.populations:  # A sample knows its surveys by their labels.
        by_label = {
            config.label(n) if n in config.surveys else n: size for n, size in scope.populations.items()
        }
        recipe = recipe.model_copy(update={"populations": by_label})
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"{source}: {key} has two surveys labelled {label!r}. Each needs its own label.")
    return recipe
