"""How each job's last attempt went, and what it took."""

import contextlib
import csv
import io
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from underfive.errors import InputError
from underfive.files import write_text
from underfive.pipeline.planning.job import Job
from underfive.pipeline.planning.layout import Layout
from underfive.stamps import Format

FORMAT = Format("record of a job")


@dataclass(frozen=True)
class Attempt:
    error: str | None
    seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: int | None = None


def save_attempt(path: Path, attempt: Attempt) -> None:
    with contextlib.suppress(OSError):  # A full disk must not hide the job's own error.
        path.write_text(json.dumps(FORMAT.stamped(asdict(attempt))), encoding="utf-8")


def load_attempt(path: Path) -> Attempt | None:
    """None if it is not known. The first of these records had no stamp."""
    try:
        return Attempt(**FORMAT.opened({"format": 1, **json.loads(path.read_bytes())}, path))
    except (OSError, InputError, ValueError, TypeError):
        return None


def write_usage(layout: Layout, jobs: Iterable[Job]) -> None:
    """The time and memory that each job took when it last ran, as `logs/usage.csv`."""
    text = io.StringIO()
    measures = [field.name for field in fields(Attempt) if field.name != "error"]
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["rule", "job", *measures])
    for job in jobs:
        if (attempt := load_attempt(layout.attempt(job.key))) and not attempt.error:
            writer.writerow([job.rule, job.name, *(getattr(attempt, measure) for measure in measures)])
    with contextlib.suppress(OSError):
        write_text(Path(layout.logs) / "usage.csv", text.getvalue())
