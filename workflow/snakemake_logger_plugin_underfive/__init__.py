"""`snakemake --logger underfive`: one line of progress in place of Snakemake's log.

Snakemake finds a plugin by its package's name, and imports it at every start. So this one imports little.
"""

import contextlib
import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    file: Optional[Path] = field(  # noqa: UP045 (Snakemake makes an option only of this spelling)
        default=None, metadata={"help": "Also write Snakemake's full log to this file."}
    )


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = False
    has_filter = True
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        from underfive.pipeline.running.progress import Watcher

        self._watcher = Watcher.listening or Watcher()
        path = self.settings.file if isinstance(self.settings, LogHandlerSettings) else None
        self._file = path.open("w", encoding="utf-8", errors="replace", buffering=1) if path else None
        self._watcher.begin()

    def emit(self, record: logging.LogRecord) -> None:
        self._watcher.note(record)
        if self._file:
            with contextlib.suppress(OSError):  # A full disk must not hide the run's own message.
                print(self.format(record), file=self._file)

    def close(self) -> None:
        self._watcher.end()
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()
        super().close()
