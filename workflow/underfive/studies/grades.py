"""How near one of our results is to the printed one."""

import math
from dataclasses import dataclass
from typing import Literal

from underfive.studies.published import Printed

GRADES = REPRODUCED, CONSISTENT, DIFFERENT = ("Reproduced", "Consistent", "Different")
"""From best to worst."""
SAME_FIT, SAME_POPULATION, SAME_SIZE = 0.25, 2.0, 0.01
"""The first two are standard errors, and the last is a share of the printed value."""
_WIDTH = 2 * 1.96

RULES = (
    "A count or an arithmetic result is reproduced if it equals the printed one, allowing for the rounding "
    f"of the paper's own cells. A fitted estimate is reproduced within {SAME_FIT:g} standard errors, ours "
    "or the paper's, whichever is smaller. A result that is not reproduced is consistent within "
    f"{SAME_POPULATION:g} standard errors or, if it has none, within {100 * SAME_SIZE:g}%. Any other is "
    "different."
)


@dataclass(frozen=True)
class Result:
    """One of our results. `key` is its name in the study's file of published results."""

    key: str
    section: str
    label: str
    estimate: float
    lower: float = math.nan
    upper: float = math.nan
    truth: float = math.nan
    true_model: str = ""
    """Whether the fitted model is the one that the data were simulated from."""
    kind: Literal["arithmetic", "fit", "ratio", "choice"] = "arithmetic"
    """A ratio is a fitted estimate that is compared by its logarithm. A choice is the name of a best
    model."""
    choice: str = ""


def grade(result: Result, printed: Printed) -> str:
    if result.kind == "choice":
        return REPRODUCED if result.choice == printed.value else DIFFERENT
    if math.isnan(result.estimate):
        return DIFFERENT

    def scaled(value: float) -> float:
        return math.log(value) if result.kind == "ratio" else value

    def error(lower: float, upper: float) -> float:
        return (scaled(upper) - scaled(lower)) / _WIDTH

    slack = printed.rounding * (1 + 1e-9)
    nearest = min(max(result.estimate, printed.target - slack), printed.target + slack)
    gap, ours = abs(scaled(result.estimate) - scaled(nearest)), error(result.lower, result.upper)
    theirs = error(*printed.interval) if printed.interval else printed.sd or ours
    if gap == 0 or (result.kind != "arithmetic" and gap <= SAME_FIT * min(ours, theirs)):
        return REPRODUCED
    reach = SAME_SIZE * abs(printed.target) if math.isnan(ours) else SAME_POPULATION * ours
    return CONSISTENT if gap <= reach else DIFFERENT


def overall(grades: list[str], lacking: int) -> str:
    """A study is as good as its worst result, since invented data reproduce a few by chance.

    It cannot be reproduced while some printed results have no counterpart.
    """
    return max([*grades, CONSISTENT if lacking else REPRODUCED], key=GRADES.index)
