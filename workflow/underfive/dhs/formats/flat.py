"""Flat ASCII data: one case a line, with each variable at the columns that a dictionary gives."""

import codecs
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from underfive.dhs.formats.archives import Located
from underfive.dhs.formats.cspro_dictionary import parse_dcf
from underfive.dhs.formats.ddi import is_ddi, parse_ddi
from underfive.dhs.formats.sas_dictionary import parse_sas
from underfive.dhs.formats.source import Dictionary, Field
from underfive.dhs.formats.spss_dictionary import parse_sps
from underfive.dhs.formats.stata_dictionary import parse_dct, parse_do
from underfive.dhs.formats.statements import (
    LARGEST_DICTIONARY,
    WIDEST_FIELD,
    WIDEST_RECORD,
    beyond_limit,
    hierarchical,
)
from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note
from underfive.tabular.encoding import FALLBACKS, detect_encoding, fallback_warning
from underfive.tabular.packed import unpacked

BYTES_PER_CHUNK = 1 << 25
_PARSERS = {".dct": parse_dct, ".sps": parse_sps, ".dcf": parse_dcf, ".sas": parse_sas}
_BLANK = ord(" ")


def dictionary_text(located: Located, suffix: str, notes: list[str]) -> tuple[str, str]:
    """The text of one of the file's dictionaries, and its name for messages."""
    path, name = located.dictionaries[suffix], Path(located.name).stem + suffix.upper()
    if path.stat().st_size > 4 * LARGEST_DICTIONARY:
        raise beyond_limit(name, f"more than {LARGEST_DICTIONARY:,} characters")
    encoding = detect_encoding(path)
    if encoding in FALLBACKS:
        notes.append(fallback_warning(name, encoding))
    return path.read_text(encoding=encoding, errors="replace").lstrip("\ufeff").rstrip("\x1a"), name


def _is_possible(field: Field) -> bool:
    width = field.end - field.start + 1
    return (
        field.start >= 1
        and field.end <= WIDEST_RECORD
        and 0 < width <= WIDEST_FIELD
        and 0 <= field.decimals < 20
    )


class FlatSource:
    """A .DAT file with its dictionary."""

    def __init__(self, located: Located) -> None:
        self._name = located.name
        self.notes: list[str] = []
        self._dictionary = self._read_dictionary(located)
        self.notes += self._dictionary.notes()
        self.names, self.file_label = list(self._dictionary.fields), self._dictionary.title
        self._path = unpacked(located.path, located.name, self)
        self.variable_labels = self._dictionary.variable_labels
        self._width = max(field.end for field in self._dictionary.fields.values())

    def value_labels(self, name: str) -> dict[int, str]:
        return self._dictionary.value_labels.get(name, {})

    def missing_ranges(self, name: str) -> list[tuple[float, float]]:
        return [(value, value) for value in self._dictionary.missing.get(name, ())]

    def chunks(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        with self._path.open("rb") as handle:
            if handle.read(3) != codecs.BOM_UTF8:
                handle.seek(0)
            while block := handle.readlines(BYTES_PER_CHUNK):
                lines = [line for line in (line.rstrip(b" \r\n\x1a") for line in block) if line]
                if not lines:
                    continue
                lengths = np.array([len(line) for line in lines], dtype=int)
                if lengths.max(initial=0) > self._width:
                    raise self._mismatch(f"a line has {lengths.max()} characters, not {self._width}")
                characters = np.frombuffer(b"".join(lines), np.uint8)
                starts = np.cumsum(lengths) - lengths
                yield pd.DataFrame({name: self._column(name, characters, starts, lengths) for name in names})

    def _column(
        self, name: str, characters: np.ndarray, starts: np.ndarray, lengths: np.ndarray
    ) -> np.ndarray:
        field = self._dictionary.fields[name]
        offsets = np.arange(field.start - 1, field.end)
        grid = characters.take(starts[:, None] + offsets, mode="clip")
        grid[offsets >= lengths[:, None]] = _BLANK  # Lines are cut after their last value.
        cells = grid.view(f"S{len(offsets)}").ravel()
        if field.text:
            return np.char.decode(cells, "latin-1").astype(object)
        return self._numbers(name, field, grid, cells)

    def _numbers(self, name: str, field: Field, grid: np.ndarray, cells: np.ndarray) -> np.ndarray:
        overflowed = (grid == ord("*")).all(axis=1)
        if overflowed.any():
            text = say(
                "In {file}, {count} values of {variable} are asterisks, read as blank.",
                file=self._name,
                count=overflowed.sum(),
                variable=name,
            )
            self.notes.append(Note(text, "overflow", name))
        filled = (grid != _BLANK).any(axis=1) & ~overflowed
        values = np.full(len(cells), np.nan)
        try:
            values[filled] = cells[filled].astype(float)
        except ValueError as error:
            raise self._mismatch(f"{name} should be a number; {error}") from error
        if field.decimals:
            values[(grid != ord(".")).all(axis=1)] /= 10**field.decimals
        return values

    def _mismatch(self, detail: str) -> InputError:
        return InputError(
            f"{self._name} does not fit its dictionary ({detail}). Use the dictionary from the same "
            "download; if the data are hierarchical, download the Stata (DT) or flat (FL) version instead."
        )

    def _read_dictionary(self, located: Located) -> Dictionary:
        available = [suffix for suffix in _PARSERS if suffix in located.dictionaries]
        if ".do" not in located.dictionaries:  # A .DCT alone has no labels, so any other is better.
            available.sort(key=lambda suffix: suffix == ".dct")
        stem = located.name.partition(".")[0]
        if codebook := ddi_of(located):
            return _checked(codebook, f"{stem}.xml")
        if not available:
            if len(stem) == 6 and stem[4].isdigit():
                raise hierarchical(located.name)
            raise InputError(
                f"{located.name} is flat ASCII data, which cannot be read without its dictionary. None of "
                f"{stem}.DCT (with .DO), .SPS, .DCF or .SAS is beside it. Name the whole zip as downloaded. "
                f"For an IPUMS extract, save its DDI codebook beside it as {stem}.xml."
            )
        text, name = dictionary_text(located, available[0], self.notes)
        dictionary = _PARSERS[available[0]](text, name)
        if available[0] == ".dct" and ".do" in located.dictionaries:
            labels = parse_do(*dictionary_text(located, ".do", self.notes))
            dictionary = Dictionary(dictionary.fields, labels.variable_labels, labels.value_labels)
        return _checked(dictionary, name)


def ddi_of(located: Located) -> Dictionary | None:
    """The IPUMS codebook beside a data file, if there is one."""
    path = located.dictionaries.get(".xml")
    return parse_ddi(path, f"{located.name.partition('.')[0]}.xml") if path and is_ddi(path) else None


def _checked(dictionary: Dictionary, name: str) -> Dictionary:
    impossible = [key for key, field in dictionary.fields.items() if not _is_possible(field)]
    if impossible or not dictionary.fields:
        what = f"impossible columns for {impossible[0]}" if impossible else "no variable's position"
        raise InputError(f"{name} gives {what}. Use the dictionary as DHS or IPUMS supplies it.")
    return dictionary
