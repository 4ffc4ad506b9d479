"""One job of the workflow, and the fingerprint that says whether its outputs are up to date."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from underfive.pipeline.code import checksum, code_digests

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Job:
    rule: str
    name: str
    """The values of the rule's wildcards, joined by slashes."""
    step: str
    """`module:function` in `pipeline.steps`, which is called with `arguments`."""
    arguments: dict[str, Any]
    outputs: tuple[str, ...]
    needs: tuple["Job", ...] = ()
    files: tuple[Path, ...] = ()
    """Files that no job makes, whose content matters: a survey, a map, a Stan program."""
    modules: tuple[str, ...] = ()
    """Code that the step loads by name."""

    @property
    def key(self) -> str:
        return "/".join(filter(None, [self.rule, self.name]))

    @cached_property
    def code(self) -> dict[str, str]:
        return code_digests([f"underfive.pipeline.steps.{self.step.partition(':')[0]}", *self.modules])

    @cached_property
    def fingerprint(self) -> str:
        """Changes if and only if the job's settings, code or files do, or those of a job that it needs."""
        checksums = [checksum(path) for path in self.files]
        return digest(
            [self.step, self.arguments, self.code, checksums, [job.fingerprint for job in self.needs]]
        )

    def order(self) -> str:
        """The text of the file from which the job is run."""
        order = {
            "format": FORMAT,
            "fingerprint": self.fingerprint,
            "step": self.step,
            "arguments": self.arguments,
        }
        return json.dumps(order, indent=1) + "\n"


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
