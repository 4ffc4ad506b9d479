"""Which rows meet a condition.

A comparison with a blank is neither true nor false, and so is its negation. The whole can still be decided:
`a == 1 | b == 1` is true where `a` is 1 and `b` is blank. These are SQL's rules, and pandas's for `boolean`.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from underfive.conditions.syntax import Comparison, Condition, IsBlank, Joined, Value, parse
from underfive.errors import InputError, did_you_mean
from underfive.language import label, marked_as, say
from underfive.notes import Note, abridged

_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Operand:
    """A variable, as a condition sees it."""

    codes: np.ndarray
    blank: np.ndarray
    """Also true where the code stands for no answer."""
    labels: Mapping[float, str]
    own_codes: bool = True
    """False where the codes are only the positions of the levels, which a user never sees."""
    any_label: bool = False
    """Whether a label that it lacks is no mistake, as with another survey's `v000`."""

    @classmethod
    def of_levels(cls, column: pd.Series) -> "Operand":
        levels = pd.Categorical(column)
        labels = {float(code): str(level) for code, level in enumerate(levels.categories)}
        return cls(levels.codes.astype(float), levels.codes < 0, labels, own_codes=False)


def meets(text: str, operand_of: Callable[[str], Operand]) -> pd.arrays.BooleanArray:
    """True, false, or NA where blanks leave it open."""
    return _evaluated(parse(text), operand_of)


ROWS = (marked_as("rows", "births"), marked_as("rows", "women"), marked_as("rows", "rows"))
"""What notes call the rows of a table, after their number."""


def undecided_note(count: int, rows: str) -> list[Note]:
    """`rows` is one of `ROWS`."""
    if not count:
        return []
    said = say(
        "For {count:,} {rows}, a blank or a code for no answer leaves the condition open, so "
        "they are left out. Stata takes a blank as larger than any number, so its `if` may keep "
        "them.",
        count=count,
        rows=label(rows, "rows"),
    )
    return [Note(said, "blank_in_condition", audience="table")]


def _evaluated(condition: Condition, operand_of: Callable[[str], Operand]) -> pd.arrays.BooleanArray:
    if isinstance(condition, Comparison):
        return _compared(condition, operand_of(condition.name))
    if isinstance(condition, IsBlank):
        blank = operand_of(condition.name).blank
        return pd.arrays.BooleanArray(blank.copy(), np.zeros_like(blank))
    if isinstance(condition, Joined):
        join = operator.and_ if condition.sign == "&" else operator.or_
        return reduce(join, (_evaluated(part, operand_of) for part in condition.parts))
    return ~_evaluated(condition.part, operand_of)


def _compared(test: Comparison, operand: Operand) -> pd.arrays.BooleanArray:
    codes = [code for value in test.values for code in _codes_of(value, test.name, operand)]
    if test.sign == "==":
        equal = np.isin(operand.codes, codes)
        # A user who names the code of "don't know" means those very rows.
        return pd.arrays.BooleanArray(equal, operand.blank & ~equal)
    if len(codes) != 1:
        raise InputError(f"{test.values[0]!r} is not the label of one code of {test.name}. Write the code.")
    return pd.arrays.BooleanArray(_SIGNS[test.sign](operand.codes, codes[0]), operand.blank.copy())


def _codes_of(value: Value, name: str, operand: Operand) -> list[float]:
    if isinstance(value, float) and operand.own_codes:
        return [value]
    wanted = value if isinstance(value, str) else f"{value:.15g}"
    found = [code for code, label in operand.labels.items() if _key(label) == _key(wanted)]
    if found or operand.any_label:
        return found
    if not operand.labels:
        raise InputError(f"{name} has no labels, so it cannot be compared with {wanted!r}. Write a number.")
    labels = operand.labels.values()
    raise InputError(
        f"{name} has no label {wanted!r}.{did_you_mean(wanted, labels)} Write one of these: "
        f"{abridged(map(repr, labels), 20)}."
    )


def _key(label: str) -> str:
    return " ".join(label.casefold().replace("’", "'").replace("–", "-").split())
