"""A survey's own variables as covariates: the file says what each is called, and whether it has levels."""

from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from underfive.dhs.catalogue import Catalogue, Covariate, definitions_for, is_shipped, load_catalogue
from underfive.dhs.survey import Survey, why_not_mapped
from underfive.errors import InputError, did_you_mean
from underfive.language import say
from underfive.notes import Note
from underfive.tabular.codes import read_codes

_FEW_VALUES = 12
"""A number with no more different values than this may be a category that has lost its labels."""


def as_in_files(
    catalogue: Catalogue, names: Iterable[str], surveys: Sequence[Survey], as_levels: Collection[str] = ()
) -> tuple[Catalogue, list[Note]]:
    """The catalogue, with each entry that `names` need written out for these surveys."""
    entries, notes = dict(catalogue), []
    for name, entry in definitions_for(names, catalogue).items():
        if is_shipped(name) and name not in entry.source and any(name in each.data for each in surveys):
            text = say(
                "The file's own variable {name} is used, and not the catalogue's covariate of "
                "that name. To use the catalogue's, write `{name}: {{}}` under `covariates`.",
                name=name,
            )
            notes.append(Note(text, "shadowed", name, "run"))
            entry = Covariate(label=name, source=(name,), as_in_file=True)
        if entry.as_in_file:
            entries[name], found = _written_out(name, entry, surveys, name in as_levels)
            notes += found
    return entries, notes


def _written_out(
    name: str, entry: Covariate, surveys: Sequence[Survey], as_levels: bool
) -> tuple[Covariate, list[Note]]:
    variable = entry.source[0].lower()
    holders = [survey for survey in surveys if variable in survey.data]
    if not holders:
        why = why_not_mapped(surveys[0].notes, variable) or did_you_mean(name, load_catalogue()).strip()
        raise InputError(
            f"{surveys[0].source} has no variable {name}, and the catalogue has no covariate of that name. "
            + f"{why} `underfive describe` lists and searches both.".lstrip()
        )
    label = entry.label
    if label == name and (described := holders[0].variable_labels.get(variable)):
        label = described[:1].upper() + described[1:]
    present = pd.concat(pd.Series(each.data[variable].unique()) for each in holders).dropna().unique()
    labels = {code: text for each in holders for code, text in each.value_labels.get(variable, {}).items()}
    notes = []
    if present.dtype == object:
        as_levels = True
    elif not as_levels:
        declared = {code for each in holders for code in each.declared_missing.get(variable, ())}
        codes = read_codes(variable, set(present) - declared, labels, in_survey=True)
        as_levels = codes.are_levels
        if not as_levels and 2 < len(present) - len(codes.blank(as_levels)) <= _FEW_VALUES:
            text = say(
                "{variable} has no value labels, so it is taken as a number. If it is a "
                "category, name its reference level.",
                variable=variable,
            )
            notes.append(Note(text, "unlabelled", name, "run"))
    return entry.model_copy(update={"as_in_file": False, "label": label, "as_labelled": as_levels}), notes
