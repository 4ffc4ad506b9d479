"""Answering a run that has nothing to do, without starting Snakemake. In any doubt, Snakemake decides."""

from collections.abc import Sequence
from pathlib import Path

from underfive.errors import InputError
from underfive.pipeline.planning.job import Job, with_ancestors
from underfive.pipeline.planning.plan import Plan
from underfive.pipeline.running.cache import outdated_jobs
from underfive.pipeline.running.summary import UP_TO_DATE, success_message
from underfive.resources import SNAKEFILE

_END_OF_OUR_RULES = "# Rules of your own go below this line.\n"
"""If the Snakefile goes on, only Snakemake knows whether those rules have work."""
_INCOMPLETE = Path(".snakemake/incomplete")
"""Where Snakemake notes the outputs of a job that has not ended."""


def message_if_up_to_date(plan: Plan, targets: Sequence[str]) -> str | None:
    try:
        wanted = [job for target in targets or ["all"] for job in plan.find(target)]
        plan.require_files(wanted)
        jobs = with_ancestors(wanted)
        if not all(map(_follows_its_inputs, jobs)):
            return None
    except (InputError, OSError):
        return None
    has_own_rules = not SNAKEFILE.read_text(encoding="utf-8").endswith(_END_OF_OUR_RULES)
    if not jobs or has_own_rules or any(_INCOMPLETE.glob("*")) or outdated_jobs(plan.layout, jobs):
        return None
    return f"{UP_TO_DATE}\n{success_message(plan.layout, wanted)}"


def _follows_its_inputs(job: Job) -> bool:
    """Raises OSError if a file is missing."""
    inputs = [Path(file).stat().st_mtime_ns for need in job.needs for file in need.outputs]
    return min(Path(file).stat().st_mtime_ns for file in job.outputs) >= max(inputs, default=0)
