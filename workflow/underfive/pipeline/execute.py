"""Running one job from its order. `python -m underfive.pipeline.execute ORDER` does so for debugging."""

import contextlib
import json
import logging
import sys
import traceback
from pathlib import Path
from pkgutil import resolve_name

from underfive.errors import InputError
from underfive.pipeline.failures import explain
from underfive.pipeline.job import FORMAT


def execute(order_file: Path) -> None:
    order = json.loads(order_file.read_bytes())
    if order.get("format") != FORMAT:
        raise InputError(f"{order_file} is from another version of underfive. Run the workflow again.")
    resolve_name(f"underfive.pipeline.steps.{order['step']}")(**order["arguments"])


def attempt(order_file: Path) -> str | None:
    """Run the job. If it fails, the traceback goes to standard error and the cause is returned."""
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s", force=True)
    logging.getLogger("underfive").setLevel(logging.INFO)
    try:
        execute(order_file)
    except Exception as error:
        with contextlib.suppress(OSError):
            traceback.print_exc()
        return explain(error)
    return None


if __name__ == "__main__":
    execute(Path(sys.argv[1]))
