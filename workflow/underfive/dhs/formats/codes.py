"""Turning the columns of an extract into DHS codes, whether they hold codes or labels."""

import re
from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from underfive.errors import InputError
from underfive.language import say
from underfive.tabular.cells import BLANKS, clean
from underfive.tabular.values import numbered

FIRST_INVENTED_CODE = 100_001
"""Labels without standard codes are numbered from here, beyond any rule written for DHS codes."""

_QUANTITIES = re.compile(r"v00[5-8]|v01[12]|v20\d|v191|awfact\w|b(?:[2378]|1[129]|idx|ord)")
_CODE_AND_LABEL = re.compile(r"(?:\[(\d+)\]|\((\d+)\)|(\d+)\.(?=\s))\s*(\D.*)")
_AGE_AT_DEATH = re.compile(r"(day|month|year)s? ?(\d+|number missing)|(\d+) (day|month|year)s?")


@cache
def _standard() -> dict[str, dict[int, list[str]]]:
    import yaml

    text = resources.files(__package__).joinpath("standard_labels.yaml").read_text(encoding="utf-8")
    return {
        name: {code: spellings.split(" | ") for code, spellings in labels.items()}
        for names, labels in yaml.safe_load(text).items()
        for name in names.split()
    }


def standard_labels(name: str) -> dict[int, str]:
    """The labels that the variable has in every survey, for files that carry none."""
    return {code: spellings[0] for code, spellings in _standard().get(name, {}).items()}


def as_text(column: pd.Series) -> np.ndarray:
    """Identifiers without their outer blanks, which formats pad differently."""
    codes, distinct = numbered(column.to_numpy())
    values = distinct.tolist()
    texts = (
        [f"{value:.17g}" for value in values]
        if distinct.dtype.kind == "f"
        else map(str.strip, map(str, values))
    )
    return np.array([*texts, ""], dtype=object)[codes]


def as_codes(column: pd.Series, name: str, source: str) -> tuple[np.ndarray, dict[int, str]]:
    """The column as floats, with the labels of the codes that stood in it as text."""
    if pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(dtype=float, na_value=np.nan), {}
    positions, distinct = pd.factorize(column, sort=isinstance(column.dtype, pd.CategoricalDtype))
    texts = [clean(str(value)) for value in distinct]
    known = _codes_by_label(name)
    codes: dict[str, float] = dict.fromkeys(BLANKS, np.nan)
    labels: dict[int, str] = {}
    unknown = []
    for text in dict.fromkeys(text for text in texts if text not in BLANKS):
        if re.fullmatch(r"-?\d+(\.\d*)?", text):
            codes[text] = float(text)
        elif numbered := _CODE_AND_LABEL.fullmatch(text):
            codes[text] = code = int(numbered[1] or numbered[2] or numbered[3])
            labels[code] = numbered[4]
        elif (found := known.get(_key(text), _age_at_death(text) if name == "b6" else None)) is not None:
            codes[text], labels[found] = found, text
        else:
            unknown.append(text)
    if unknown and (known or _QUANTITIES.fullmatch(name) or len(codes) - len(BLANKS) > len(unknown)):
        raise InputError(
            say(
                "In {file}, {variable} holds {values}, which is neither a number nor a standard "
                "DHS label of it. Correct it, or export the codes in place of the labels.",
                file=source,
                variable=name,
                values=", ".join(map(repr, unknown[:5])),
            )
        )
    ordered = unknown if isinstance(column.dtype, pd.CategoricalDtype) else sorted(unknown, key=str.casefold)
    invented: dict[str, int] = {}
    for text in ordered:
        spelling = " ".join(text.casefold().replace("’", "'").split())
        codes[text] = code = invented.setdefault(spelling, FIRST_INVENTED_CODE + len(invented))
        labels.setdefault(code, text)
    return np.array([*(codes[text] for text in texts), np.nan], dtype=float)[positions], labels


def is_renumbered(column: pd.Series, name: str, labels: dict[int, str]) -> bool:
    """Whether the labels show that DHS's codes were replaced by 1, 2, 3, as R does on saving a factor."""
    if not labels or sorted(labels) != list(range(1, len(labels) + 1)):
        return False
    known = _codes_by_label(name)
    if not known and not _QUANTITIES.fullmatch(name):
        return False
    meant = {
        code: int(text) if text.isdecimal() else known.get(_key(text), code) for code, text in labels.items()
    }
    return any(code != meant[code] for code in labels) and bool(column.dropna().isin(labels).all())


def _codes_by_label(name: str) -> dict[str, int]:
    return {_key(text): code for code, texts in _standard().get(name, {}).items() for text in texts}


def _key(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|\+", re.sub("['’]", "", label.casefold())))


def _age_at_death(label: str) -> int | None:
    """b6 from labels such as `Days: 1` and `Months: number missing`."""
    match = _AGE_AT_DEATH.fullmatch(_key(label))
    if match is None:
        return None
    number = match[2] or match[3]
    unit = ("day", "month", "year").index(match[1] or match[4]) + 1
    return 100 * unit + (int(number) if number.isdigit() else 99)
