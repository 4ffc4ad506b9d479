"""Columns that can be fitted, but that probably do not mean what the model takes them to mean."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.language import joined, say, say_as
from underfive.models.spec import ModelSpec
from underfive.notes import Note
from underfive.tabular.codes import plain_words
from underfive.terms.wording import Wording

_ALIVE = re.compile(
    r"\b(b5|bh5|kidalive|alive|living|surviv(?:ed|es|or|ant|ante)|censored|vivante?|viv[oa]|en vie)\b"
)
_DEAD = re.compile(r"\b(dead|death|died|not|non|no|mort|decede|muerto|morto)\b")
_SPECIAL_CODES = np.array([10**digits - less for digits in range(2, 7) for less in (1, 2, 3, 4)])
_ENOUGH_ROWS = 30


def _says_alive(words: str) -> bool:
    return bool(_ALIVE.search(plain_words(words))) and not _DEAD.search(plain_words(words))


def _reversed(event: pd.Series, evidence: str) -> list[Note]:
    text = say(
        "Column {column} seems to mean alive: {evidence}. The model takes 1 for a death, so its "
        "estimates would be wrong. Make a column that is 1 for a death and 0 otherwise.",
        column=repr(event.name),
        evidence=evidence,
    )
    return [Note(text, "reversed_event", str(event.name), "run")]


def reversed_event(event: pd.Series, time: pd.Series | None) -> list[Note]:
    """Most rows are 1, and either the name says alive or the rows with 0 end early, as deaths do."""
    one = (pd.to_numeric(event.astype(object), errors="coerce") == 1).to_numpy()
    if one.mean() > 0.5 and _says_alive(str(event.name)):
        return _reversed(
            event, say("its name says so, and it is 1 in {share:.0f}% of the rows", share=100 * one.mean())
        )
    if time is None and one.mean() > 0.7:
        return _reversed(event, say("it is 1 in {share:.0f}% of the rows", share=100 * one.mean()))
    if time is not None and one.mean() > 0.7 and (~one).sum() >= _ENOUGH_ROWS:
        rank = pd.to_numeric(time.astype(object), errors="coerce").rank().to_numpy()
        earlier = (rank[one].mean() - (one.sum() + 1) / 2) / (~one).sum()
        if earlier > 0.75:
            return _reversed(
                event,
                say(
                    "it is 1 in {share:.0f}% of the rows, and those with 0 end earlier",
                    share=100 * one.mean(),
                ),
            )
    return []


def labelled_as_alive(
    event: pd.Series, time: pd.Series | None, label: str, codes: Mapping[int, str]
) -> list[Note]:
    """What only the file's labels show. A column that was reversed in place keeps its old variable label."""
    if reversed_event(event, time):
        return []
    if _says_alive(codes.get(1, "")):
        return _reversed(event, say("its code 1 is labelled {text}", text=repr(codes[1])))
    if _says_alive(label) and (event == 1).mean() > 0.5:
        return _reversed(event, say("it is labelled {text}", text=repr(label)))
    return []


def special_codes(name: str, values: np.ndarray, wording: Wording) -> list[Note]:
    """Values such as 99 or -9, far from the rest, which a file without labels cannot declare missing."""
    distinct = np.unique(values[~np.isnan(values)])
    coded = np.isin(np.abs(distinct), _SPECIAL_CODES) | np.isin(distinct, (-9, -8))
    rest = distinct[~coded]
    if len(rest) < 2 or len(values) < _ENOUGH_ROWS:
        return []
    far = (distinct > 1.5 * np.abs(rest).max()) | ((distinct < 0) & (rest[0] >= 0))
    if not (odd := distinct[coded & far]).size:
        return []
    codes = joined((f"{code:g}" for code in odd), say_as("between alternatives", " or "))
    text = say(
        "{name} is {codes} in {count:,} rows, and between {low:g} and {high:g} in the others. If "
        "that is a code for a missing answer, make those rows blank; it is now fitted as a "
        "number.",
        name=wording.covariate(name),
        codes=codes,
        count=np.isin(values, odd).sum(),
        low=rest[0],
        high=rest[-1],
    )
    return [Note(text, "special_code", name, "run")]


def spelled_twice(name: str, levels: list[str], wording: Wording) -> list[Note]:
    """Levels that differ only in case or spacing, as after typing or appending."""
    first: dict[str, str] = {}
    for level in levels:
        if (other := first.setdefault("".join(level.casefold().split()), level)) != level:
            text = say(
                "{name} has both {first} and {second}, which are fitted as different levels. If "
                "they are one, spell them alike.",
                name=wording.covariate(name),
                first=repr(other),
                second=repr(level),
            )
            return [Note(text, "spelled_twice", name, "run")]
    return []


def repeated_rows(table: pd.DataFrame, spec: ModelSpec) -> list[Note]:
    """Children may well be alike. They are doubted if all are doubled, or if they share their own number."""
    copies = table.groupby(list(table), dropna=False, sort=False, observed=True).size().to_numpy()
    if len(copies) < _ENOUGH_ROWS or len(copies) == len(table):
        return []
    distinct = table.drop_duplicates()
    names = (
        name
        for name in table
        if name not in spec.columns() and re.search(r"\bid\b|^child", plain_words(name))
    )
    if (times := np.gcd.reduce(copies)) > 1:
        evidence = say("Every row is in the table {times} times, or a multiple of that", times=times)
    elif key := next((name for name in names if distinct[name].is_unique), None):
        evidence = say(
            "{count:,} rows repeat another, even in the column {column}",
            count=len(table) - len(distinct),
            column=repr(key),
        )
    else:
        return []
    text = say(
        "{evidence}, as after a merge or an append. All are fitted; remove them if they are repeats.",
        evidence=evidence,
    )
    return [Note(text, "multiplied", audience="run")]
