"""A run's folder: who may write in it, the jobs' orders, and the record of how each job went."""

import contextlib
import csv
import io
import json
from collections.abc import Iterable
from dataclasses import asdict, fields
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from underfive.errors import InputError
from underfive.files import write_text
from underfive.pipeline.job import Job
from underfive.pipeline.layout import Layout
from underfive.pipeline.workers import Outcome


def claim(layout: Layout) -> None:
    """Keep other processes out of the run's folder until this one ends.

    Snakemake's own lock outlives a killed process and has to be removed by hand. The system's does not.
    """
    try:
        _lock(Path(layout.logs).resolve())
    except Timeout:
        raise InputError(
            f"The run {layout.run!r} is already going on in this folder. "
            "Wait for it to end, or give this one another name with the setting `run`."
        ) from None


@cache
def _lock(logs: Path) -> FileLock:
    logs.mkdir(parents=True, exist_ok=True)
    lock = FileLock(logs / "lock", thread_local=False)
    lock.acquire(blocking=False)
    for leftover in logs.parent.rglob(".partial-*"):
        leftover.unlink(missing_ok=True)
    return lock


def write_if_changed(layout: Layout, path: Path, text: str) -> None:
    if not path.is_file() or path.read_bytes() != text.encode():
        claim(layout)
        write_text(path, text)


def save_outcome(layout: Layout, job: Job, outcome: Outcome) -> None:
    with contextlib.suppress(OSError):  # A full disk must not hide the job's own error.
        layout.outcome(job.key).write_text(json.dumps(asdict(outcome)), encoding="utf-8")


def load_outcome(layout: Layout, job: Job) -> Outcome | None:
    """How the job's last attempt went, if that is known."""
    try:
        return Outcome(**json.loads(layout.outcome(job.key).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def write_usage(layout: Layout, jobs: Iterable[Job]) -> None:
    """The time and memory that each job took when it last ran, as `logs/usage.csv`."""
    text = io.StringIO()
    measures = [field.name for field in fields(Outcome) if field.name != "error"]
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["rule", "job", *measures])
    for job in jobs:
        if (outcome := load_outcome(layout, job)) and not outcome.error:
            writer.writerow([job.rule, job.name, *(getattr(outcome, measure) for measure in measures)])
    with contextlib.suppress(OSError):
        write_text(Path(layout.logs) / "usage.csv", text.getvalue())
