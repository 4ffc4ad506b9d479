"""What every format offers to the reader of surveys."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from underfive.language import say
from underfive.notes import Note


def standard_name(name: str) -> str:
    """A variable's name as Stata files spell it: SPSS's `B3$01`, which R makes `B3.01`, is `b3_01`."""
    return name.strip().lower().replace("$", "_").replace(".", "_")


@dataclass(frozen=True)
class Field:
    """Where a variable is in a line of a flat file. Columns start at 1 and include both ends."""

    start: int
    end: int
    text: bool = False
    decimals: int = 0


class Labels(dict[int, str]):
    """A set of value labels. Of two labels for one code the first holds, and the other is remembered."""

    def __init__(self, pairs: Iterable[tuple[int, str]] = ()) -> None:
        self.passed_over: dict[int, str] = {}
        for code, label in pairs:
            self.add(code, label)

    def add(self, code: int, label: str) -> None:
        if self.setdefault(code, label) != label:
            self.passed_over[code] = label


@dataclass
class Dictionary:
    """What a dictionary file says about the variables, under their standard names."""

    fields: dict[str, Field] = field(default_factory=dict)
    variable_labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[int, str]] = field(default_factory=dict)
    title: str = ""
    missing: dict[str, list[float]] = field(default_factory=dict)
    """The values that stand for no answer, where the dictionary gives them apart from the labels."""

    def notes(self) -> list[Note]:
        """On each code that is labelled twice. The slots of a birth history are one variable."""
        notes = []
        for name, labels in self.value_labels.items():
            variable = re.sub(r"_\d+$", "", name)
            for code, other in labels.passed_over.items() if isinstance(labels, Labels) else ():
                text = say(
                    "The dictionary labels the code {code} of {variable} twice, as {first} and "
                    "as {second}. The first label is used.",
                    code=code,
                    variable=variable,
                    first=repr(labels[code]),
                    second=repr(other),
                )
                notes.append(Note(text, "labelled_twice", (variable, name), "table"))
        return list(dict.fromkeys(notes))


class Source(Protocol):
    """An open data file, with its variables under their standard names."""

    names: list[str]
    file_label: str
    variable_labels: dict[str, str]
    notes: list[str]

    def value_labels(self, name: str) -> dict[int, str]: ...

    def missing_ranges(self, name: str) -> list[tuple[float, float]]:
        """The values that the file declares missing, with both ends included."""

    def chunks(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        """The named columns, some rows at a time: floats, or text where the file holds text."""
