"""The memory and time that a job asks of a cluster, from the size of its data and the attempt."""

import math
from collections.abc import Callable
from typing import Any


def scaled(base: int, slope: float = 0, per: Callable[[Any], float] | None = None) -> Callable[..., int]:
    """A resource of `base` plus `slope` for each megabyte of input, which doubles with each attempt.

    `per` is a function of the wildcards to use in place of the megabytes. A base of memory includes the two
    Snakemake processes of a Slurm job, which take about 100 MB each.
    """

    def amount(wildcards: Any, input: Any, attempt: int) -> int:
        size = per(wildcards) if per else input.size_mb
        return math.ceil(base + slope * size) * 2 ** (attempt - 1)

    return amount
