"""The jobs that compile Stan programs, and what a fit is told of its engine."""

from functools import cached_property
from typing import Any

from underfive.models.mcmc.engines.choose import get_engine, resolve_engine
from underfive.models.mcmc.engines.programs import source_files
from underfive.pipeline.code import library_version
from underfive.pipeline.config import Config
from underfive.pipeline.job import Job
from underfive.pipeline.layout import Layout


class Programs:
    def __init__(self, config: Config, layout: Layout) -> None:
        self.config, self.layout = config, layout
        self._compilations: dict[str, Job] = {}

    @cached_property
    def engine(self) -> str:
        return resolve_engine(self.config.engine)

    @cached_property
    def version(self) -> str:
        """stanli is slow to load, and CmdStan is no Python library."""
        return (
            get_engine("cmdstan").version
            if self.engine == "cmdstan"
            else f"stanli {library_version('stanli')}"
        )

    def run_settings(self) -> dict[str, Any]:
        sampler = self.config.sampler.model_dump(mode="json")
        return {"sampler": sampler, "engine": self.engine, "build_dir": self.layout.programs}

    def compilation(self, program: str) -> Job:
        if program not in self._compilations:
            stamp = f"{self.layout.programs}/{program}.built"
            arguments = {"program": program, "engine": self.engine, "version": self.version, "stamp": stamp}
            files = tuple(source_files(program))
            self._compilations[program] = Job(
                "compile", program, "build:build", arguments, (stamp,), (), files
            )
        return self._compilations[program]
