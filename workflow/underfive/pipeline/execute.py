"""Running one job from its order. `python -m underfive.pipeline.execute ORDER` does so for debugging."""

import contextlib
import inspect
import logging
import sys
import traceback
from pathlib import Path
from pkgutil import resolve_name

from underfive.errors import InputError
from underfive.language import ENGLISH, speaking
from underfive.pipeline.running.failures import explain
from underfive.pipeline.running.order import Order
from underfive.studies.outside import add_study


def execute(order_file: Path, threads: int = 1) -> None:
    """The job's share of cores is not in its order, since it never changes a result."""
    order = Order.load(order_file)
    if not order.step:
        raise InputError(f"{order_file} is from an earlier version of underfive. Run the workflow again.")
    for folder in order.study_folders:
        add_study(folder)
    step = resolve_name(f"underfive.pipeline.steps.{order.step}")
    share = {"threads": threads} if "threads" in inspect.signature(step).parameters else {}
    arguments = dict(order.arguments)
    with speaking(arguments.pop("language", ENGLISH)):
        step(**arguments, **share)


def attempt(order_file: Path, threads: int) -> str | None:
    """Run the job. If it fails, the traceback goes to standard error and the cause is returned."""
    logging.basicConfig(format="%(levelname)s %(name)s: %(message)s", force=True)
    logging.getLogger("underfive").setLevel(logging.INFO)
    try:
        execute(order_file, threads)
    except Exception as error:
        with contextlib.suppress(OSError):
            traceback.print_exc()
        return explain(error)
    return None


if __name__ == "__main__":
    execute(Path(sys.argv[1]))
