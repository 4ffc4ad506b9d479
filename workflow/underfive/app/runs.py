"""`underfive run` as a process, and what its files say of its progress, its failures and its results."""

import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from underfive.app.process import Process
from underfive.dhs.asking import OWN_CONFIGURATION
from underfive.pipeline.config.load import make_setup
from underfive.pipeline.planning.job import Job, json_outputs, with_ancestors
from underfive.pipeline.planning.plan import Plan
from underfive.pipeline.running.cache import outdated_jobs
from underfive.pipeline.running.failures import explain
from underfive.pipeline.running.usage import load_attempt
from underfive.render.record import Record, load_record

COMMAND = (sys.executable, "-P", "-m", "underfive", "run")
"""With -P, no file of her folder is taken for a Python module."""
EVERYTHING = ("all",)
_SECONDS_BETWEEN_LOOKS = 0.5

State = Literal["running", "done", "failed", "cancelled"]


def plan_of(values: Mapping[str, Any]) -> Plan:
    return Plan(make_setup(values, OWN_CONFIGURATION.name))


def _jobs(plan: Plan, targets: Sequence[str]) -> list[Job]:
    return list(with_ancestors([job for target in targets for job in plan.find(target)]))


class Run:
    """It belongs to the app and not to a page, so it goes on when the page is closed."""

    def __init__(self, values: Mapping[str, Any], targets: Sequence[str] = EVERYTHING) -> None:
        self.values, self.targets = values, tuple(targets)
        self.state: State = "running"
        self.done = self.total = 0
        self.output = ""
        self.failures: dict[str, list[str]] = {}
        """The causes, by the study that they stopped. Those of no one study are under the empty name."""
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def cancel(self) -> None:
        self._cancelled.set()

    def wait(self) -> None:
        self._thread.join()

    def _follow(self) -> None:
        state: State = "failed"
        try:
            state = self._run()
        except Exception as error:
            self.failures = {"": [explain(error)]}
        finally:
            self.state = state

    def _run(self) -> State:
        plan = plan_of(self.values)
        jobs = _jobs(plan, self.targets)
        plan.require_files(jobs)
        to_do = outdated_jobs(plan.layout, jobs)
        earlier = {job: _changed(plan.layout.attempt(job.key)) for job in jobs}

        def has_ended(job: Job) -> bool:
            """By the date alone: on Windows, a file that is being read cannot be replaced."""
            return _changed(plan.layout.attempt(job.key)) not in (0, earlier[job])

        self.total = len(to_do)
        process = Process([*COMMAND, *self.targets])
        while (status := process.wait(_SECONDS_BETWEEN_LOOKS)) is None:
            if self._cancelled.is_set():
                process.end()
            self.done = sum(map(has_ended, to_do))
        self.output = process.close()
        if status == 0:
            return "done"
        if self._cancelled.is_set():
            return "cancelled"
        self.failures = _failures(plan, list(filter(has_ended, jobs))) or {"": [self.output]}
        return "failed"


def _changed(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0


def _failures(plan: Plan, jobs: Sequence[Job]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for job in jobs:
        if (attempt := load_attempt(plan.layout.attempt(job.key))) and attempt.error:
            study = job.name.partition("/")[0]
            causes = found.setdefault(study if study in plan.setup.recipes else "", [])
            if attempt.error not in causes:
                causes.append(attempt.error)
    return found


@dataclass(frozen=True)
class Results:
    root: str
    simulated: bool
    is_current: bool
    """Whether everything was made, and from the present choices."""
    files: list[tuple[str, str, str]]
    """The rule, the study and the path of each document, workbook and report that exists."""
    records: dict[str, Record]
    """The tables and figures that are up to date, by their paths without an ending."""


def results(values: Mapping[str, Any], targets: Sequence[str], version: object = None) -> Results:
    """`version` is for a caller that remembers answers, and changes after each run."""
    plan = plan_of(values)
    jobs = _jobs(plan, targets)
    absent = {job for job in jobs if not all(Path(output).exists() for output in job.outputs)}
    outdated = outdated_jobs(plan.layout, jobs) | absent
    files = [
        (job.rule, job.name.partition("/")[0], job.outputs[0])
        for rule in ("document", "workbook", "report")
        for job in jobs
        if job.rule == rule and job not in absent
    ]
    stems = {job: json_outputs([job])[0].removesuffix(".json") for job in jobs if job.is_shown}
    records = {job: load_record(Path(stem)) for job, stem in stems.items() if job not in absent}
    current = {stems[job]: record for job, record in records.items() if job not in outdated}
    simulated = any(record.simulated for record in records.values())
    return Results(plan.layout.root, simulated, not outdated, files, current)
