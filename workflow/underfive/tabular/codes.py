"""The one rule for what a variable's codes mean: levels, measurements, or the lack of an answer."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from underfive.language import say
from underfive.notes import Note

_NO_ANSWER = re.compile(
    r"\b(missing|dk|dont know|do not know|does not know|doesnt know|unknown|not known|inconsistent|refused"
    r"|refusal|no response|no answer|not applicable|^n ?a$|niu|not in universe|flagged|out of plausible"
    r"|not (?:stated|recorded|reported|asked|weighed|measured|present|a de ?jure)"
    r"|manquante?s?|nsp|ne sait pas|non reponse|incoherente?|inconnue?|non pese"
    r"|no sabe|nao sabe|sin dato|sin informacion"
    r"|sem informacao|inconsistente|em falta|faltante|omitido|sin respuesta|sem resposta)\b"
)
_SET_ASIDE = re.compile(r"9+\d|-\d+")
"""Codes that are put beyond a number's range, such as 95, 996 and -8."""
_OF_NO_ANSWER = re.compile(r"9+\d|-\d+|7+|8+|9")
_UNLABELLED_MISSING = re.compile(r"9|9+[89]")
_DHS_SPECIAL = re.compile(r"9+[3-9]")
_DHS_MISSING = re.compile(r"9+[7-9]")
"""DHS's codes for inconsistent, don't know and missing. The lower ones are answers, such as "other"."""
_GAP = 0.05
"""An unlabelled special code lies this share of its field's range above the last real value."""
DHS_VARIABLE = re.compile(r"(?:[vbmdh]|hv|hw)\d+[a-z]?|bord|bidx")
_WITHOUT_SPECIAL_CODES = re.compile(r"h?v00[1-8]|v01[12]|v02[1-3]|v191|hv271|d005|b(?:[237]|1[1289]|idx|ord)")
"""Identifiers, weights, dates, scores and intervals, in which 98 and 99 are values like any other."""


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
    text = say(
        "In {name}, {count:,} values that the file declares missing are read as blank.",
        name=name,
        count=count,
    )
    return [Note(text, "missing_code", name, "table")] if count else []


def means_no_answer(code: float, label: str) -> bool:
    """Whether the label says that the answer is missing. Toilet 15, "Flush, don't know where", does not."""
    return means_missing(label) and (len(label.split()) <= 2 or bool(_OF_NO_ANSWER.fullmatch(f"{code:g}")))


@dataclass(frozen=True)
class Codes:
    """What the codes that occur in one variable mean."""

    are_levels: bool
    """Whether most of its answers have labels."""
    no_answer: tuple[float, ...]
    """Such as 98, "don't know", or a 99 without a label."""
    no_measurement: tuple[float, ...]
    """In a number: answers that are off its scale, such as 95, "still breastfeeding"."""

    def blank(self, as_levels: bool) -> tuple[float, ...]:
        """An answer that is no measurement can still be a level."""
        return self.no_answer if as_levels else (*self.no_answer, *self.no_measurement)


