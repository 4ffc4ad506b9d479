"""Trying a study's first steps on a user's file, so that `init` promises only what will run."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from underfive.demography.rates import mortality_rates
from underfive.dhs.catalogue import Covariate, source_variables
from underfive.dhs.covariates import Unavailable, derive_with_notes
from underfive.dhs.identifiers import mother_variables
from underfive.dhs.read import read_if_there, read_survey
from underfive.dhs.sample import Sample, build_sample
from underfive.dhs.survey import Survey, Unit
from underfive.errors import InputError
from underfive.studies.context import Context, Origin
from underfive.studies.plan import Recipe

Place = tuple[Path, str | None]
"""A file, and the survey's name in it if it holds several."""


@dataclass(frozen=True)
class _InMemory(Context):
    surveys: dict[Unit, Survey] = field(default_factory=dict)
    samples: dict[str, Sample] = field(default_factory=dict)

    def survey(self, name: str, unit: Unit = "births") -> Survey:
        return self.surveys[unit]

    def sample(self, name: str) -> Sample:
        return self.samples[name]


class Rehearsal:
    def __init__(self, catalogue: dict[str, Covariate]) -> None:
        self._catalogue = catalogue
        self._read: dict[tuple[Place, Unit], tuple[set[str], Survey]] = {}

    def survey(
        self, path: Place, unit: Unit = "births", variables: set[str] | None = None, optional: bool = False
    ) -> Survey:
        """With the sources of every covariate, so that most studies can share one reading."""
        wanted = {*source_variables(self._catalogue, self._catalogue), *(variables or ())}
        if (path, unit) not in self._read or not wanted <= self._read[path, unit][0]:
            reader = read_if_there if optional else read_survey
            self._read[path, unit] = wanted, reader(path[0], unit, wanted, part=path[1])
        return self._read[path, unit][1]

    def obstacle(self, study: str, recipe: Recipe, path: Place, label: str) -> str:
        """Why a recipe of one survey cannot run on this file, or nothing. No model is fitted."""
        try:
            with _quiet():
                self._rehearse(study, recipe, path, label)
        except Unavailable as error:  # Its advice is for a configuration that is already written.
            return f"it needs a covariate that the file cannot give ({error.reason})"
        except InputError as error:
            return str(error)
        return ""

    def _rehearse(self, study: str, recipe: Recipe, path: Place, label: str) -> None:
        plans, tasks = recipe.samples(), recipe.tasks().values()
        needs = [need for task in tasks for need in task.surveys]
        variables = {variable for need in needs for variable in need.variables}
        required = [*(n.unit for n in needs if not n.optional), *(plan.rules.unit for plan in plans.values())]
        units = dict.fromkeys([*required, *(need.unit for need in needs)])
        surveys = {unit: self.survey(path, unit, variables, unit not in required) for unit in units}
        if study == "family_frailty" and not mother_variables(surveys["births"]):
            raise InputError("it needs `caseid`, or v001, v002 and v003, to tell who are siblings")
        if study == "small_area":
            mortality_rates(surveys["births"], years=5, periods=3)
            derive_with_notes(surveys["births"], "area", self._catalogue)
        samples = {
            name: build_sample({label: surveys[plan.rules.unit]}, plan.rules, self._catalogue, "omit")
            for name, plan in plans.items()
        }
        for task in tasks:
            for name in set(task.samples) & set(samples) if task.kind == "fit" else ():
                _require_covariates(task.settings.get("model") or {}, samples[name])
            is_direct = task.surveys and not (task.fits or task.uses_map or task.uses_truth)
            if task.kind == "table" and is_direct and set(task.samples) <= set(samples):
                context = _InMemory(
                    task.settings,
                    origins={name: Origin(label) for name in recipe.surveys},
                    catalogue=self._catalogue,
                    when_absent="omit",
                    surveys=surveys,
                    samples=samples,
                )
                resolve_name(task.function)(context)


def _require_covariates(model: dict[str, Any], sample: Sample) -> None:
    for group in (model.get("area"), model.get("frailty"), *model.get("levels", ())):
        if group in sample.omitted:
            raise InputError(f"its models group children by `{group}`, which the file cannot give")
    if sample.omitted and not sample.covariates:
        raise InputError("the file has none of its covariates")


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """The run itself will show each note, under the table that it concerns."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
