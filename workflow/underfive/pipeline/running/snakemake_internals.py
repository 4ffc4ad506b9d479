"""All that underfive uses of Snakemake beyond its documented interface.

pyproject.toml pins the versions that these were tested with. Under any other, a name that has gone gives one
clear message.
"""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import requires, version
from pathlib import Path
from typing import Any

from underfive.errors import InputError


@contextlib.contextmanager
def _guarded() -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError) as error:
        tested = next(each for each in requires("underfive") or () if each.startswith("snakemake<"))
        raise InputError(
            f"underfive cannot work with Snakemake {version('snakemake')} ({error}). "
            f'Install one that it was tested with: pip install "{tested}"'
        ) from error


@dataclass(frozen=True)
class Internals:
    workflow: Any
    """The object of that name in a Snakefile."""

    @property
    def is_main_process(self) -> bool:
        """False in the Snakemake that a cluster, or Snakemake itself, starts for one job."""
        with _guarded():
            return bool(self.workflow.is_main_process)

    def with_module_prefix(self, path: str) -> str:
        """Where Snakemake puts a path that the Snakefile being read names."""
        with _guarded():
            return str(self.workflow.modifier.modify_path(path, "output"))

    def config_sources(self, config: dict[str, Any]) -> tuple[list[Path], dict[str, Any]] | None:
        """The files and the `--config` values that make up `config`, or None if it is anything else."""
        with _guarded():
            from snakemake.common.configfile import load_configfile
            from snakemake.utils import update_config

            settings = self.workflow.config_settings
            given, overrides = list(settings.configfiles), dict(settings.config or {})
            directives = [Path(file) for file in self.workflow.configfiles[len(given) :]]
        for files in ([*directives, *given], given):
            merged: dict[str, Any] = {}
            for values in [*map(load_configfile, files), overrides]:
                update_config(merged, values)
            if merged == config:
                return files, overrides
        return None

    def outputs_in_graph(self) -> list[str]:
        with _guarded():
            return [str(output) for job in self.workflow.dag.jobs for output in job.output]

    def outputs_to_make(self) -> list[str]:
        """Those of the jobs that have to run and have not yet succeeded."""
        with _guarded():
            return [str(output) for job in self.workflow.dag.needrun_jobs() for output in job.output]

    def lift_submission_limit(self) -> None:
        """The limit starts one more endless timer with each job, and no option turns it off.

        After a hundred jobs those timers take a large part of a core. Only speed depends on this, and it
        must come before the first job.
        """
        with contextlib.suppress(AttributeError):
            if self.workflow.local_exec:
                self.workflow.scheduler.job_rate_limiter = None


def command_line(words: Sequence[str]) -> Callable[[], bool]:
    """Parse a `snakemake` command, and return the function that runs it in this process."""
    with _guarded():
        from snakemake.cli import args_to_api, parse_args
    parser, arguments = parse_args(list(words))
    return lambda: bool(args_to_api(arguments, parser))
