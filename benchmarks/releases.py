"""Earlier versions, taken from the repository's history, to measure against."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMITS = {"0.1.0": "e21bd5c", "0.2.0": "ba96a27", "0.3.0": "652394b"}
ROOT = Path(__file__).resolve().parents[1]
OUTSIDE = Path(os.environ.get("UNDERFIVE_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
"""The outside data with known answers, which docs/validation.md describes."""


@contextmanager
def release(version: str) -> Iterator[dict[str, str]]:
    """The environment in which this Python runs that version, with today's libraries."""
    done = subprocess.run(["git", "archive", COMMITS[version]], cwd=ROOT, capture_output=True)
    if done.returncode:
        sys.exit(f"This benchmark needs a git clone that has the commit {COMMITS[version]}.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
        yield os.environ | {"PYTHONPATH": str(Path(folder, "workflow"))}
