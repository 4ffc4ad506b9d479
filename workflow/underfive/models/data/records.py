"""From a table's rows to checked spans of age: lived through, or holding a death."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from underfive.errors import InputError, did_you_mean
from underfive.language import say_count
from underfive.models.data.columns import groups
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.tabular.values import numbers, refuse
from underfive.terms.wording import Wording

ROW = "row of the file"
"""The name of an index that messages quote, for a table from which rows have already been left out."""
_ZERO_WEIGHT = "a weight of zero"


@dataclass(frozen=True)
class Records:
    """One element per row. A row is lived from `start` to `end`, and then one of three things happens.

    The child is censored or goes on in another row; or dies at exactly `end`; or dies somewhere in an
    interval, of which this row covers the part from `end` to `until`.
    """

    start: np.ndarray
    end: np.ndarray
    until: np.ndarray
    death: np.ndarray
    """True on the last row of each child who died."""
    exact: np.ndarray
    subject: np.ndarray
    survey_weight: np.ndarray
    """How many children of the population the child stands for, on some scale."""
    weight: np.ndarray
    """In the likelihood. It differs where weights are scaled within groups: see `weights.py`."""

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def children(self) -> int:
        return int(np.count_nonzero(np.bincount(self.subject)))

    @property
    def window(self) -> np.ndarray:
        """True on the rows that cover part of a death's interval."""
        return self.until > self.end

    def split(self, cuts: Sequence[float]) -> tuple[Self, np.ndarray]:
        """With a row for each band of age (a, b] that a row reaches, and the row that each came from."""
        edges = np.array([0, *cuts, np.inf])
        first = np.searchsorted(edges, self.start, side="right") - 1
        counts = np.maximum(np.searchsorted(edges, self.until, side="left") - first, 1)
        row = np.repeat(np.arange(len(self)), counts)
        step = np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
        band, last, whole = first[row] + step, step == counts[row] - 1, self[row]
        start, end, until = (
            np.clip(age, edges[band], edges[band + 1]) for age in (whole.start, whole.end, whole.until)
        )
        ends = {"death": whole.death & last, "exact": whole.exact & last}
        return replace(whole, start=start, end=end, until=until, **ends), row

    @property
    def in_episodes(self) -> bool:
        """Of rows in order of child: whether some child has several."""
        return bool((self.subject[1:] == self.subject[:-1]).any())

    @property
    def sure_death(self) -> np.ndarray:
        """Of rows in order of child and age: deaths whose interval does not reach into an earlier row."""
        reaches_back = np.append(False, self.window[:-1] & (self.subject[:-1] == self.subject[1:]))
        return self.death & ~reaches_back


def usable_rows(
    table: pd.DataFrame, spec: ModelSpec, wording: Wording
) -> tuple[pd.DataFrame, dict[str, int], list[Note]]:
    """The children with every value that the model needs, and how many others were left out for what."""
    for name in spec.columns():
        if name not in table.columns:
            known = [str(column) for column in table.columns]
            hint = did_you_mean(name, known) or f" Its columns are {', '.join(known[:30])}."
            raise InputError(f"The table has no column {name!r}.{hint}")
    table = table[spec.columns()]
    if table.index.name != ROW:
        table = table.reset_index(drop=True)
    needed = [*spec.predictors, spec.frailty, *spec.levels, spec.area]
    reasons = [(name, f"no value of {name}", table[name].isna()) for name in needed if name]
    for name in filter(None, (spec.weight, *spec.level_weights.values())):
        reasons.append((name, _ZERO_WEIGHT, pd.Series(numbers(table[name]) == 0, table.index)))
    for name in filter(None, (spec.subject, spec.cluster, spec.stratum)):
        refuse(table[name], table[name].isna().to_numpy(), "Every row needs one; fill it in.")
    child = table[spec.subject] if spec.subject else table.index.to_series()
    keep = pd.Series(True, index=table.index)
    excluded, notes = dict[str, int](), []
    for name, reason, rows in reasons:
        lost = keep & child.isin(child[rows])
        if lost.any():
            count = int(child[lost].nunique())
            excluded[reason] = excluded.get(reason, 0) + count
            if reason == _ZERO_WEIGHT:
                text = say_count(
                    "{count:,} child with a weight of zero is left out.",
                    "{count:,} children with a weight of zero are left out.",
                    count,
                )
            else:
                text = say_count(
                    "{count:,} child with no value of {name} is left out.",
                    "{count:,} children with no value of {name} are left out.",
                    count,
                    name=wording.covariate(name),
                )
            notes.append(Note(text, "excluded", name, "table"))
            keep &= ~lost
    if not keep.any():
        raise InputError(
            f"No row is left to fit{''.join(f'; {n:,} have {why}' for why, n in excluded.items())}."
        )
    return table[keep], excluded, notes


