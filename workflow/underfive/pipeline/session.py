"""What the Snakefile and its rules call. All that knows of Snakemake is here, and in `launch`."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.logging import logger

from underfive.errors import InputError
from underfive.pipeline import demands, folder
from underfive.pipeline.failures import explain
from underfive.pipeline.job import Job
from underfive.pipeline.plan import Plan
from underfive.pipeline.setup import load_setup
from underfive.pipeline.summary import failure_message, success_message
from underfive.pipeline.workers import Workers


class Session:
    """A job's first input is its order, which holds its fingerprint and is rewritten only when that changes.

    So Snakemake reruns exactly the jobs whose settings, code or files changed, even when its own records
    under `.snakemake/` are lost.
    """

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow
        self.workers = Workers()
        self.causes: dict[Job, str] = {}
        with _plain_errors():
            given = workflow.config_settings
            self.plan = Plan(load_setup(given.configfiles, dict(given.config or {})))
            self.layout = self.plan.layout
            for job in self.plan.possible_jobs() if workflow.is_main_process else ():
                folder.write_if_changed(self.layout, self.layout.order(job.key), job.order())

    def names(self, rule: str) -> str:
        """A wildcard constraint that admits only the rule's planned jobs."""
        names = [re.escape(job.name) for job in self.plan.jobs.values() if job.rule == rule]
        return "|".join(names) or "(?!)"

    def target(self, name: str) -> Callable[..., list[str]]:
        def files(wildcards: Any) -> list[str]:
            with _plain_errors():
                self.plan.require_files(self.plan.targets[name])
            return [output for job in self.plan.targets[name] for output in job.outputs]

        return files

    def inputs(self, rule: str) -> Callable[..., list[str]]:
        def files(wildcards: Any) -> list[str]:
            job = self._job(rule, wildcards)
            with _plain_errors():
                self.plan.require_files([job])
            # The fingerprint holds these files' content, so their dates do not matter,
            # and one with a brace, which Snakemake would take for a wildcard, can be left out.
            given = [ancient(path.as_posix()) for path in job.files if not set("{}") & set(str(path))]
            made = [output for need in job.needs for output in need.outputs]
            return [self.layout.order(job.key).as_posix(), *made, *given]

        return files

    def fingerprint(self, rule: str) -> Callable[..., str]:
        return lambda wildcards: self._job(rule, wildcards).fingerprint

    def memory(self, rule: str) -> Callable[..., int]:
        return lambda wildcards, input, attempt: demands.memory_mb(
            self._job(rule, wildcards), input.size_mb, attempt
        )

    def minutes(self, rule: str) -> Callable[..., int]:
        return lambda wildcards, input, attempt: demands.minutes(
            self._job(rule, wildcards), input.size_mb, attempt
        )

    def run(self, rule: str, wildcards: Any, threads: int) -> None:
        job = self._job(rule, wildcards)
        outcome = self.workers.run(self.layout.order(job.key), self.layout.log(job.key), threads)
        folder.save_outcome(self.layout, job, outcome)
        if outcome.error:
            self.causes[job] = outcome.error
            raise WorkflowError(outcome.error)

    def start(self) -> None:
        if self.workflow.local_exec:
            # Snakemake's limit on submissions starts one more endless timer with each job, and no option
            # turns it off. After a hundred jobs those timers take a large part of a core.
            self.workflow.scheduler.job_rate_limiter = None
        with _plain_errors():
            folder.claim(self.layout)
            for job in self._planned(self.workflow.dag.needrun_jobs()):
                self.layout.outcome(job.key).unlink(missing_ok=True)
                # If the run fails, no old number is left on show.
                if job.rule in ("table", "figure", "report"):
                    for output in job.outputs:
                        Path(output).unlink(missing_ok=True)

    def succeed(self) -> None:
        folder.write_usage(self.layout, self.plan.jobs.values())
        logger.info(success_message(self.layout, self._planned(self.workflow.dag.jobs)))

    def fail(self) -> None:
        folder.write_usage(self.layout, self.plan.jobs.values())
        causes = {}
        for job in self._planned(self.workflow.dag.needrun_jobs()):
            outcome = folder.load_outcome(self.layout, job)  # That of a cluster's job is only on disk.
            if cause := self.causes.get(job) or (outcome and outcome.error):
                causes[job] = cause
        if causes:
            logger.error(failure_message(self.layout, causes), extra={"last_word": True})

    def _job(self, rule: str, wildcards: Any) -> Job:
        return self.plan.jobs["/".join([rule, *wildcards])]

    def _planned(self, scheduled: Any) -> list[Job]:
        return [self._job(job.rule.name, job.wildcards) for job in scheduled if job.output]


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    """Snakemake would bury a user's mistake in a traceback."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {explain(error)}")
