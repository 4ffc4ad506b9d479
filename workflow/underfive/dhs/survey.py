"""One survey in memory, whatever file it came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from underfive.language import say
from underfive.notes import Note, as_note

Unit = Literal["births", "women", "pregnancies"]
"""Reading `pregnancies` gives a table of births that also has the stillbirths."""
Recode = Literal["BR", "KR", "IR", "GR"]
STILLBORN = "stillborn"

SIMULATED_LABEL = "SIMULATED by underfive"
"""The start of a simulated file's own label, and of its `v000` variable label."""


@dataclass(frozen=True)
class Survey:
    """A table of births or of women under lower-case DHS variable names, with its metadata.

    Codes are the values and labels are metadata. Numeric variables are floats, with NaN for blank;
    special codes such as 99 are left as they are. `caseid` and `v000` are text.
    """

    data: pd.DataFrame
    unit: Unit
    recode: Recode
    source: str
    """The file's name, for messages."""
    value_labels: dict[str, dict[int, str]] = field(default_factory=dict)
    variable_labels: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    notes: tuple[Note, ...] = ()
    """What a reader of the results should know about how the file was read."""
    declared_missing: dict[str, list[int]] = field(default_factory=dict)
    """The codes in the data that the file itself declares to be missing values, as SPSS files can."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(as_note, self.notes)))

    @property
    def has_stillbirths(self) -> bool:
        return STILLBORN in self.data


def why_not_mapped(notes: Iterable[Note], variable: str) -> str:
    """The sentences that say why a mapping could not give a variable, or nothing."""
    return next((note for note in notes if note.kind == "not_mapped" and variable in note.subjects), "")


def simulated_note(source: str) -> Note:
    return Note(
        say("{file} is SIMULATED by underfive: these are no country's figures.", file=source),
        "simulated",
        audience="run",
    )
