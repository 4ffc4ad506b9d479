"""The groups of `underfive rates --by`: variables of the file, or covariates of the catalogue."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from underfive.demography.rates import group_checks
from underfive.dhs.codes import names_of_codes
from underfive.dhs.formats.source import standard_name
from underfive.dhs.read import SurveyInput, only_survey, read_surveys, require, variable_names
from underfive.dhs.records import Records, checked
from underfive.dhs.survey import Survey
from underfive.errors import InputError, did_you_mean
from underfive.notes import Note, log_notes

if TYPE_CHECKING:
    from underfive.dhs.catalogue import Catalogue

log = logging.getLogger(__name__)

_DHS_VARIABLE = re.compile(r"[a-z]{1,2}\d+[a-z]?")


def group_names(by: str | Sequence[str] | None) -> list[str]:
    """From `"a,b"` or `["a", "b"]`, each name once."""
    texts = [by] if isinstance(by, str) else by or []
    names = (standard_name(name) for text in texts for name in text.split(","))
    return list(dict.fromkeys(filter(None, names)))


def labelled_groups(survey: Survey, variable: str) -> pd.Series:
    """The variable's labels, in the order of its codes. Codes that share a label stay apart."""
    require(survey, (variable,), "these groups")
    column = survey.data[variable]
    blanks = [""] if column.dtype == object else survey.declared_missing.get(variable, [])
    groups = pd.Categorical(column.mask(column.isin(blanks)))
    names = names_of_codes(groups.categories, survey.value_labels.get(variable, {}))
    return pd.Series(groups.rename_categories(list(names.values())), index=survey.data.index, name=variable)


def covariate_groups(records: Records, name: str, catalogue: Catalogue) -> tuple[pd.Series, list[Note]]:
    """A covariate's values as groups, unless survival decides them, with the notes on how they were made."""
    from underfive.dhs.covariates import derive_with_notes

    covariate, source = catalogue[name], records.read.source
    values, notes = derive_with_notes(records.distinct, name, catalogue, rows=records.usable.data.index)
    if covariate.asked == "last_birth":
        raise group_checks.biased_groups(source, name, group_checks.LAST_BIRTH_ONLY)
    if covariate.caused_by_death:
        raise group_checks.biased_groups(source, name, group_checks.CHANGED_BY_DEATH)
    for variable in covariate.source:
        group_checks.refuse_by_name(source, variable.lower(), name)
    return values.reindex(records.read.data.index), notes


def read_for_groups(data: SurveyInput, names: Sequence[str]) -> tuple[list[Survey], Catalogue]:
    """No more than the rates and their groups need, and the catalogue if a name is one of its covariates.

    A variable of the file wins over a covariate.
    """
    others = [name for name in names if not _DHS_VARIABLE.fullmatch(name)]
    variables = variable_names(data) if others else []
    covariates = [name for name in others if name not in variables]
    required = [name for name in names if name not in covariates]
    if not covariates:
        return read_surveys(data, required=required, core=False), {}

    # The catalogue costs as much to load as the rates cost to compute, so it waits until it is wanted.
    from underfive.dhs.catalogue import load_catalogue, source_variables

    catalogue = load_catalogue({})
    for name in covariates:
        if name not in catalogue:
            raise InputError(
                f"{name!r} is neither a variable of the survey nor a covariate of the catalogue."
                f"{did_you_mean(name, [*catalogue, *variables])}"
            )
    return read_surveys(data, "births", sorted(source_variables(covariates, catalogue)), required), catalogue


def read_grouped(data: SurveyInput, by: str | Sequence[str] | None) -> tuple[Survey, pd.Series | None]:
    """One survey and each birth's group, as `mortality_rates` and `area_estimates` take them."""
    names = group_names(by)
    surveys, catalogue = read_for_groups(data, names)
    survey = only_survey(surveys)
    columns, notes = groups_by(checked(survey), names, catalogue)
    log_notes(log, notes)
    return survey, crossed(columns) if columns else None


def groups_by(
    records: Records, names: Sequence[str], catalogue: Catalogue
) -> tuple[list[pd.Series], list[Note]]:
    """The groups of each name."""
    columns, notes = [], []
    for name in names:
        if name in records.read.data:
            columns.append(labelled_groups(records.read, name))
        else:
            values, found = covariate_groups(records, name, catalogue)
            columns.append(values)
            notes += found
    return columns, notes


def crossed(columns: Sequence[pd.Series]) -> pd.Series:
    """The combinations that occur, shown as `a / b`. A birth that is blank in any column is in no group."""
    if len(columns) == 1:
        return columns[0]
    parts = [pd.Categorical(column) for column in columns]
    codes = np.column_stack([part.codes for part in parts])
    known = (codes >= 0).all(axis=1)
    combinations, position = np.unique(codes[known], axis=0, return_inverse=True)
    group = np.full(len(codes), -1)
    group[known] = position.ravel()
    shown = [list(names_of_codes(part.categories, {}).values()) for part in parts]
    labels = {
        number: " / ".join(names[code] for names, code in zip(shown, row, strict=True))
        for number, row in enumerate(combinations)
    }
    values = pd.Categorical.from_codes(group, list(names_of_codes(labels, labels).values()))
    name = " and ".join(str(column.name) for column in columns)
    return pd.Series(values, index=columns[0].index, name=name)
