"""A survey's own variable as a covariate: levels where it has labels, and never a special code as a
number."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from underfive.dhs.catalogue import Catalogue, Covariate, load_catalogue
from underfive.dhs.codes import DECIDED_BY_SURVIVAL, OF_LAST_BIRTH, means_no_answer
from underfive.dhs.sample_rules import SampleRules
from underfive.dhs.survey import Survey
from underfive.errors import InputError, did_you_mean
from underfive.notes import Note

_SPECIAL = re.compile(r"9+[3-9]")
_WITHOUT_SPECIAL_CODES = re.compile(r"v00[1-8]|v01[12]|v02[1-3]|v191|b(?:3|1[1289]|idx|ord)")
"""Identifiers, dates, scores and intervals, in which 98 and 99 are values like any other."""
_GAP = 0.05
"""A special code lies this share of its field's range above the last real value."""
_FEW_VALUES = 12


def as_in_files(
    catalogue: Catalogue, rules: SampleRules, surveys: Sequence[Survey]
) -> tuple[Catalogue, list[Note]]:
    """The catalogue, with each `as_in_file` entry of the sample written out for these surveys."""
    entries, notes = dict(catalogue), []
    for name in dict.fromkeys(name for name in rules.covariates if catalogue[name].as_in_file):
        entry = catalogue[name].model_copy(update={"as_labelled": name in rules.as_levels})
        entries[name], found = _entry(name, entry, surveys)
        notes += found
    for name in rules.covariates:
        if name not in catalogue[name].source and any(name in survey.data for survey in surveys):
            text = (
                f"The survey has a variable {name}, but the catalogue's covariate of that name was used. To "
                f"use the variable, add `{name}: {{source: {name}, as_in_file: true}}` under `covariates`."
            )
            notes.append(Note(text, "shadowed", name, "run"))
    return entries, notes


def special_codes(codes: np.ndarray, labels: Mapping[int, str]) -> list[float]:
    """Those of a number's sorted codes that are no measurement, such as 98, or 95 for "still breastfeeding".

    DHS puts them at the top of the variable's field, and often gives 99 no label.
    """
    top = 10 ** len(f"{codes[-1]:.0f}")
    nines = [code for code in codes if code >= 0.9 * top and _SPECIAL.fullmatch(f"{code:g}")]
    real = np.setdiff1d(codes, nines)
    apart = bool(nines) and (not len(real) or nines[0] - real[-1] > _GAP * top)

    def is_special(code: float) -> bool:
        if label := labels.get(int(code), "") * float(code).is_integer():
            return means_no_answer(code, label) or (code in nines and not re.search(r"\d", label))
        return apart and code in nines

    return [float(code) for code in codes if is_special(code)]


def _entry(name: str, entry: Covariate, surveys: Sequence[Survey]) -> tuple[Covariate, list[Note]]:
    variable = entry.source[0].lower()
    holders = [survey for survey in surveys if variable in survey.data]
    if not holders:
        raise InputError(
            f"{name!r} is neither a covariate of the catalogue nor a variable of {surveys[0].source}."
            f"{did_you_mean(name, load_catalogue())} docs/covariates.md lists the catalogue."
        )
    described = holders[0].variable_labels.get(variable, "") if entry.label == name else entry.label
    label = described[:1].upper() + described[1:] if described else name
    by_death = (
        entry.caused_by_death or variable in OF_LAST_BIRTH or bool(DECIDED_BY_SURVIVAL.fullmatch(variable))
    )
    entry = entry.model_copy(update={"as_in_file": False, "label": label, "caused_by_death": by_death})
    values = pd.concat(survey.data[variable] for survey in holders).dropna()
    if entry.as_labelled or values.empty or not pd.api.types.is_numeric_dtype(values):
        return entry, []

    codes = np.unique(values)
    labels = {
        code: text for survey in holders for code, text in survey.value_labels.get(variable, {}).items()
    }
    special = [] if _WITHOUT_SPECIAL_CODES.fullmatch(variable) else special_codes(codes, labels)
    ordinary = [code for code in codes if code not in special]
    if 2 * sum(code in labels for code in ordinary) > len(ordinary):
        return entry.model_copy(update={"as_labelled": True}), []
    notes = []
    if 2 < len(ordinary) <= _FEW_VALUES:
        text = (
            f"{variable} has no value labels, so it is taken as a number. If it is a category, name its "
            "reference level."
        )
        notes.append(Note(text, "unlabelled", name, "run"))
    for code in special:
        meaning = labels.get(int(code), "")
        shown = f"{code:g} (“{meaning}”)" if meaning else f"{code:g}"
        text = f"{label}: the code {shown} is no measurement, so it is read as blank."
        is_answer = bool(meaning) and not means_no_answer(code, meaning)
        remedy = " To keep those children, define levels for it under `covariates`." * is_answer
        notes.append(Note(text + remedy, "missing_code", name, "run" if is_answer else "table"))
    return entry.model_copy(update={"missing": (*entry.missing, *special)}), notes
