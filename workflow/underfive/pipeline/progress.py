"""Following a run through Snakemake's log records."""

import logging
import sys
import time
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from underfive.pipeline.demands import RULES

_SECONDS_BETWEEN_LINES = 30


class Watcher(logging.Handler):
    """A bar with the running jobs on a terminal, and elsewhere a line now and then."""

    def __init__(self) -> None:
        super().__init__()
        self.started, self.done = False, 0
        self.to_do: dict[str, int] = {}
        """How many jobs each rule has to run."""
        self.errors: list[str] = []
        self.last_word = ""
        """The workflow's own account of a failure."""
        self._running: dict[int, str] = {}
        self._began = self._last_line = time.monotonic()
        self._console = Console(file=sys.stderr)
        self._bar = Progress(
            BarColumn(bar_width=20),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
            console=self._console,
            expand=True,
            transient=True,
            refresh_per_second=1,
            redirect_stderr=False,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("planning", total=None)

    def __enter__(self) -> Self:
        logging.getLogger("snakemake").addHandler(self)
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()
        logging.getLogger("snakemake").removeHandler(self)
        if self.done:
            self._say(f"{self.done} jobs done in {self._elapsed()}.")

    def emit(self, record: logging.LogRecord) -> None:
        facts: dict[str, Any] = vars(record)
        event = facts.get("event")
        if facts.get("last_word"):
            self.last_word = record.getMessage()
        elif record.levelno >= logging.ERROR:
            self.errors.append(record.getMessage())
            self._running.pop(facts.get("jobid", -1), None)
        elif event == "workflow_started":
            self.started = True
        elif event == "run_info" and "stats" in facts:
            self.to_do = {rule: count for rule, count in facts["stats"].items() if rule in RULES}
            self._bar.update(self._task, total=facts["stats"]["total"])
        elif event == "job_info":
            self._running[facts["jobid"]] = f"{facts['rule_name']} {'/'.join(facts['wildcards'].values())}"
        elif event == "job_finished":
            self._running.pop(facts["job_id"], None)
        elif event == "progress":
            self._advance(facts["done"], facts["total"])
        self._bar.update(self._task, description=", ".join(self._running.values()))

    def _advance(self, done: int, total: int) -> None:
        self.done = done
        self._bar.update(self._task, completed=done, total=total)
        if self._bar.disable and time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            self._say(f"{done} of {total} jobs after {self._elapsed()}")

    def _say(self, line: str) -> None:
        print(line, file=self._console.file, flush=True)

    def _elapsed(self) -> str:
        minutes, seconds = divmod(round(time.monotonic() - self._began), 60)
        return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
