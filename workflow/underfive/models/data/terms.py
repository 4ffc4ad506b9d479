"""Covariates as columns of a design matrix, checked before anything is sampled."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.errors import InputError, did_you_mean
from underfive.models.data.columns import groups, label, numbers, refuse
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.terms.wording import Wording

MOST_LEVELS = 200
_MOST_NUMBERED_LEVELS = 12
MISSING = "Not recorded"
NO_DEATHS = "No child died in"


@dataclass(frozen=True)
class Column:
    """One coefficient."""

    term: str
    covariate: str
    level: str | None
    values: np.ndarray
    unbounded: bool = False
    """True where a level without deaths leaves the likelihood with no maximum."""


@dataclass
class Design:
    """The columns that can be estimated, and what was found on the way to them."""

    columns: list[Column] = field(default_factory=list)
    levels: dict[str, list[str]] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    wording: Wording = field(default_factory=Wording)

    def warn_no_deaths(self, name: str, what: str) -> None:
        text = (
            f"{NO_DEATHS} {what}. The estimate rests on a weakly informative prior; "
            "merge that level with another to avoid this."
        )
        self.warnings.append(Note(text, "no_deaths", name, "run"))


def _is_numeric(column: pd.Series) -> bool:
    """Whether it holds numbers. Numbers mixed with a stray word are a mistake, not a category."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return False
    if pd.api.types.is_numeric_dtype(column):
        return True
    parsed = pd.to_numeric(column, errors="coerce").notna().to_numpy()
    if parsed.mean() > 0.9 or column[parsed].nunique() > _MOST_NUMBERED_LEVELS:
        refuse(
            column,
            ~parsed,
            "Others are numbers. Make it one or leave it blank, or name a reference level for a category.",
        )
    return bool(parsed.all())


def add_numeric(
    design: Design, name: str, values: np.ndarray, death: np.ndarray, level: str | None = None
) -> None:
    term = name if level is None else f"{name}[{level}]"
    at_death = np.unique(values[death])
    unbounded = (
        len(at_death) == 1 and values.min() < values.max() and at_death[0] in (values.min(), values.max())
    )
    if unbounded:
        design.warn_no_deaths(name, f"rows where {design.wording.term(name, level)} is not {at_death[0]:g}")
    design.columns.append(Column(term, name, level, values, bool(unbounded)))


def _add_category(design: Design, column: pd.Series, wanted: str | None, death: np.ndarray) -> None:
    name = str(column.name)
    codes, present = groups(column)
    words = design.wording
    declared = [label(level) for level in column.cat.categories] if column.dtype == "category" else present
    if len(present) > MOST_LEVELS:
        raise InputError(
            f"Covariate {name!r} has {len(present):,} different values, such as {present[0]!r}. "
            "Make it a number, merge its levels, or use it as a frailty or a level."
        )
    if wanted is not None and wanted not in declared:
        raise InputError(
            f"Covariate {name!r} has no level {wanted!r} to be the reference."
            + (did_you_mean(wanted, declared) or f" Its levels are {', '.join(declared)}.")
        )
    if empty := [level for level in declared if level not in present]:
        design.notes.append(Note(f"No child has {words.levels(name, empty)}.", "empty_level", name))
    reference = wanted or present[0]
    if reference not in present:
        reference = present[int(np.bincount(codes).argmax())]
        text = f"The reference of {words.covariate(name)} is {reference}, since no child has {wanted}."
        design.notes.append(Note(text, "reference", name, "table"))
    deaths = np.bincount(codes[death], minlength=len(present))
    barren = [level for level, count in zip(present, deaths, strict=True) if count == 0]
    if barren:
        design.warn_no_deaths(name, words.levels(name, barren))
    if len(present) == 1:
        text = f"Every child has {words.levels(name, [reference])}, so it has no term."
        design.notes.append(Note(text, "constant", name, "table"))
    design.levels[name], design.references[name] = declared, reference
    for code, level in enumerate(present):
        if level != reference:
            unbounded = level in barren or reference in barren
            design.columns.append(Column(f"{name}[{level}]", name, level, codes == code, unbounded))


def add_covariates(design: Design, table: pd.DataFrame, spec: ModelSpec, death: np.ndarray) -> None:
    for name in spec.covariates:
        if name not in spec.references and _is_numeric(table[name]):
            add_numeric(design, name, numbers(table[name]), death)
        else:
            _add_category(design, table[name], spec.references.get(name), death)


def remove_collinear(design: Design, spec: ModelSpec) -> None:
    """Refuse, or drop with a note, each column that a constant and the earlier columns determine."""
    if not design.columns:
        return
    matrix = np.column_stack([column.values for column in design.columns]).astype(float)
    constant = matrix.min(axis=0) == matrix.max(axis=0)
    matrix -= matrix.mean(axis=0)
    matrix /= np.where(constant, np.inf, np.linalg.norm(matrix, axis=0))
    gram = matrix.T @ matrix
    kept: list[int] = []
    named = [design.wording.term(column.covariate, column.level) for column in design.columns]
    for index, column in enumerate(design.columns):
        slopes = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, index])
        if gram[index, index] - gram[index, kept] @ slopes > 1e-9:
            kept.append(index)
            continue
        others = [named[k] for k, slope in zip(kept, slopes, strict=True) if abs(slope) > 1e-6]
        reason = f"is collinear with {', '.join(others)}" if others else "has the same value for every child"
        if spec.collinear == "error":
            raise InputError(f"The term {column.term} {reason}. Leave it out.")
        text = f"{named[index]} {reason}, and has no estimate of its own."
        design.notes.append(Note(text, "collinear", column.covariate))
    design.columns = [design.columns[index] for index in kept]
