"""A Bayesian model's columns. A level without deaths keeps its term, under a tighter prior."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from underfive.errors import InputError
from underfive.language import marked_as, say
from underfive.models.data.columns import groups
from underfive.models.data.doubts import special_codes, spelled_twice
from underfive.models.data.families import Discrete
from underfive.models.data.records import Records
from underfive.models.spec import ModelSpec
from underfive.notes import Note, abridged
from underfive.terms.coding import (
    Column,
    Covariate,
    choose_reference,
    collinear_notes,
    is_numeric,
    read_covariate,
    scaled_matrix,
    without_estimate,
)
from underfive.terms.products import by_band, interaction_name, products
from underfive.terms.wording import Wording, shown

MOST_LEVELS = 200
MISSING = marked_as("label", "Not recorded")
OF_SURVEYS = ("survey", "sample", "country", "v000")
"""The columns that say which survey or country a row is from."""


@dataclass
class Design:
    """The columns that can be estimated, and what was found on the way to them."""

    columns: list[Column] = field(default_factory=list)
    levels: dict[str, list[str]] = field(default_factory=dict)
    references: dict[str, str] = field(default_factory=dict)
    other_references: dict[str, list[str]] = field(default_factory=dict)
    """Where each survey has levels of its own, such as its regions: the reference among each further set."""
    covariates: dict[str, Covariate] = field(default_factory=dict)
    """Each row's values, from which the columns are made."""
    notes: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    wording: Wording = field(default_factory=Wording)

    def warn_no_deaths(self, name: str, what: str) -> None:
        text = say(
            "No child died in {what}. The estimate rests on a weakly informative prior; merge "
            "that level with another to avoid this.",
            what=what,
        )
        self.warnings.append(Note(text, "no_deaths", name, "run"))


def add_numeric(design: Design, column: Column, death: np.ndarray) -> None:
    low, high = column.values.min(), column.values.max()
    at_death = np.unique(column.values[death])
    if len(at_death) == 1 and low < high and at_death[0] in (low, high):
        named = design.wording.term(column.covariate, column.level)
        design.warn_no_deaths(
            column.covariate, say("rows where {term} is not {value:g}", term=named, value=at_death[0])
        )
        column = replace(column, unbounded=True)
    design.columns.append(column)


def add_periods(design: Design, family: Discrete, records: Records) -> None:
    """The log odds of each later period of age, against the first."""
    period = family.period(records.start)
    barren = np.bincount(period[records.death], minlength=len(family.edges) - 1) == 0
    for at, (start, end) in enumerate(itertools.pairwise(family.edges)):
        if barren[at]:
            text = say(
                "No death falls between the ages {start:g} and {end:g}. The estimate rests on a "
                "weakly informative prior; remove a cut to avoid this.",
                start=start,
                end=end,
            )
            design.warnings.append(Note(text, "empty_piece", audience="run"))
        if at:
            name, unbounded = f"period_{start:g}_{end:g}", bool(barren[at] or barren[0])
            design.columns.append(Column("", name, period == at, unbounded, ages=(start, end)))


def _category(design: Design, covariate: Covariate, wanted: str | None, death: np.ndarray) -> list[Column]:
    name, levels, words = covariate.name, np.array(covariate.levels, dtype=object), design.wording
    present = covariate.totals() > 0
    if present.sum() > MOST_LEVELS:
        raise InputError(
            f"Covariate {name!r} has {present.sum():,} different values, such as {levels[present][0]!r}. "
            "Make it a number, merge its levels, or use it as a frailty or a level."
        )
    if not present.all():
        design.notes.append(
            Note(
                say("No child has {level}.", level=words.levels(name, levels[~present])), "empty_level", name
            )
        )
    position, notes = choose_reference(covariate, wanted, words)
    reference = levels[position]
    design.notes += notes
    if barren := list(levels[present & (covariate.totals(death) == 0)]):
        design.warn_no_deaths(name, words.levels(name, barren))
    if present.sum() == 1:
        text = say("Every child has {level}, so it has no term.", level=words.levels(name, [reference]))
        design.notes.append(Note(text, "constant", name, "table"))
    design.levels[name], design.references[name] = list(levels), reference
    return [
        replace(column, unbounded=column.level in barren or reference in barren)
        for column in covariate.columns(position)
    ]


