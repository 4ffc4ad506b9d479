"""A survey's variables and covariates with their counts, from `underfive.describe`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from underfive.describing import BLANK, NO_ANSWER, RANGE, describe
from underfive.dhs.catalogue import load_catalogue
from underfive.dhs.codes import plain
from underfive.dhs.read import variable_texts
from underfive.language import label, speaking

MOST_FOUND = 8


@dataclass(frozen=True)
class SurveyFile:
    path: Path
    changed: int
    """So that nothing is remembered of a file that has been replaced."""

    @classmethod
    def of(cls, path: Path) -> Self:
        return cls(path, path.stat().st_mtime_ns)


@dataclass(frozen=True)
class Level:
    value: float | str
    """A variable's code, or the name of a covariate's level."""
    meaning: str
    births: int


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    levels: tuple[Level, ...]
    range: tuple[float, float] | None = None
    """The least and greatest values of a number with many. Its `levels` are then its special codes."""
    no_answer: tuple[float, ...] = ()
    blanks: int = 0
    """The births with a blank, or with a code for no answer."""
    death_can_change: bool = False


def variables(
    file: SurveyFile, names: Sequence[str], own: Mapping[str, Any], merge: Sequence[Any] = ()
) -> dict[str, Variable]:
    """Those of `names` that the survey can give. `own` holds her definitions of covariates."""
    table = describe(file.path, names, merge=list(merge), config={"covariates": own})
    rows = dict(list(table.groupby("variable", sort=False)))
    found = {name: _variable(name, rows[name]) for name in names if name in rows}
    return {name: each for name, each in found.items() if each.levels or each.range}


def search(
    file: SurveyFile, words: str, own: Mapping[str, Any], language: str
) -> tuple[list[Variable], bool]:
    """The first few whose name or labels hold all the words, in English or her language; and whether there
    are more."""
    catalogue = {name: each for name, each in load_catalogue(own).items() if not each.ages}
    with speaking(language):
        headings = {name: f"{name} {each.label} {label(each.label)}" for name, each in catalogue.items()}
        texts = {
            name: " ".join([headings[name], *each.declared_levels, *map(label, each.declared_levels)])
            for name, each in catalogue.items()
        }
    texts |= {name: f"{name} {text}" for name, text in variable_texts(file.path).items() if name not in texts}
    wanted = plain(words).split()

    def holds(text: str) -> bool:
        return all(word in plain(text) for word in wanted)

    names = [name for name, text in texts.items() if name.isidentifier() and holds(text)]
    names.sort(key=lambda n: (n != words.strip().lower(), n in headings and not holds(headings[n])))
    first = names[: 2 * MOST_FOUND]
    found = list(variables(file, first, own).values()) if first else []
    return found[:MOST_FOUND], len(found) > MOST_FOUND or len(names) > len(first)


def births_meeting(file: SurveyFile, where: str, own: Mapping[str, Any], merge: Sequence[Any] = ()) -> int:
    table = describe(file.path, "b5", where=where, merge=list(merge), config={"covariates": own})
    return int(table.loc[table["variable"] == "b5", "births"].sum())


def _variable(name: str, rows: pd.DataFrame) -> Variable:
    levels, no_answer, ends, blanks = [], [], list[float](), 0
    for (code, meaning), births in rows.groupby(["code", "meaning"], sort=False)["births"].sum().items():
        if meaning == BLANK or meaning.endswith(NO_ANSWER):
            blanks += int(births)
            no_answer += [float(code)] if code else []
        elif RANGE in code:
            ends += map(float, code.split(RANGE))
        else:
            levels.append(Level(float(code) if code else meaning, meaning or code, int(births)))
    return Variable(
        name,
        rows["label"].iloc[0] or name,
        tuple(levels),
        (min(ends), max(ends)) if ends else None,
        tuple(no_answer),
        blanks,
        bool(rows["death_can_change"].any()),
    )
