"""Turning columns of text into numbers, whichever way the numbers are spelled."""

import re
import string
import unicodedata
from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd

from underfive.errors import InputError

Coded = tuple[np.ndarray, Iterable[str]]
"""A column of text as each row's place among the distinct texts, or -1 for none, and those texts."""

DOTS = frozenset({"", ".", "._", *(f".{letter}" for letter in string.ascii_letters)})
"""An empty cell, and the missing values of Stata and SAS."""
# "None" is absent on purpose: it is a level of education.
BLANKS = DOTS | {"NA", "N/A", "n/a", "NaN", "nan", "<NA>", "NULL", "null", "#N/A", "#NULL!"}
_WORDS = {"true": 1.0, "false": 0.0, "-inf": -np.inf} | dict.fromkeys(
    ("inf", "+inf", "infinity", "∞"), np.inf
)
EXACT_DIGITS = 15
"""A longer run of digits is an identifier, and would lose its last digits as a number."""
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
_NUMERIC = re.compile(r"[-+−]?[.,]?\d[\d.,'’ ]*(?:[eE][-+]?\d+)?")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:[{thousands}'’ ]\d{{3}})+)"
    return re.compile(rf"[-+−]?{whole}(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def clean(cell: str) -> str:
    """The cell without outer blanks, invisible marks and unusual spaces."""
    if cell.isascii() and "\x1a" not in cell:  # Nearly every cell, and `translate` is slow.
        return cell.strip()
    cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ")
    return cell.translate(_INVISIBLE).strip()


def without_dots(column: pd.Series) -> pd.Series:
    """Text from a format that has blanks of its own, where "NA" may be a name but `.a` is still missing."""
    dots = [value for value in column.dropna().unique() if isinstance(value, str) and value.strip() in DOTS]
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_categories(dots)
    return column.mask(column.isin(dots)) if dots else column


def looks_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def type_columns(
    cells: Mapping[str, Coded], source: str, usual_decimal: str | None, text: Collection[str] = ()
) -> pd.DataFrame:
    """Give each column of text its type, and leave out rows that are wholly blank.

    `usual_decimal` settles numbers such as 1.234 where no other number in the table does; without it
    they are an error. The work is done on distinct values, so it barely grows with the rows.
    """
    distinct = {name: list(map(clean, texts)) for name, (_, texts) in cells.items()}
    numeric = [
        name
        for name, values in distinct.items()
        if name not in text and all(value in BLANKS or _is_number(value) for value in values)
    ]
    decimal = _decimal_mark({name: distinct[name] for name in numeric}, source, usual_decimal)
    columns, blank = {}, np.array(bool(cells))
    for name, values in distinct.items():
        if name in numeric:
            levels = np.array([*(_number(value, decimal) for value in values), np.nan])
        else:
            levels = np.array([*(np.nan if v in BLANKS else v for v in values), np.nan], dtype=object)
        codes = cells[name][0]
        columns[name] = levels[codes]
        if blank.any():
            blank = blank & pd.isna(levels)[codes]
    table = pd.DataFrame(columns, copy=False)
    return table[~blank].reset_index(drop=True) if blank.any() else table


def _marks_that_fit(value: str) -> list[str]:
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(value)]


def _is_number(value: str) -> bool:
    if value.isdecimal():
        return len(value) <= EXACT_DIGITS
    if value.casefold() in _WORDS:
        return True
    return looks_numeric(value) and bool(_marks_that_fit(value))


def _decimal_mark(columns: dict[str, list[str]], source: str, usual: str | None) -> str:
    shown: dict[str, str] = {}
    open_cases: dict[str, str] = {}
    for name, values in columns.items():
        for value in _punctuated(values):
            marks = _marks_that_fit(value)
            example = f"{value!r} in column {name!r}"
            if len(marks) == 1:
                shown.setdefault(marks[0], example)
            else:
                open_cases.setdefault("." if "." in value else ",", example)
    if len(shown) == 2:
        raise InputError(
            f"{source} mixes decimal points ({shown['.']}) and decimal commas ({shown[',']}). "
            "Save it with one decimal mark and no thousands separator."
        )
    if shown:
        return next(iter(shown))
    for mark, example in open_cases.items():
        if mark != usual:
            raise InputError(
                f"In {source}, the {mark!r} of {example} could mark decimals or thousands. "
                "Save the table with decimal points, commas between columns and no thousands separator."
            )
    return usual or "."


def _punctuated(values: Iterable[str]) -> Iterable[str]:
    return (value for value in values if value not in BLANKS and ("." in value or "," in value))


def _number(value: str, decimal: str) -> float:
    if value.isascii() and value.isdecimal():
        return float(value)
    if value in BLANKS:
        return np.nan
    if value.casefold() in _WORDS:
        return _WORDS[value.casefold()]
    digits = re.sub(rf"[^-+\deE{decimal}]", "", value.replace("−", "-"))
    return float(digits.replace(",", "."))
