"""A study's sample and models from simulated surveys, without the workflow."""

from collections.abc import Sequence
from typing import Any

import yaml

from underfive.dhs.catalogue import load_catalogue
from underfive.dhs.sample import Sample, build_sample
from underfive.models.spec import ModelSpec
from underfive.simulate.generate import simulate
from underfive.simulate.truth import Truth
from underfive.studies.modelling.recipe import CHILDREN
from underfive.studies.plan import Recipe
from underfive.studies.registry import defaults_file, recipe_class


def recipe(study: str) -> Recipe:
    return recipe_class(study).model_validate(
        yaml.safe_load(defaults_file(study).read_text(encoding="utf-8"))
    )


def sample(
    study: str, scale: float = 1.0, seed: int = 1, also: Sequence[str] = (), **changes: Any
) -> tuple[Sample, Truth]:
    """The study's main sample with the covariates `also`, and the truth of its first survey."""
    plan = recipe(study).samples()[CHILDREN]
    rules = plan.rules.model_copy(update={"covariates": (*plan.rules.covariates, *also)})
    made = {name: simulate(name, scale, seed, **changes) for name in plan.surveys}
    surveys = {name: simulation.survey("births") for name, simulation in made.items()}
    return build_sample(surveys, rules, load_catalogue()), made[plan.surveys[0]].truth


def model(study: str, fit: str, **changes: Any) -> ModelSpec:
    return ModelSpec.model_validate({**recipe(study).tasks()[fit].settings["model"], **changes})
