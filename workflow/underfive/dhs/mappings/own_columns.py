"""A file's columns under its own names, with those of the women's file joined to its births."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from underfive.dhs.formats.source import Source
from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note


class OwnColumns:
    """Each column is read once, however many surveys of the file ask for it."""

    def __init__(self, source: Source, name: str) -> None:
        self.source, self.name = source, name
        self.names = list(source.names)
        self.notes: list[str] = []
        self._read: dict[str, pd.Series] = {}
        self._women: OwnColumns | None = None
        self._mother = np.zeros(0, dtype=int)

    def matching(self, pattern: str) -> list[str]:
        if "?" not in pattern:
            return [pattern] if pattern in self.names else []
        return [name for name in self.names if fnmatchcase(name, pattern)]

    def holder(self, name: str) -> Source:
        """The file that the column comes from."""
        return self._women.source if self._women and name not in self.source.names else self.source

    def load(self, names: Iterable[str]) -> None:
        """Read these together, which takes one pass through the file."""
        new = [name for name in dict.fromkeys(names) if name not in self._read]
        if own := [name for name in new if name in self.source.names]:
            chunks = list(self.source.chunks(own))
            if not any(map(len, chunks)):
                raise InputError(f"{self.name} has no rows of data. Download or export it again.")
            self._read |= dict(pd.concat(chunks, ignore_index=True).items())
        if self._women and (joined := [name for name in new if name not in own]):
            self._women.load(joined)
            self._read |= {n: self._women[n].reindex(self._mother).reset_index(drop=True) for n in joined}

    def __getitem__(self, name: str) -> pd.Series:
        self.load([name])
        return self._read[name]

    def join(self, women: "OwnColumns", keys: Sequence[str]) -> None:
        for file in (self, women):
            if lacking := [key for key in keys if key not in file.names]:
                raise InputError(
                    f"{file.name} has no column {lacking[0]}, so {women.name} cannot be joined to the "
                    "births. Use the files as they were downloaded, or name other columns under `mother` "
                    "in a mapping."
                )
            file.load(keys)
        theirs, ours = (pd.MultiIndex.from_arrays([file[key] for key in keys]) for file in (women, self))
        if theirs.has_duplicates:
            raise InputError(
                f"In {women.name}, {theirs.duplicated().sum():,} women have the same {', '.join(keys)} as "
                "another, so births cannot be joined to their mothers. Use the file as it was downloaded."
            )
        self._women, self._mother = women, theirs.get_indexer(ours)
        self.names += [name for name in women.names if name not in self.source.names]
        if lost := int((self._mother < 0).sum()):
            text = say(
                "The mothers of {count:,} births of {file} are not in {women}.",
                count=lost,
                file=self.name,
                women=women.name,
            )
            self.notes.append(Note(text, "no_mother", audience="run"))
