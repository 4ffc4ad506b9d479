"""The steps of a sample's flow. Each is a `Note`, whose kind says what sort of step it is."""

import re
from typing import TypeAlias

from underfive.dhs.reasons import in_english
from underfive.language import Text, label, say, say_as
from underfive.notes import Note

READ, ANALYSED = "read", "analysed"
UNUSABLE, TOO_OLD, EXCLUDED, BLANK = "unusable", "too_old", "excluded", "blank"
"""The kinds of the steps between those two. The text of such a step is the reason alone."""

Line: TypeAlias = tuple[Note, int, float]
"""A step, its rows, and their weight."""


def read_step() -> Note:
    return Note(say_as("sample flow", "Read"), READ)


def analysed_step() -> Note:
    return Note(say_as("sample flow", "Analysed"), ANALYSED)


def in_words(step: Note) -> Text:
    """What its line of the flow says, in the spoken language."""
    return label(step) if step.kind in (READ, ANALYSED) else say("Excluded: {reason}", reason=step)


def name_of(step: Note) -> str:
    """The same in English, as the column `step` has it."""
    return str(in_english(in_words(step)))


def from_name(name: str) -> Note:
    """The step of a flow that has no messages, as formats 1 to 3 stored it. Its reason stays in English."""
    if end := {"Read": read_step, "Analysed": analysed_step}.get(name):
        return end()
    reason = name.removeprefix("Excluded: ")
    if re.match(r"born \d+ or more months", reason):
        return Note(reason, TOO_OLD)
    return Note(reason, BLANK if reason.startswith("no value of “") else EXCLUDED)
