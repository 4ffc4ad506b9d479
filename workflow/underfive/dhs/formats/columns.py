"""The columns of a file as codes and text, with what the file says that they mean."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.dhs.formats.codes import FIRST_INVENTED_CODE, as_codes, as_text, is_renumbered, standard_labels
from underfive.dhs.formats.history import Slots
from underfive.dhs.formats.source import Source
from underfive.dhs.formats.tables import TEXT_VARIABLES
from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note
from underfive.tabular.codes import means_no_answer

_MEASURED = re.compile(r"v00[58]|v01[12]|v20[1-7]|awfact\w|b(?:[37]|1[129]|idx|ord)")
"""Dates, ages, counts and weights, which are used in arithmetic. A missing code in them becomes a blank."""


@dataclass(frozen=True)
class Columns:
    data: pd.DataFrame
    labels: dict[str, dict[int, str]]
    labelled_by_file: set[str]
    """The variables whose labels come from the file's dictionary, and not from its cells."""
    declared_missing: dict[str, list[int]]
    notes: list[Note]


def coded(table: pd.DataFrame, source: Source, name: str, slots: Slots, asked: Collection[str]) -> Columns:
    """Every column as text or as codes. One that cannot be read is an error only if it is needed."""
    stored_as = {
        variable: slots[variable][min(slots[variable])] if variable in slots else variable
        for variable in table
        if variable in slots or variable in source.names
    }
    in_file = {variable: source.value_labels(column) for variable, column in stored_as.items()}
    unlabelled = not any(in_file.values())
    columns, value_labels, declared_missing, notes = {}, {}, {}, []
    for variable in table:
        column = table[variable]
        if variable in TEXT_VARIABLES:
            encoded = in_file.get(variable)  # Stata's `encode` and R's factors keep the text in the labels.
            columns[variable] = as_text(column.map(encoded).fillna(column) if encoded else column)
            continue
        if is_renumbered(column, variable, in_file.get(variable, {})):
            column = column.map(in_file.pop(variable))
            text = say(
                "{file} numbers {variable} in its own way; DHS's codes were restored from its labels.",
                file=name,
                variable=variable,
            )
            notes.append(Note(text, "codes_restored", variable))
        try:
            values, found = as_codes(column, variable, name)
        except InputError as error:
            if variable in asked or variable in ("v005", "v021" if "v021" in table else "v001"):
                raise
            notes.append(
                Note(say("{error} The variable was left out.", error=error), "unreadable", variable, "run")
            )
            continue
        if FIRST_INVENTED_CODE in found:
            text = say(
                "{file} has labels without codes for {variable}, so it can be matched by label only.",
                file=name,
                variable=variable,
            )
            notes.append(Note(text, "labels_only", variable))
        labels = {**(standard_labels(variable) if unlabelled else in_file.get(variable, {})), **found}
        ranges = source.missing_ranges(stored_as[variable]) if variable in stored_as else []
        for low, high in ranges:  # A missing value with decimals is no code that a covariate could name.
            values = np.where((values >= low) & (values <= high) & (values % 1 > 0), np.nan, values)
        declared = sorted({int(code) for low, high in ranges for code in _codes_between(values, low, high)})
        if _MEASURED.fullmatch(variable):
            codes = [*declared, *(code for code, label in labels.items() if means_no_answer(code, label))]
            if codes and (missing := np.isin(values, codes)).any():
                values = np.where(missing, np.nan, values)
                text = say(
                    "{file} marks {count:,} values of {variable} as missing. They count as blank.",
                    file=name,
                    count=missing.sum(),
                    variable=variable,
                )
                notes.append(Note(text, "missing_codes", variable))
        elif declared:
            declared_missing[variable] = declared
        columns[variable] = values
        if labels:
            value_labels[variable] = dict(sorted(labels.items()))
    by_file = {variable for variable, labels in in_file.items() if labels}
    return Columns(pd.DataFrame(columns, copy=False), value_labels, by_file, declared_missing, notes)


def _codes_between(values: np.ndarray, low: float, high: float) -> np.ndarray:
    codes = pd.unique(values[(values >= low) & (values <= high)])
    return codes[np.isfinite(codes) & (codes == codes.round())]
