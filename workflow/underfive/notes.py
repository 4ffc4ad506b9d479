"""Messages as data: what a note is about, and who must read it."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from underfive.language import Text, headed, joined, say

Audience = Literal["log", "table", "run"]
"""Where a note is shown. Each audience includes those before it.

`log` is the job's log and the study's sample flow. `table` is under each table that shows one of the note's
subjects. `run` is a warning there, on the terminal, and in the run's last message.
"""

UNSORTED = "unsorted"
"""The kind of a note that was given as plain text."""


class Note(Text):
    """A sentence for the user. It is text, but code tells notes apart by `kind` and never by wording.

    One that is made from `say` keeps its message, and is read back in the language of the job that reads it.
    """

    kind: str
    """A short name for what happened, such as `no_deaths`."""
    subjects: tuple[str, ...]
    """The covariates or columns that it concerns. With none, it concerns the whole sample or fit."""
    audience: Audience

    def __new__(
        cls, text: str, kind: str = UNSORTED, subjects: str | Iterable[str] = (), audience: Audience = "log"
    ) -> Self:
        note = super().__new__(cls, text)
        note.message = getattr(text, "message", None) or {"parts": [str(text)], "separator": ""}
        note.kind, note.audience = kind, audience
        note.subjects = (subjects,) if isinstance(subjects, str) else tuple(subjects)
        return note

    def reworded(self, text: str) -> "Note":
        return Note(text, self.kind, self.subjects, self.audience)

    def attributed(self, source: str) -> "Note":
        """The same note after the name of the survey or model that it comes from."""
        return self.reworded(headed(source, self))

    def concerns(self, names: Iterable[str]) -> bool:
        return not self.subjects or not set(self.subjects).isdisjoint(names)

    def to_json(self) -> dict[str, Any]:
        return {
            "text": str(self),
            "kind": self.kind,
            "subjects": self.subjects,
            "audience": self.audience,
            "message": self.message,
        }


def as_note(value: str | Mapping[str, Any], audience: Audience = "log") -> Note:
    """A note from its JSON form. Plain text, as format 1 stored it, becomes a note for `audience`."""
    if isinstance(value, Note):
        return value
    if isinstance(value, str):
        return Note(value, audience=audience)
    text = Text.of(value["message"]) if "message" in value else value["text"]
    return Note(text, value["kind"], value["subjects"], value["audience"])


def abridged(names: Iterable[object], most: int = 10) -> Text:
    """`a, b, c`, or for a long list its first names and "and 120 more"."""
    texts = list(names)
    first = joined(texts[:most], ", ")
    return (
        say("{first} and {count:,} more", first=first, count=len(texts) - most)
        if len(texts) > most
        else first
    )


def for_audience(notes: Iterable[Note], audience: Audience) -> list[Note]:
    """Those meant for exactly this audience, each once."""
    return list(dict.fromkeys(note for note in notes if note.audience == audience))


def log_notes(log: logging.Logger, notes: Iterable[Note]) -> None:
    """Only a note for the run is a warning. The others are plain facts."""
    for note in dict.fromkeys(notes):
        log.log(logging.WARNING if note.audience == "run" else logging.INFO, "%s", note)
