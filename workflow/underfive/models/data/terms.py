"""A Bayesian model's columns. A level without deaths keeps its term, under a tighter prior."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from underfive.errors import InputError
from underfive.models.data.doubts import special_codes, spelled_twice
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.terms.coding import (
    Column,
    Covariate,
    choose_reference,
    collinear_notes,
    read_covariate,
    scaled_matrix,
    without_estimate,
)
from underfive.terms.wording import Wording

MOST_LEVELS = 200
MISSING = "Not recorded"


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
            f"No child died in {what}. The estimate rests on a weakly informative prior; "
            "merge that level with another to avoid this."
        )
        self.warnings.append(Note(text, "no_deaths", name, "run"))


def add_numeric(design: Design, column: Column, death: np.ndarray) -> None:
    low, high = column.values.min(), column.values.max()
    at_death = np.unique(column.values[death])
    if len(at_death) == 1 and low < high and at_death[0] in (low, high):
        named = design.wording.term(column.covariate, column.level)
        design.warn_no_deaths(column.covariate, f"rows where {named} is not {at_death[0]:g}")
        column = replace(column, unbounded=True)
    design.columns.append(column)


def _add_category(design: Design, covariate: Covariate, wanted: str | None, death: np.ndarray) -> None:
    name, levels, words = covariate.name, np.array(covariate.levels, dtype=object), design.wording
    present = covariate.totals() > 0
    if present.sum() > MOST_LEVELS:
        raise InputError(
            f"Covariate {name!r} has {present.sum():,} different values, such as {levels[present][0]!r}. "
            "Make it a number, merge its levels, or use it as a frailty or a level."
        )
    if not present.all():
        design.notes.append(
            Note(f"No child has {words.levels(name, levels[~present])}.", "empty_level", name)
        )
    position, notes = choose_reference(covariate, wanted, words)
    reference = levels[position]
    design.notes += notes
    if barren := list(levels[present & (covariate.totals(death) == 0)]):
        design.warn_no_deaths(name, words.levels(name, barren))
    if present.sum() == 1:
        text = f"Every child has {words.levels(name, [reference])}, so it has no term."
        design.notes.append(Note(text, "constant", name, "table"))
    design.levels[name], design.references[name] = list(levels), reference
    design.columns += [
        replace(column, unbounded=column.level in barren or reference in barren)
        for column in covariate.columns(position)
    ]


def add_covariates(design: Design, table: pd.DataFrame, spec: ModelSpec, death: np.ndarray) -> None:
    for name in spec.covariates:
        covariate = read_covariate(table[name], name in spec.references)
        if covariate.levels is None:
            design.warnings += special_codes(name, covariate.values, design.wording)
            add_numeric(design, covariate.columns()[0], death)
        else:
            design.warnings += spelled_twice(name, covariate.levels, design.wording)
            _add_category(design, covariate, spec.references.get(name), death)


def remove_collinear(design: Design, spec: ModelSpec, rows: int) -> None:
    """Refuse, or drop with a note, each column that a constant and the earlier columns determine."""
    repeats = collinear_notes(design.columns, scaled_matrix(design.columns, rows)[0], design.wording)
    if repeats and spec.collinear == "error":
        raise InputError(f"The term {repeats[min(repeats)]}. Leave it out.")
    design.notes += map(without_estimate, repeats.values())
    design.columns = [column for index, column in enumerate(design.columns) if index not in repeats]
