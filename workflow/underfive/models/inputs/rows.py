"""Choosing and repeating the rows of a user's own table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.conditions.evaluation import Operand, meets, undecided_note
from underfive.conditions.syntax import names_in
from underfive.dhs.catalogue import MISSING
from underfive.dhs.covariates.survival import variable_depends_on_survival
from underfive.dhs.sample_rules import STRATUM_CLUSTERS
from underfive.dhs.subpopulation import by_survival_note
from underfive.errors import InputError
from underfive.language import label, say
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.tabular.columns import Table
from underfive.tabular.values import numbers, refuse
from underfive.terms.coding import is_numeric

MOST_CHILDREN = 5_000_000
"""In a table of counts. Each becomes a row in memory."""


def meeting(table: Table, where: str, spec: ModelSpec, source: str) -> tuple[Table, ModelSpec]:
    """The rows that meet the condition, and a model whose design still counts the others' clusters."""
    data = table.data
    try:
        verdict = meets(where, _operands(table))
    except InputError as error:
        raise InputError(f"The condition {where!r} cannot be applied to {source}. {error}") from None
    kept = verdict.to_numpy(bool, na_value=False)
    if not kept.any():
        raise InputError(f"No row of {source} meets the condition {where!r}. Check its codes and labels.")
    text = say(
        "Of {total:,} rows, the {count:,} with “{condition}” count.",
        total=len(data),
        count=kept.sum(),
        condition=where,
    )
    notes = [Note(text, "subpopulation", audience="table"), *undecided_note(verdict.isna().sum(), "rows")]
    notes += [
        by_survival_note(name, where)
        for name in names_in(where)
        if name in (spec.time, spec.event)
        or variable_depends_on_survival(name.lower(), table.variable_labels.get(name, ""))
    ]
    if spec.design_based:
        unit = data[spec.cluster or spec.subject] if spec.cluster or spec.subject else data.index.to_series()
        if not spec.cluster and (spec.frailty or spec.levels):
            unit = data[spec.frailty or min(spec.levels, key=lambda name: data[name].nunique())]
        stratum = data[spec.stratum] if spec.stratum else np.zeros(len(data))
        sampled = unit.groupby(stratum, observed=True, dropna=False).transform("nunique")
        data = data.assign(**{STRATUM_CLUSTERS: sampled})
        spec = spec.model_copy(update={"stratum_clusters": STRATUM_CLUSTERS})
    return replace(table, data=data[kept], notes=[*table.notes, *notes]), spec


def _operands(table: Table) -> Callable[[str], Operand]:
    def operand(name: str) -> Operand:
        column = table.data[name]
        assert table.codes is not None
        in_file = next(each for each in table.codes if each == name or each.lower() == name.lower())
        codes = table.codes[in_file].loc[column.index]
        if not pd.api.types.is_numeric_dtype(codes):
            return Operand.of_levels(column)
        labels = {float(code): label for code, label in table.value_labels.get(name, {}).items()}
        return Operand(codes.to_numpy(float, na_value=np.nan), column.isna().to_numpy(), labels)

    return operand


def with_missing_levels(table: Table, spec: ModelSpec) -> Table:
    """The blanks of each covariate with levels become a level of their own, which comes last."""
    data, notes = table.data.copy(deep=False), []
    for name in spec.predictors:
        if name in data and data[name].hasnans and (name in spec.references or not is_numeric(data[name])):
            levels = data[name].astype("category")
            text = say(
                "{count:,} rows without a value of {name} have the level {level}.",
                count=levels.isna().sum(),
                name=name,
                level=label(MISSING),
            )
            notes.append(Note(text, "missing_level", name, "table"))
            data[name] = levels.cat.set_categories(
                [*levels.cat.categories.drop(MISSING, errors="ignore"), MISSING]
            ).fillna(MISSING)
    return replace(table, data=data, notes=[*table.notes, *notes])


def one_row_per_child(table: Table, count: str, spec: ModelSpec, source: str) -> Table:
    """A table of counts, with each row repeated as often as its `count` says."""
    if spec.subject:
        raise InputError("A row of a table of counts is no single child. Leave out --subject or --count.")
    column = table.data[count]
    try:
        children = numbers(column)
        refuse(
            column,
            (children < 0) | (children % 1 > 0),
            "A count is a whole number. Give a weight as --weight.",
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if children.sum() > MOST_CHILDREN:
        raise InputError(
            f"In {source}, {count} adds up to {children.sum():,.0f} children, and the limit is "
            f"{MOST_CHILDREN:,}. Check that it holds counts."
        )
    data = table.data.iloc[np.repeat(np.arange(len(children)), children.astype(int))]
    text = say(
        "By {column}, the {rows:,} rows stand for {children:,} children.",
        column=count,
        rows=len(children),
        children=len(data),
    )
    return replace(table, data=data.reset_index(drop=True), notes=[*table.notes, Note(text, "counts")])
