"""Running one job from its order. `python -m underfive.pipeline.execute ORDER` does so for debugging."""

import errno
import json
import logging
import sys
import traceback
from pathlib import Path
from pkgutil import resolve_name

from underfive.errors import InputError
from underfive.pipeline.job import FORMAT

NO_ROOM = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
NO_ROOM_MESSAGE = "The disk is full. Free some space and run the same command again."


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
        try:
            traceback.print_exc()
        except OSError:
            return NO_ROOM_MESSAGE
        return explain(error)
    return None


def explain(error: BaseException) -> str:
    if is_out_of_room(error):
        return NO_ROOM_MESSAGE
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The job ran out of memory. Use fewer cores, so that fewer jobs run at once."
    if isinstance(error, OSError) and error.filename:
        hint = " If it is open in Word or Excel, close it." * isinstance(error, PermissionError)
        return f"{error.filename2 or error.filename}: {error.strerror}.{hint}"
    lines = str(error).strip().splitlines()
    return f"Unexpected {type(error).__name__}" + (f": {lines[-1]}" if lines else "")


def is_out_of_room(error: BaseException | None) -> bool:
    """HDF5 and Arrow give the system's error only as text, and clean-up may raise another on top of it."""
    while error is not None:
        if getattr(error, "errno", None) in NO_ROOM or any(f"errno = {n}," in str(error) for n in NO_ROOM):
            return True
        error = error.__cause__ or error.__context__
    return False


if __name__ == "__main__":
    execute(Path(sys.argv[1]))
