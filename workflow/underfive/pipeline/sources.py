"""The jobs that bring surveys in: simulating them, and reading what each study needs of them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from underfive.dhs.catalogue import definitions_for, source_variables
from underfive.pipeline.job import Job, derive_seed, digest
from underfive.pipeline.layout import Layout
from underfive.pipeline.locate import locate, with_companions
from underfive.pipeline.setup import Setup


class Sources:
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

    def reading(self, survey: str, unit: str, variables: Iterable[str], covariates: Sequence[str]) -> Job:
        wanted = sorted({*variables, *source_variables(covariates, self.catalogue)})
        name = f"{survey}-{unit}-{digest(wanted)[:8]}"
        if name not in self._readings:
            self._readings[name] = self._reading(name, survey, unit, wanted)
        return self._readings[name]

    def _simulation(self, survey: str) -> Job:
        source = self.config.surveys[survey]
        stem = f"{self.layout.records}/simulated/{survey}"
        archive, truth = f"{stem}.zip", f"{stem}.truth.json"
        arguments = {
            "preset": source.simulate,
            "scale": source.scale or self.config.simulation.scale,
            "seed": derive_seed(self.config.seed, "simulate", survey),
            "archive": archive,
            "truth": truth,
        }
        return Job("simulate", survey, "simulate:simulate", arguments, (archive, truth))

    def _reading(self, name: str, survey: str, unit: str, variables: list[str]) -> Job:
        simulation, file = self.simulations.get(survey), self.files.get(survey)
        stem = f"{self.layout.records}/surveys/{name}"
        table, about = f"{stem}.parquet", f"{stem}.json"
        arguments = {
            "survey": survey,
            "file": simulation.arguments["archive"] if simulation else file and file.as_posix(),
            "year": self.config.surveys[survey].year,
            "unit": unit,
            "variables": variables,
            "table": table,
            "about": about,
        }
        needs = (simulation,) if simulation else ()
        return Job(
            "read", name, "read:read", arguments, (table, about), needs, with_companions(file) if file else ()
        )
