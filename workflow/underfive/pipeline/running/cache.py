"""Which jobs are out of date, and which of their fits can be kept all the same."""

import contextlib
import json
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from underfive.pipeline.planning.code import checksum
from underfive.pipeline.planning.job import Files, Job, digest, listed
from underfive.pipeline.planning.layout import Layout
from underfive.pipeline.running.order import Order


def outdated_jobs(layout: Layout, jobs: Iterable[Job]) -> set[Job]:
    """The jobs that have not finished with the fingerprint that they have now."""
    orders = {job: Order.if_finished(layout.order(job.key)) for job in jobs}
    return {job for job, order in orders.items() if not order or order.fingerprint != job.fingerprint}


def renew_marker(layout: Layout, outdated: Iterable[Job]) -> None:
    """Make the run's marker newer than every output that is out of date.

    The marker is an input of each job, and `ancient` for those that are up to date. So Snakemake reruns the
    others by its plainest rule, whatever its own records say, and planning writes nothing among the results.
    """
    newest = 0
    for output in (output for job in outdated for output in job.outputs):
        with contextlib.suppress(FileNotFoundError):
            newest = max(newest, Path(output).stat().st_mtime_ns)
    if not layout.marker.exists() or layout.marker.stat().st_mtime_ns <= newest:
        layout.marker.parent.mkdir(parents=True, exist_ok=True)
        # Snakemake overlooks a new date on a file whose checksum it knows.
        layout.marker.write_text(uuid.uuid4().hex, encoding="utf-8")


def content_digest(job: Job, params: Mapping[str, Any], files: Mapping[str, Files]) -> str:
    """Like the fingerprint, but with the bytes of the job's files in place of how they were made."""
    try:
        checksums = {name: [checksum(Path(path)) for path in listed(each)] for name, each in files.items()}
    except FileNotFoundError:
        return ""
    programs = [checksum(path) for need in job.needs if need.rule == "compile" for path in need.files]
    return digest([job.step, job.code, json.dumps(params, default=str), checksums, programs])


def can_keep(before: Order | None, now: Order, content: str) -> bool:
    """Whether only the jobs before this one changed, and they made the same bytes again.

    With the same fingerprint as before, the job can only be running because someone asked for that.
    """
    if before is None or before.fingerprint == now.fingerprint:
        return False
    return bool(content) and before.content == content
