"""Recode files from statistics packages, and users' extracts, as sources."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import pandas as pd

from underfive.dhs.formats.archives import Located
from underfive.dhs.formats.flat import FlatSource, ddi_of, dictionary_text
from underfive.dhs.formats.sas_dictionary import parse_sas
from underfive.dhs.formats.source import Dictionary, Source, standard_name
from underfive.dhs.formats.stata_rows import stata_columns
from underfive.dhs.survey import SIMULATED_LABEL, Survey
from underfive.errors import InputError
from underfive.tabular.labelled import LabelledTable
from underfive.tabular.packed import inner_suffix
from underfive.tabular.read import TableFile, open_table

TEXT_VARIABLES = ("caseid", "v000", "vcal_1")
_HEADER_NAMES = ("caseid", "v000", "v001", "v005", "v008", "v201", "b3", "b5", "b7", "b3_01", "b3_1")


def open_source(located: Located) -> Source:
    """Open a data file with the reader for its format."""
    if inner_suffix(located.path) == ".dat":
        return FlatSource(located)
    if located.path.suffix.lower() == ".parquet":
        from underfive.dhs.store import (
            is_stored_survey,
            load_survey,
        )  # Other formats need no Parquet library.

        if is_stored_survey(located.path):
            return _StoredSource(load_survey(located.path))
    table = open_table(located.path, located.name, _HEADER_NAMES)
    if isinstance(table, LabelledTable):
        return _LabelledSource(table, located)
    return ExtractSource(table, located.name, ddi_of(located))


class FrameTable:
    """A data frame in the role of a file."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame.rename(columns=str).reset_index(drop=True)
        self.names = list(self._frame.columns)
        self.notes: list[str] = []

    def read(self, names: Sequence[str], text: Collection[str] = ()) -> pd.DataFrame:
        return self._frame[list(names)]


class ExtractSource:
    """A table with no metadata but that of a `codebook` beside it."""

    def __init__(self, table: TableFile, source: str, codebook: Dictionary | None = None) -> None:
        self._table, self._codebook = table, codebook or Dictionary()
        self.file_label = self._codebook.title
        self.text: Sequence[str] = TEXT_VARIABLES
        """The columns that are not turned into numbers."""
        self.names = [standard_name(name) for name in table.names]
        repeated = [name for name, count in Counter(self.names).items() if count > 1]
        if repeated:
            raise InputError(f"{source} has more than one column named {repeated[0]}. Keep only one.")
        self._spelling = dict(zip(self.names, table.names, strict=True))
        self.notes = table.notes
        self.variable_labels = self._codebook.variable_labels

    def value_labels(self, name: str) -> dict[int, str]:
        return self._codebook.value_labels.get(name, {})

    def missing_ranges(self, name: str) -> list[tuple[float, float]]:
        return [(value, value) for value in self._codebook.missing.get(name, ())]

    def chunks(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        text = [self._spelling[name] for name in self.text if name in names]
        table = self._table.read([self._spelling[name] for name in names], text).copy(deep=False)
        table.columns = list(map(standard_name, table))  # `rename` would copy the cells.
        yield table


class _StoredSource(ExtractSource):
    def __init__(self, survey: Survey) -> None:
        super().__init__(FrameTable(survey.data), survey.source)
        self._survey = survey
        self.file_label = SIMULATED_LABEL if survey.simulated else ""
        self.variable_labels = survey.variable_labels
        self.notes = list(survey.notes)

    def value_labels(self, name: str) -> dict[int, str]:
        return self._survey.value_labels.get(name, {})

    def missing_ranges(self, name: str) -> list[tuple[float, float]]:
        return [(code, code) for code in self._survey.declared_missing.get(name, ())]


class _LabelledSource(ExtractSource):
    def __init__(self, table: LabelledTable, located: Located) -> None:
        super().__init__(table, located.name)
        self._labelled, self._path = table, located.path
        self.file_label = table.file_label
        self.variable_labels = {standard_name(name): text for name, text in table.variable_labels.items()}
        # A SAS data file only names its value sets; the program beside it defines them.
        self._from_program: dict[str, dict[int, str]] = {}
        if ".sas" in located.dictionaries:
            program = dictionary_text(located, ".sas", self.notes)
            dictionary = parse_sas(*program, table.formats)
            self._from_program = dictionary.value_labels
            self.notes += dictionary.notes()

    def value_labels(self, name: str) -> dict[int, str]:
        return self._labelled.value_labels(self._spelling[name]) or self._from_program.get(name, {})

    def missing_ranges(self, name: str) -> list[tuple[float, float]]:
        return self._labelled.missing_ranges(self._spelling[name])

    def chunks(self, names: Sequence[str]) -> Iterator[pd.DataFrame]:
        spelled = [self._spelling[name] for name in names]
        rows = stata_columns(self._path, self._labelled.names, spelled)
        for chunk in self._labelled.chunks(spelled) if rows is None else [rows]:
            chunk.columns = list(names)
            yield chunk
