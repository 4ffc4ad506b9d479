"""Which estimates the data cannot support. Every regression, Bayesian or classical, is judged here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from underfive.language import joined, label, listed, marked_as, say, say_count
from underfive.notes import Note
from underfive.terms.coding import Column, centred_products, scaled_matrix
from underfive.terms.wording import Wording

Reason = Literal["no_deaths", "few_children", "collinear", "wide"]

HANDFUL = 10
"""Fewer children than this are a handful, unless more than `HANDFUL_DEATHS` of them died."""
HANDFUL_DEATHS = 5
WIDEST = 1000
"""The most that the upper end of a ratio's interval may be, as a multiple of the lower end."""
_NOTABLE_INFLATION = 4
"""A wide interval is put down to other covariates if they multiply the variance by this much."""
_INFLATION = 10
"""Other covariates that multiply a level's variance by this much leave it little of its own."""
_INFLATION_OF_A_NUMBER = 200
"""Higher, since an age beside its square is sound and reaches 100."""
_FEWEST_SEPARATING_DEATHS = 2
CHILDREN, RECORDS = marked_as("rows", "children"), marked_as("rows", "records")


@dataclass(frozen=True)
class _Evidence:
    """What the data hold on one column, whatever the model."""

    unit: float
    """The step for which a ratio is judged: from one value to the other, or a standard deviation."""
    handful: str
    """Describes the level, or its reference, if either has only a handful of children."""
    partners: tuple[str, ...]
    """The other covariates that nearly determine it."""
    inseparable: bool
    """Whether only a handful of children or deaths tell it from its partners."""


