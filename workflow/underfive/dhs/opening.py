"""From whatever the user named to open sources of DHS's variables."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from underfive.dhs.formats.archives import MAPPING_SUFFIXES, locate
from underfive.dhs.formats.source import Source
from underfive.dhs.formats.tables import ExtractSource, FrameTable, open_source
from underfive.dhs.survey import Unit
from underfive.language import say
from underfive.notes import Note

SurveyInput: TypeAlias = Path | str | pd.DataFrame

_PREFERRED: dict[Unit, tuple[str, ...]] = {
    "women": ("IR",),
    "births": ("BR", "IR", "KR"),
    "pregnancies": ("GR", "IR", "BR"),
}
_ONLY_IN_DHS_FILES = ("v005", "v008", "v201", "b3", "b3_01", "mv001", "hv001")


@dataclass(frozen=True)
class Opened:
    sources: list[Source]
    """One for a DHS file. A file that needs a mapping has one for each of its surveys."""
    name: str
    notes: tuple[Note, ...] = ()
    has_women: bool = False
    """Whether a file of women comes with this file of births."""


def is_foreign(names: Collection[str]) -> bool:
    """Whether these are the columns of another programme. A DHS file loads none of the mappings."""
    if any(name in names for name in _ONLY_IN_DHS_FILES):
        return False
    from underfive.dhs.mappings.surveys import recognise

    return recognise(names) is not None


@contextmanager
def opened(given: SurveyInput, unit: Unit) -> Iterator[Opened]:
    if isinstance(given, pd.DataFrame):
        name = "the data frame"
        yield _as_dhs(ExtractSource(FrameTable(given), name), name)
        return
    path = Path(given)
    if path.suffix.lower() in MAPPING_SUFFIXES:
        with _by_mapping(path, unit) as found:
            yield found
        return
    with locate(path, _PREFERRED[unit]) as located:
        women = (open_source(located.women), located.women.name) if located.women else None
        yield _as_dhs(
            open_source(located), located.name if path.is_dir() else path.name, women, located.notes
        )


def _as_dhs(
    source: Source, name: str, women: tuple[Source, str] | None = None, notes: tuple[Note, ...] = ()
) -> Opened:
    if not is_foreign(source.names):
        return Opened([source], name, notes)
    from underfive.dhs.mappings.own_columns import OwnColumns
    from underfive.dhs.mappings.surveys import mapped_sources, recognise

    own, mapping = OwnColumns(source, name), recognise(source.names)
    assert mapping is not None
    if women:
        own.join(OwnColumns(*women), mapping.mother)
    read_as = Note(
        say("{file} is read through the mapping for {mapping}.", file=name, mapping=mapping.name), "mapping"
    )
    return Opened(mapped_sources(own, mapping), name, (*notes, read_as), women is not None)


@contextmanager
def _by_mapping(path: Path, unit: Unit) -> Iterator[Opened]:
    from underfive.dhs.mappings.own_columns import OwnColumns
    from underfive.dhs.mappings.schema import data_files, user_mapping
    from underfive.dhs.mappings.surveys import mapped_sources

    mapping, promised = user_mapping(path)
    with ExitStack() as stack:
        files = [stack.enter_context(locate(file, _PREFERRED[unit])) for file in data_files(mapping, path)]
        files += [files[0].women] if len(files) == 1 and files[0].women else []
        if unit == "women":  # The rules for births have no columns here.
            files, promised = files[-1:], []
        own, *women = (OwnColumns(open_source(file), file.name) for file in files)
        if women and mapping.mother:
            own.join(women[0], mapping.mother)
        yield Opened(mapped_sources(own, mapping, promised), path.name, (), bool(women))
