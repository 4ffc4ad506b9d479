"""What the codes of a labelled column mean: levels, measurements, or the lack of an answer."""

import re
import unicodedata
from collections.abc import Mapping

import pandas as pd

from underfive.notes import Note

_NO_ANSWER = re.compile(
    r"\b(missing|dk|dont know|do not know|does not know|doesnt know|unknown|not known|inconsistent|refused"
    r"|refusal|no response|no answer|not applicable|^n ?a$|niu|not in universe|flagged|out of plausible"
    r"|not (?:stated|recorded|reported|asked|weighed|measured|present|a de ?jure)"
    r"|manquante?s?|nsp|ne sait pas|non reponse|incoherente?|inconnue?|non pese"
    r"|no sabe|nao sabe|sin dato|sin informacion|sem informacao|inconsistente)\b"
)
_NINES = re.compile(r"9+")
_SPECIAL_CODE = re.compile(r"9+\d|-\d+")


def plain_words(label: str) -> str:
    """Lower-case words without accents or punctuation."""
    letters = re.sub("['’\u0300-\u036f]", "", unicodedata.normalize("NFKD", label.casefold()))
    return " ".join(re.findall(r"[^\W_]+", letters))


def means_missing(label: str) -> bool:
    """Whether a value label says that there is no answer, in English, French, Spanish or Portuguese."""
    return _NO_ANSWER.search(plain_words(label)) is not None


def distinct_labels(labels: Mapping[float, str]) -> dict[float, str]:
    """A name for each code that no other has: two codes labelled Central are Central (2) and Central (3)."""
    names = pd.Series({code: label or f"{code:.15g}" for code, label in labels.items()}, dtype=object)
    while (shared := names.duplicated(keep=False)).any():
        names[shared] = [f"{name} ({code:.15g})" for code, name in names[shared].items()]
    return names.to_dict()


def declared_note(name: str, count: int) -> list[Note]:
    text = f"In {name}, {count:,} values that the file declares missing are read as blank."
    return [Note(text, "missing_code", name, "table")] if count else []


def interpreted(
    column: pd.Series, labels: Mapping[int, str], as_levels: bool = False, as_numbers: bool = False
) -> tuple[pd.Series, list[Note]]:
    """A column of codes as its labels describe it.

    Where every code has a label, the labels are levels, unless the codes are just 0 and 1. Otherwise it holds
    measurements, and a code such as 98, "don't know", is blank. `as_levels` keeps every code, as a group,
    and `as_numbers` makes no levels.
    """
    if not labels or not pd.api.types.is_numeric_dtype(column):
        return column, []
    codes = sorted(column.dropna().unique())
    plain = [code for code in codes if code not in labels]
    if not plain and not as_numbers and not set(codes) <= {0, 1}:
        names = distinct_labels({code: labels[code] for code in codes})
        levels = pd.Categorical(column.map(names), categories=list(names.values()))
        return pd.Series(levels, column.index, name=column.name), []
    if as_levels or not (plain or as_numbers):
        return column, []
    notes, name = list[Note](), str(column.name)
    answers = [code for code in codes if code in labels and not means_missing(labels[code])]
    if not as_numbers and len(answers) > len(plain):
        listed = ", ".join(f"{code:g}" for code in plain[:5])
        if all(_NINES.fullmatch(f"{code:g}") and code > answers[-1] + 1 for code in plain):
            unlabelled = column.isin(plain)
            text = (
                f"In {name}, only the code {listed} has no label. It is taken for missing, so its "
                f"{unlabelled.sum():,} rows are read as blank."
            )
            column, notes = interpreted(column.mask(unlabelled), labels)
            return column, [Note(text, "missing_code", name, "table"), *notes]
        text = (
            f"Most codes of {name} have labels, but not {listed}, so it is read as a number. If it is a "
            "category, label every code or name a reference level."
        )
        notes.append(Note(text, "partly_labelled", name, "run"))
    for code in (int(code) for code in codes if code in labels):
        label, missing = labels[code], means_missing(labels[code])
        # "95+" is the top of a scale. "Still breastfeeding" at 95, above a gap, is no number of months.
        apart = bool(plain) and (code > plain[-1] + 1 or code < 0 <= plain[0])
        if missing or (apart and _SPECIAL_CODE.fullmatch(str(code)) and not re.search(r"\d", label)):
            text = (
                f"In {name}, the code {code} is labelled {label!r} and is no measurement, so its "
                f"{(column == code).sum():,} rows are read as blank."
            ) + ("" if missing else " To keep these rows, recode it or make the column a category.")
            notes.append(Note(text, "missing_code", name, "table" if missing else "run"))
            column = column.mask(column == code)
    return column, notes