class Support:
    """The evidence for each of some linearly independent columns.

    A row stands for `count` people, or is one of several rows of a `child`. With a `binary` outcome, those
    who escape it are as much needed as those who do not. `weight` is the survey's. `people` is the messages'
    word for them.
    """

    def __init__(
        self,
        columns: Sequence[Column],
        death: np.ndarray,
        references: Mapping[str, str],
        wording: Wording,
        *,
        count: np.ndarray | None = None,
        child: np.ndarray | None = None,
        weight: np.ndarray | None = None,
        binary: bool = False,
        people: str = CHILDREN,
    ) -> None:
        self.columns, self._references, self._wording = list(columns), references, wording
        self._death, self._child, self._binary, self._people = death, child, binary, people
        self._count = np.ones(len(death)) if count is None else count
        self._weight = self._count if weight is None else weight / weight.mean()
        self._evidence = self._weigh() if columns else []

    def reasons(self, widths: Sequence[float] | np.ndarray) -> dict[str, Reason]:
        """The unsupported terms, given the width of each column's 95 % interval for its log ratio."""
        found: dict[str, Reason] = {}
        for column, evidence, width in zip(self.columns, self._evidence, widths, strict=True):
            wide = not width * evidence.unit <= np.log(WIDEST)
            if column.unbounded:
                found[column.term] = "no_deaths"
            elif evidence.handful:
                found[column.term] = "few_children"
            elif evidence.inseparable or (wide and evidence.partners):
                found[column.term] = "collinear"
            elif wide:
                found[column.term] = "wide"
        return found

    def with_few_deaths(self) -> list[str]:
        """The terms of levels that have no more than `HANDFUL_DEATHS` deaths, or whose reference has."""
        levels = [column for column in self.columns if column.level and column.covariate in self._references]
        at_level = {column.term: column.values[self._death] != 0 for column in levels}
        count, few = self._count[self._death], []
        for column in levels:
            others = [at_level[each.term] for each in levels if each.covariate == column.covariate]
            sides = at_level[column.term], ~np.any(others, axis=0)
            if min(count[side].sum() for side in sides) <= HANDFUL_DEATHS:
                few.append(column.term)
        return few

    def notes(self, reasons: Mapping[str, Reason]) -> list[Note]:
        """A warning for each cause, which names its terms. A level without deaths has a note already."""
        causes: dict[tuple[str, tuple[str, ...]], list[str]] = {}
        for column, evidence in zip(self.columns, self._evidence, strict=True):
            reason, subjects = reasons.get(column.term), [column.covariate]
            if reason == "few_children":
                cause = say(
                    "{handful}. Merge that level with another, or leave the covariate out",
                    handful=evidence.handful,
                )
            elif reason == "collinear":
                subjects += evidence.partners
                others = listed(map(self._wording.covariate, evidence.partners))
                cause = say(
                    "{name} is almost determined by {others}. Keep one of these covariates, or merge levels",
                    name=self._wording.covariate(column.covariate),
                    others=others,
                )
            elif reason == "wide":
                cause = say(
                    "the 95 % interval of the ratio spans a factor of more than {factor:,}. "
                    "Merge levels, or use fewer covariates",
                    factor=WIDEST,
                )
            else:
                continue
            term = self._wording.term(column.covariate, column.level)
            causes.setdefault((cause, tuple(subjects)), []).append(term)
        return [
            Note(
                say(
                    "The data cannot support an estimate for {terms}: {cause}.",
                    terms=joined(terms, ", "),
                    cause=cause,
                ),
                "unsupported",
                subjects,
                "run",
            )
            for (cause, subjects), terms in causes.items()
        ]

    def _weigh(self) -> list[_Evidence]:
        share = self._count if self._child is None else 1 / np.bincount(self._child)[self._child]
        matrix, scales = scaled_matrix(self.columns, len(share))
        products = centred_products(matrix, share)
        spread = np.sqrt(np.diag(products))
        inverse = np.linalg.inv(products / np.outer(spread, spread) + 1e-12 * np.eye(len(spread)))
        names = np.array([column.covariate for column in self.columns])
        alone, handfuls = np.ones(len(names)), dict[str, str]()
        for name in dict.fromkeys(names):
            own = np.flatnonzero(names == name)
            alone[own] = np.diag(np.linalg.pinv(products[np.ix_(own, own)])) * spread[own] ** 2
            handfuls |= self._handfuls([self.columns[position] for position in own])
        risk = self._count @ self._death / share.sum()
        evidence = []
        for at, column in enumerate(self.columns):
            two_valued = column.term in handfuls
            step = 1.0 if two_valued else spread[at] / np.sqrt(share.sum())
            # What the other columns leave of its sum of squares: for a level, the children who break the tie.
            separating = (spread[at] / step) ** 2 / inverse[at, at]
            slopes = np.abs(inverse[at]) * (names != column.covariate)
            inflation = inverse[at, at] / alone[at]
            near = (slopes > slopes.max() / 3) & (inflation > _NOTABLE_INFLATION)
            partners = tuple(dict.fromkeys(names[near].tolist()))
            tied = inflation > (_INFLATION if two_valued else _INFLATION_OF_A_NUMBER)
            few = separating < HANDFUL or separating * risk < _FEWEST_SEPARATING_DEATHS
            evidence.append(
                _Evidence(step * scales[at], handfuls.get(column.term, ""), partners, bool(tied and few))
            )
        return evidence

    def _handfuls(self, columns: list[Column]) -> dict[str, str]:
        """For each column of one covariate that has two values, its handful in words, or nothing."""
        sides = {}
        for column in columns:
            low, high = column.values.min(), column.values.max()
            if ((top := column.values == high) | (column.values == low)).all():
                sides[column.term] = column, top, column.level or f"{high:g}"
        if not sides:
            return {}
        name = columns[0].covariate
        reference = self._references.get(name, f"{columns[0].values.min():g}")
        at_reference = self._handful(~np.any([top for _, top, _ in sides.values()], axis=0), name, reference)
        return {
            term: self._handful(top, name, level) or at_reference for term, (_, top, level) in sides.items()
        }

    def _handful(self, rows: np.ndarray, name: str, level: str) -> str:
        size = self._count[rows].sum() if self._child is None else len(np.unique(self._child[rows]))
        deaths, weighted = (each[rows & self._death].sum() for each in (self._count, self._weight))
        if deaths <= HANDFUL_DEATHS and weighted < min(1, deaths / 2):
            return say(
                "the deaths with {level} have such small weights that they count as {weighted:.1f} deaths",
                level=self._wording.levels(name, [level]),
                weighted=weighted,
            )
        if size >= HANDFUL or (not self._binary and deaths > HANDFUL_DEATHS):
            return ""
        return say_count(
            "only {count} of the {people} has {level}",
            "only {count} of the {people} have {level}",
            round(size),
            people=label(self._people, "rows"),
            level=self._wording.levels(name, [level]),
        )