def _within_surveys(
    design: Design, covariate: Covariate, survey: pd.Series, columns: list[Column]
) -> list[Column]:
    """Without the first level of each set that no survey shares with the reference.

    The survey's own term takes that level's place, so the other levels of the set are compared with it.
    """
    name, levels = covariate.name, covariate.levels or []
    occurs = sparse.csr_array((np.ones(len(survey)), (covariate.values, groups(survey)[0])))
    set_of = csgraph.connected_components(occurs @ occurs.T, directed=False)[1]
    present = np.flatnonzero(covariate.totals())
    firsts = {set_of[at]: levels[at] for at in present[::-1]}
    del firsts[set_of[levels.index(design.references[name])]]
    size = np.bincount(set_of[present])
    # A set of one level is only its survey again, and is found to be collinear.
    others = sorted((level for number, level in firsts.items() if size[number] > 1), key=levels.index)
    if not others:
        return columns
    design.other_references[name] = others
    text = say(
        "The levels of {name} differ between the surveys, so each set has its own reference: "
        "{references}. The terms of {survey} compare those reference levels.",
        name=design.wording.covariate(name),
        references=abridged(map(shown, [design.references[name], *others])),
        survey=design.wording.covariate(str(survey.name)),
    )
    design.notes.append(Note(text, "own_references", name, "table"))
    return [column for column in columns if column.level not in others]


def _add_products(design: Design, columns: list[Column], death: np.ndarray) -> None:
    """A combination that no child has gets no term."""
    for column in columns:
        named = design.wording.term(column.covariate, column.level)
        if not column.values.any():
            design.notes.append(
                Note(say("No child has {level}.", level=named), "empty_level", column.covariate)
            )
        elif column.values.dtype != bool:
            add_numeric(design, column, death)
        else:
            if barren := not column.values[death].any():
                design.warn_no_deaths(column.covariate, named)
            design.columns.append(replace(column, unbounded=column.unbounded or barren))


def _interaction(
    design: Design, pair: tuple[str, str], own: dict[str, list[Column]], spec: ModelSpec
) -> list[Column]:
    """As in R, a covariate keeps its reference level in the product unless the other has a term of its
    own."""
    first, second = (
        own[name] if other in spec.covariates else design.covariates[name].columns()
        for name, other in (pair, pair[::-1])
    )
    columns = products(first, second)
    if set(pair) <= design.references.keys() - set(spec.covariates):
        both = " / ".join(design.references[name] for name in pair)
        design.references[interaction_name(pair)] = both
        return [column for column in columns if column.level != both]
    return columns


def add_covariates(design: Design, table: pd.DataFrame, spec: ModelSpec, records: Records) -> None:
    own, death = {}, records.sure_death
    as_levels = [
        n for n in spec.covariates if n in OF_SURVEYS and (n in spec.references or not is_numeric(table[n]))
    ]
    survey = next(iter(as_levels), None)
    for name in spec.predictors:
        design.covariates[name] = covariate = read_covariate(table[name], name in spec.references)
        if covariate.levels is None:
            design.warnings += special_codes(name, covariate.values, design.wording)
            own[name] = covariate.columns()
        else:
            design.warnings += spelled_twice(name, covariate.levels, design.wording)
            own[name] = _category(design, covariate, spec.references.get(name), death)
            if survey and name not in OF_SURVEYS:
                own[name] = _within_surveys(design, covariate, table[survey], own[name])
        if name in spec.by_age:
            _add_products(design, by_band(own[name], spec.by_age[name], records.start), death)
        elif name in spec.covariates and covariate.levels is None:
            add_numeric(design, own[name][0], death)
        elif name in spec.covariates:
            design.columns += own[name]
    for pair in spec.interactions:
        _add_products(design, _interaction(design, pair, own, spec), death)


def remove_collinear(design: Design, spec: ModelSpec, rows: int) -> None:
    """Refuse, or drop with a note, each column that a constant and the earlier columns determine.

    A product is always dropped, since an empty combination of levels is enough to determine another.
    """
    repeats = collinear_notes(design.columns, scaled_matrix(design.columns, rows)[0], design.wording)
    refused = [note for index, note in repeats.items() if not design.columns[index].factors]
    if refused and spec.collinear == "error":
        raise InputError(f"The term {refused[0]}. Leave it out.")
    design.warnings += [
        Note(without_estimate(note), note.kind, note.subjects, "run")
        for index, note in repeats.items()
        if design.columns[index].factors
    ]
    design.notes += map(without_estimate, refused)
    design.columns = [column for index, column in enumerate(design.columns) if index not in repeats]
