"""One job of the workflow, and the fingerprint that says whether its outputs are up to date."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from underfive.language import ENGLISH, catalogue_file
from underfive.pipeline.planning.code import checksum, code_digests
from underfive.pipeline.steps import Step

Files = str | Path | Sequence[str | Path]
"""Text is a file that a job makes. A `Path` is one that none does: a survey, a map, a Stan program."""


@dataclass(frozen=True, eq=False)
class Job:
    rule: str
    name: str
    """The values of the rule's wildcards, joined by slashes."""
    step: Step
    inputs: Mapping[str, Files]
    """What the rule gets as its named inputs."""
    params: Mapping[str, Any]
    """What it gets as its params: JSON values."""
    outputs: tuple[str, ...]
    needs: tuple["Job", ...] = ()
    modules: tuple[str, ...] = ()
    """Code that the step loads by name."""
    unused_readers: tuple[str, ...] = ()
    """Modules that open users' files, which this job may import but gives no such file."""

    @property
    def key(self) -> str:
        return "/".join(filter(None, [self.rule, self.name]))

    @property
    def identifies_survey(self) -> bool:
        """An optional reading may have no rows, and then cannot say which survey it is."""
        return self.rule == "read" and not self.params["optional"]

    @property
    def is_shown(self) -> bool:
        return self.rule in ("table", "figure")

    @cached_property
    def files(self) -> list[Path]:
        """The inputs that no job makes."""
        return [path for files in self.inputs.values() for path in listed(files) if isinstance(path, Path)]

    @cached_property
    def code(self) -> dict[str, str]:
        step = f"underfive.pipeline.steps.{self.step.partition(':')[0]}"
        return code_digests([step, *self.modules], self.unused_readers)

    @cached_property
    def fingerprint(self) -> str:
        """Changes if and only if the job's settings, code or files do, or those of a job that it needs."""
        inputs = {
            name: [[each.name, checksum(each)] if isinstance(each, Path) else each for each in listed(files)]
            for name, files in self.inputs.items()
        }
        if (language := self.params.get("language", ENGLISH)) != ENGLISH:
            inputs["language"] = [checksum(catalogue_file(language))]
        return digest([self.step, inputs, self.params, self.code, [job.fingerprint for job in self.needs]])


def listed(files: Files) -> Sequence[str | Path]:
    return [files] if isinstance(files, str | Path) else files


def first_outputs(jobs: Iterable[Job]) -> list[str]:
    return [job.outputs[0] for job in jobs]


def json_outputs(jobs: Iterable[Job]) -> list[str]:
    """The JSON file of each job: a simulation's truth, a reading's identity, or a table's record."""
    return [output for job in jobs for output in job.outputs if output.endswith(".json")]


def digest(value: Any) -> str:
    """A checksum of JSON values. The order of keys counts, since it is the order of a table's rows."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def derive_seed(seed: int, *names: str) -> int:
    """A seed for one job, which stays the same whatever else the run holds."""
    return int(digest([seed, *names])[:7], 16) + 1


def with_ancestors(jobs: Iterable[Job]) -> list[Job]:
    """The jobs and all that they need, each once and after its needs."""
    found: dict[Job, None] = {}

    def visit(job: Job) -> None:
        if job not in found:
            for need in job.needs:
                visit(need)
            found[job] = None

    for job in jobs:
        visit(job)
    return list(found)
