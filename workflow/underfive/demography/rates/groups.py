"""The groups of `underfive rates --by`: variables of the file, or covariates of the catalogue."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from underfive.demography.rates.group_checks import biased_groups
from underfive.dhs.asking import Definitions, read_asked
from underfive.dhs.catalogue import Catalogue, with_variables
from underfive.dhs.codes import names_of_codes
from underfive.dhs.covariates import derive_with_notes
from underfive.dhs.covariates.in_file import as_in_files
from underfive.dhs.covariates.survival import depends_on_survival
from underfive.dhs.formats.source import standard_name
from underfive.dhs.read import SurveyInput, only_survey, require
from underfive.dhs.records import Records, checked
from underfive.dhs.scope import Scope
from underfive.dhs.survey import Survey
from underfive.language import say
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)


def group_names(by: str | Sequence[str] | None, catalogue: Catalogue) -> list[str]:
    """From `"a,b"` or `["a", "b"]`, each name once."""
    texts = [by] if isinstance(by, str) else by or []
    names = (name.strip() for text in texts for name in text.split(","))
    return list(dict.fromkeys(name if name in catalogue else standard_name(name) for name in names if name))


def labelled_groups(survey: Survey, variable: str) -> pd.Series:
    """The variable's labels, in the order of its codes. Codes that share a label stay apart."""
    require(survey, (variable,), say("these groups"))
    catalogue, _ = as_in_files(with_variables({}, [variable]), [variable], [survey], as_levels=[variable])
    return derive_with_notes(survey, variable, catalogue)[0]


def covariate_groups(records: Records, name: str, catalogue: Catalogue) -> tuple[pd.Series, list[Note]]:
    """A covariate's values as groups, unless survival decides them, with the notes on how they were made."""
    survey = records.distinct
    values, notes = derive_with_notes(survey, name, catalogue, rows=records.read.data.index[records.asked])
    if why := depends_on_survival(name, catalogue, survey):
        raise biased_groups(survey.source, name, why)
    return values.reindex(records.read.data.index), notes


def read_grouped(data: SurveyInput, by: str | Sequence[str] | None) -> tuple[Survey, pd.Series | None]:
    """One survey and each birth's group, as `mortality_rates` and `area_estimates` take them."""
    definitions = Definitions.of(None)
    names = group_names(by, definitions.catalogue)
    surveys, catalogue = read_asked(data, names, Scope(), definitions)
    survey = only_survey(list(surveys.values()))
    catalogue, notes = as_in_files(catalogue, names, [survey], as_levels=names)
    columns, found = groups_by(checked(survey), names, catalogue)
    log_notes(log, [*notes, *found])
    return survey, crossed(columns) if columns else None


def groups_by(
    records: Records, names: Sequence[str], catalogue: Catalogue
) -> tuple[list[pd.Series], list[Note]]:
    """The groups of each name."""
    found = [covariate_groups(records, name, catalogue) for name in names]
    return [values for values, _ in found], [note for _, notes in found for note in notes]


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
