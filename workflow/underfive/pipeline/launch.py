"""Running the workflow from any folder, with one line of progress in place of Snakemake's log."""

import contextlib
import io
import json
import logging
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from snakemake.cli import args_to_api, parse_args

from underfive.errors import InputError
from underfive.pipeline import folder
from underfive.pipeline.failures import NO_ROOM, speaks_of_no_room
from underfive.pipeline.plan import Plan
from underfive.pipeline.progress import Watcher
from underfive.pipeline.summary import KEPT, success_message
from underfive.resources import ROOT

_LAST_ERRORS = 3


def launch(plan: Plan, targets: Sequence[str], options: Sequence[str], show_log: bool) -> bool:
    """Make `targets`, passing `options` on to Snakemake. Returns whether all went well."""
    targets = targets or ["all"]
    jobs = [job for target in targets for job in plan.find(target)]
    plan.require_files(jobs)
    # Snakemake, and each job on a cluster, gets a checked copy that no later edit can change.
    config = Path(plan.layout.root) / "jobs" / "config.json"
    folder.write_if_changed(plan.layout, config, json.dumps(plan.config.model_dump(mode="json"), indent=1))
    wanted = [each for each in targets if each in plan.targets]
    wanted += [output for each in targets if each not in wanted for output in plan.find(each)[0].outputs]
    parser, arguments = _parse(
        [*wanted, "--snakefile", str(ROOT / "Snakefile"), "--configfile", str(config), *options]
    )
    if show_log:
        return bool(args_to_api(arguments, parser))
    if not arguments.dryrun:
        folder.claim(plan.layout)
    log = Path(os.devnull) if arguments.dryrun else Path(plan.layout.logs) / "snakemake.log"
    succeeded = False
    with _noting_interrupts() as interrupts, Watcher() as watcher, _diverted(log, arguments.dryrun):
        succeeded = bool(args_to_api(arguments, parser))
    if interrupts:
        print(f"Stopped. {KEPT}", file=sys.stderr)
    elif not succeeded:
        print(watcher.last_word or _snakemakes_failure(watcher.errors, log), file=sys.stderr)
    elif watcher.to_do and arguments.dryrun:
        print(
            "Jobs that would run:", *(f"{count:6} {rule}" for rule, count in watcher.to_do.items()), sep="\n"
        )
    elif watcher.started:  # It has not if it was only asked for a listing, such as --rulegraph.
        print(
            "" if watcher.to_do else "Everything is up to date.\n", success_message(plan.layout, jobs), sep=""
        )
    return succeeded and not interrupts


def profile_path(name: str) -> str:
    """One of the profiles that come with underfive, or else whatever Snakemake makes of the name."""
    ours = ROOT / "profiles" / name
    return str(ours) if ours.is_dir() and not Path(name).exists() else name


def _parse(words: list[str]) -> tuple:
    """Snakemake answers an unknown option with pages of usage, of which the last line is the point."""
    said = io.StringIO()
    try:
        with contextlib.redirect_stderr(said):
            return parse_args(words)
    except SystemExit as stop:
        if not stop.code:
            raise
        problem = said.getvalue().rpartition("error: ")[2].strip()
        raise InputError(f"{problem}. See `underfive run --help`.") from None


@contextlib.contextmanager
def _diverted(log: Path, both_streams: bool) -> Iterator[None]:
    """Send what Snakemake prints to a file, and let a log that cannot be written pass in silence."""
    logging.raiseExceptions = False
    file = log.open("w", encoding="utf-8", errors="replace")
    try:
        with (
            contextlib.redirect_stderr(file),
            contextlib.redirect_stdout(file if both_streams else sys.stdout),
        ):
            yield
    finally:
        with contextlib.suppress(OSError):
            file.close()


@contextlib.contextmanager
def _noting_interrupts() -> Iterator[list[int]]:
    """Snakemake catches Control-C, and reports the jobs that it ended as failures."""
    interrupts: list[int] = []

    def note(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, note)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield interrupts
    finally:
        signal.signal(signal.SIGINT, before)


def _snakemakes_failure(errors: list[str], log: Path) -> str:
    """For a failure that no job explains, such as one that a cluster's scheduler ended."""
    if any(map(speaks_of_no_room, errors)):
        return NO_ROOM
    return "\n".join([*errors[-_LAST_ERRORS:], f"Snakemake's log is {log}"])
