"""One process at a time in a run's folder."""

from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from underfive.errors import InputError
from underfive.pipeline.planning.layout import Layout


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