def rounded(weight: np.ndarray) -> np.ndarray:
    """To single precision, so that the unit in which weights were given leaves no trace."""
    return weight.astype(np.float32).astype(float)


def _weights(table: pd.DataFrame, spec: ModelSpec, subject: np.ndarray) -> np.ndarray:
    """Scaled to Kish's effective number of children."""
    if not spec.child_weight:
        return np.ones(len(table))
    column = table[spec.child_weight]
    weight = numbers(column)
    refuse(column, weight < 0, "A weight cannot be negative.")
    by_child = np.zeros(subject.max() + 1)
    by_child[subject] = weight
    refuse(column, by_child[subject] != weight, "All rows of one child need the same weight.")
    return rounded(weight * by_child.sum() / (by_child**2).sum())


def _check_episodes(
    column: pd.Series, subject: np.ndarray, start: np.ndarray, time: np.ndarray, death: np.ndarray
) -> None:
    order = np.lexsort((time, start, subject))
    earlier, later = order[:-1], order[1:]
    clash = (subject[earlier] == subject[later]) & ((start[later] < time[earlier]) | death[earlier])
    bad = np.zeros(len(subject), dtype=bool)
    bad[later[clash]] = True
    refuse(column, bad, "A child's rows must not overlap in age or follow its death; check the entry times.")


def read_records(table: pd.DataFrame, spec: ModelSpec) -> tuple[Records, list[Note]]:
    """The records, and notes on any rule that had to be applied."""
    event = pd.to_numeric(table[spec.event].astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    refuse(table[spec.event], ~np.isin(event, (0, 1)), "Code a death as 1 and anything else as 0.")
    death = event == 1
    if not death.any():
        raise InputError(f"Column {spec.event!r} marks no death, so there is nothing to estimate.")
    if spec.binary:
        if death.all():
            raise InputError(
                f"Column {spec.event!r} is 1 in every row. A logistic model also needs survivors."
            )
        child, one = np.arange(len(table)), np.ones(len(table))
        weight = _weights(table, spec, child)
        return Records(0 * one, one, one, death, death, child, weight, weight), []
    time = numbers(table[spec.time])
    refuse(table[spec.time], time < 0, "An age cannot be negative.")
    start = numbers(table[spec.entry]) if spec.entry else np.zeros(len(table))
    if spec.entry:
        refuse(
            table[spec.entry], (start < 0) | (start > time), f"Entry must lie between 0 and {spec.time!r}."
        )
    subject = groups(table[spec.subject])[0] if spec.subject else np.arange(len(table))
    if spec.subject:
        _check_episodes(table[spec.subject], subject, start, time, death)

    end, until, exact = time.copy(), time.copy(), death.copy()
    if spec.upper:
        upper = numbers(table[spec.upper], blanks=True, infinite=True)
        refuse(
            table[spec.upper],
            death & np.isinf(upper),
            f"An open interval is a survivor's, but {spec.event!r} marks a death there. Correct one of them.",
        )
        lower = numbers(table[spec.lower], blanks=True) if spec.lower else time
        bounded = death & np.isfinite(upper)
        refuse(
            table[spec.lower or spec.time],
            bounded & ~((lower >= 0) & (lower <= upper)),
            f"A death's interval must start between 0 and its end, {spec.upper!r}.",
        )
        refuse(table[spec.upper], bounded & (upper < start), "A death's interval cannot end before entry.")
        exact &= ~(bounded & (upper > np.maximum(lower, start)))
        until[bounded] = upper[bounded]
        opens = np.full(subject.max() + 1, np.inf)  # where each child's interval begins
        opens[subject[bounded]] = lower[bounded]
        end = np.clip(opens[subject], start, until)

    notes = []
    if (at_birth := exact & (end == 0)).any():
        if not (until > 0).any():
            raise InputError(f"Column {spec.time!r} is zero in every row, so nobody was followed.")
        end[at_birth] = until[at_birth] = age = until[until > 0].min() / 2
        text = say_count(
            "{count:,} death at age 0 is placed at {age:g}, half the smallest positive age. Give "
            "the interval in which it fell to avoid this rule.",
            "{count:,} deaths at age 0 are placed at {age:g}, half the smallest positive age. "
            "Give the interval in which they fell to avoid this rule.",
            at_birth.sum(),
            age=age,
        )
        notes.append(Note(text, "deaths_at_zero", audience="table"))
    weight = _weights(table, spec, subject)
    return Records(start, end, until, death, exact, subject, weight, weight), notes
