"""The memory and time that a job asks of a cluster, from the size of its data and the attempt."""

import math
from dataclasses import dataclass

from underfive.pipeline.job import Job


@dataclass(frozen=True)
class _Need:
    megabytes: int
    megabytes_per_unit: float
    minutes: int
    minutes_per_unit: float


# A unit is a megabyte of the job's compressed inputs, or for the simulator a survey of full size.
# A Slurm job also holds two Snakemake processes, of about 100 MB each.
_NEEDS = {
    "simulate": _Need(700, 600, 5, 3),
    "read": _Need(700, 12, 5, 0.1),
    "sample": _Need(700, 100, 5, 0.5),
    "periods": _Need(700, 400, 5, 0.5),
    "compile": _Need(3000, 0, 20, 0),
    "fit": _Need(1000, 250, 20, 10),
    "table": _Need(900, 10, 5, 0.1),
    "figure": _Need(900, 10, 5, 0.1),
    "notebook": _Need(2000, 0, 20, 0),
    "report": _Need(1000, 0.5, 5, 0),
}
RULES = tuple(_NEEDS)


def memory_mb(job: Job, input_mb: float, attempt: int) -> int:
    need = _NEEDS[job.rule]
    return _for_attempt(need.megabytes + need.megabytes_per_unit * _units(job, input_mb), attempt)


def minutes(job: Job, input_mb: float, attempt: int) -> int:
    need = _NEEDS[job.rule]
    return _for_attempt(need.minutes + need.minutes_per_unit * _units(job, input_mb), attempt)


def _units(job: Job, input_mb: float) -> float:
    return float(job.arguments["scale"]) if job.rule == "simulate" else input_mb


def _for_attempt(first: float, attempt: int) -> int:
    return math.ceil(first) * 2 ** (attempt - 1)
