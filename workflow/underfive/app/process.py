"""A command that runs beside the app, and can be ended with all that it has started."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Sequence

import psutil


class Process:
    def __init__(self, command: Sequence[str]) -> None:
        # A pipe would stop the command once it was full.
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = psutil.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        )

    def wait(self, seconds: float) -> int | None:
        """The exit status, or None if it is still running after that time."""
        try:
            return int(self._process.wait(seconds) or 0)
        except psutil.TimeoutExpired:
            return None

    def end(self) -> None:
        """Each process is halted before its children are listed, so that none can start another unseen."""
        family: list[psutil.Process] = [self._process]
        for member in family:
            with contextlib.suppress(psutil.Error):
                member.suspend()
                family += member.children()
        for member in family:
            with contextlib.suppress(psutil.Error):
                member.kill()

    def close(self) -> str:
        """All that the command printed. Call this once, after its end."""
        with self._output as output:
            output.seek(0)
            return output.read().decode("utf-8", "replace").strip()