def read_codes(variable: str, present: Iterable[float], labels: Mapping[int, str], in_survey: bool) -> Codes:
    """Only a survey's variable can be a number and have special codes without labels."""
    codes = sorted(float(code) for code in present)
    label = {code: labels[int(code)] for code in codes if code.is_integer() and labels.get(int(code))}
    unanswered = [code for code in label if means_no_answer(code, label[code])]
    answers = [code for code in label if code not in unanswered]
    plain = [code for code in codes if code not in label]
    exempt = bool(_WITHOUT_SPECIAL_CODES.fullmatch(variable.lower()))

    beyond = [code for code in plain[-2:] if answers and code > answers[-1] + 1 and not exempt]
    nines = [code for code in beyond if _UNLABELLED_MISSING.fullmatch(f"{code:g}")]
    if len(answers) > len(plain) - len(nines) and (in_survey or len(answers) > 1 or not plain):
        return Codes(True, (*unanswered, *nines), ())

    unanswered = [code for code in label if means_missing(label[code])]
    nines = []
    if in_survey and not exempt:
        nines = [code for code in _above_a_gap(codes) if code not in label]
    measured = [code for code in plain if code not in nines]
    off_scale = [
        code
        for code in answers
        if measured
        and (code > measured[-1] + 1 or code < 0 <= measured[0])
        and _SET_ASIDE.fullmatch(f"{code:g}")
        and not re.search(r"\d", label[code])  # "95+" is the top of the scale.
        and code not in unanswered
    ]
    # In a user's own variable, 99 may be a group like any other.
    is_dhss = DHS_VARIABLE.fullmatch(variable.lower())
    missing = [code for code in nines if is_dhss and _DHS_MISSING.fullmatch(f"{code:g}")]
    return Codes(False, (*unanswered, *missing), (*off_scale, *(c for c in nines if c not in missing)))


def _above_a_gap(codes: list[float]) -> list[float]:
    """DHS puts special codes at the top of a variable's field, and often gives 99 no label."""
    if not codes or not all(code.is_integer() for code in codes):
        return []
    top = 10 ** len(f"{codes[-1]:.0f}")
    nines = [code for code in codes[-7:] if code >= 0.9 * top and _DHS_SPECIAL.fullmatch(f"{code:g}")]
    real = [code for code in codes if code not in nines]
    return nines if nines and (not real or nines[0] - real[-1] > _GAP * top) else []


def blanked_notes(
    column: pd.Series, blank: Iterable[float], codes: Codes, labels: Mapping[int, str]
) -> list[Note]:
    """A sentence for each of the `blank` codes that the column has."""
    notes, name = [], str(column.name)
    for code in blank:
        if not (count := int((column == code).sum())):
            continue
        label = labels.get(int(code))
        if label:
            fact = say(
                "In {name}, the code {code:g} is labelled {label}", name=name, code=code, label=repr(label)
            )
        else:
            fact = say("In {name}, the code {code:g} has no label", name=name, code=code)
        if code in codes.no_measurement:
            text = say(
                "{fact} and is no measurement, so its {count:,} rows are read as blank. To keep "
                "these rows, make the variable a category. If it is a real value of a survey, "
                "define a covariate that `keeps` it.",
                fact=fact,
                count=count,
            )
            notes.append(Note(text, "missing_code", name, "run"))
        else:
            text = say(
                "{fact} and stands for no answer, so its {count:,} rows are read as blank.",
                fact=fact,
                count=count,
            )
            notes.append(Note(text, "missing_code", name, "table"))
    return notes


def interpreted(
    column: pd.Series,
    labels: Mapping[int, str],
    as_levels: bool = False,
    as_numbers: bool = False,
    in_survey: bool = False,
) -> tuple[pd.Series, list[Note]]:
    """A column of a table by `read_codes`: its labels as levels, or its numbers, without the special codes.

    `as_levels` keeps the codes that are no measurement, as groups, and `as_numbers` makes no levels. In a
    user's own table, a column of 0 and 1 stays a number, so that its term has the column's name.
    """
    name = str(column.name)
    if not (labels or in_survey) or not pd.api.types.is_numeric_dtype(column):
        return column, []
    codes = read_codes(name, column.dropna().unique(), labels, in_survey)
    notes = blanked_notes(column, codes.blank(as_levels), codes, labels)
    if notes:
        column = column.mask(column.isin(codes.blank(as_levels)))
    present = sorted(column.dropna().unique())
    if as_numbers or not codes.are_levels or (set(present) <= {0, 1} and not in_survey):
        return column, notes
    names = distinct_labels({code: labels.get(code, "") for code in present})
    levels = pd.Categorical(column.map(names), categories=list(names.values()))
    return pd.Series(levels, column.index, name=column.name), notes
