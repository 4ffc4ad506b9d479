"""The jobs that bring surveys in: simulating them, and reading what each study needs of them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from underfive.dhs.catalogue import definitions_for, source_variables
from underfive.dhs.scope import Merge
from underfive.errors import InputError
from underfive.pipeline.config.load import Setup
from underfive.pipeline.config.survey_files import locate, user_path, with_companions
from underfive.pipeline.planning.job import Files, Job, derive_seed, digest
from underfive.pipeline.planning.layout import Layout
from underfive.pipeline.steps import Step
from underfive.simulate.presets import PRESETS


class SurveyJobs:
    """A survey is read once for each distinct set of variables.

    One reading of everything would be quicker, but then a covariate added to one study would refit all.
    """

    def __init__(self, setup: Setup, layout: Layout) -> None:
        self.config, self.catalogue, self.layout = setup.config, setup.catalogue, layout
        self._readings: dict[str, Job] = {}

    @cached_property
    def files(self) -> dict[str, Path | None]:
        """The file of each survey that is not simulated, or None if it is missing."""
        surveys = self.config.surveys.items()
        return {name: locate(each.file, each.year is not None) for name, each in surveys if each.file}

    @cached_property
    def simulations(self) -> dict[str, Job]:
        return {name: self._simulation(name) for name, each in self.config.surveys.items() if each.simulate}

    def definitions(self, covariates: Iterable[str]) -> dict[str, Any]:
        """The catalogue's entries for `covariates` and for those they are derived from, as JSON values."""
        needed = definitions_for(list(covariates), self.catalogue)
        return {name: needed[name].model_dump(mode="json", exclude_defaults=True) for name in needed}

    def reading(
        self,
        survey: str,
        unit: str,
        variables: Iterable[str],
        covariates: Sequence[str],
        merges: Sequence[Merge] = (),
        among_several: bool = False,
        optional: bool = False,
    ) -> Job:
        wanted = sorted({*variables, *source_variables(covariates, self.catalogue)})
        merge = {"files": [each.model_dump(mode="json") for each in merges], "among_several": among_several}
        name = f"{survey}-{unit}-{digest([wanted, merge] if merges else wanted)[:8]}"
        name += "-optional" if optional else ""
        if name not in self._readings:
            self._readings[name] = self._reading(
                name, survey, unit, wanted, merge if merges else {}, optional
            )
        return self._readings[name]

    def clusters(self, survey: str) -> tuple[Path | str, ...]:
        """The file that says where a survey's clusters are, and then any that are read with it."""
        if simulation := self.simulations.get(survey):
            return (simulation.outputs[0],)
        if not (name := self.config.surveys[survey].clusters):
            raise InputError(
                f"districts need to know where the clusters of {survey!r} are. Name its GPS file, or a table "
                f"of clusters and districts, as `surveys.{survey}.clusters`."
            )
        if not (path := user_path(name)).is_file():
            raise InputError(f"{name} does not exist. Correct `surveys.{survey}.clusters`.")
        return (path, *(each for each in with_companions(path) if each != path))

    def _simulation(self, survey: str) -> Job:
        source = self.config.surveys[survey]
        stem = f"{self.layout.records}/simulated/{survey}"
        # The rounds of one country share its truth, and therefore its seed.
        country = PRESETS[str(source.simulate)].country
        params = {
            "preset": source.simulate,
            "layout": source.layout,
            "scale": source.scale or self.config.simulation.scale,
            "seed": derive_seed(self.config.seed, "simulate", country or survey),
        }
        return Job("simulate", survey, Step.simulate, {}, params, (f"{stem}.zip", f"{stem}.truth.json"))

    def _reading(
        self, name: str, survey: str, unit: str, variables: list[str], merge: dict[str, Any], optional: bool
    ) -> Job:
        """The input `file` is empty if the survey's file is missing."""
        simulation, file = self.simulations.get(survey), self.files.get(survey)
        source = self.config.surveys[survey]
        if unit == "pregnancies" and source.pregnancies and not (file := locate(source.pregnancies)):
            raise InputError(f"{source.pregnancies} does not exist. Correct `surveys.{survey}.pregnancies`.")
        companions = [each for each in with_companions(file) if each != file] if file else []
        for merged in merge.get("files", ()):
            if not (path := user_path(merged["file"])).is_file():
                raise InputError(f"{merged['file']} does not exist. Correct it under `merge`.")
            merged["file"] = str(path)
            companions += with_companions(path)
        inputs: dict[str, Files] = {
            "file": simulation.outputs[0] if simulation else file or [],
            "companions": companions,
        }
        params = {
            "survey": survey,
            "year": source.year,
            "part": source.part,
            "unit": unit,
            "variables": variables,
            "merge": merge,
            "optional": optional,
        }
        stem = f"{self.layout.records}/surveys/{name}"
        needs = (simulation,) if simulation else ()
        return Job("read", name, Step.read, inputs, params, (f"{stem}.parquet", f"{stem}.json"), needs)
