"""Finding the data file in a zip, a download bundle or a folder, without changing any of them."""

import logging
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from underfive.errors import InputError
from underfive.language import say
from underfive.notes import Note
from underfive.tabular.packed import inner_suffix
from underfive.tabular.read import LABELLED_SUFFIXES, PARQUET_SUFFIXES, TEXT_SUFFIXES, WORKBOOK_SUFFIXES

log = logging.getLogger(__name__)

MAX_UNZIPPED_BYTES = 32 * 2**30
MAX_NESTING = 3
MAX_FILES = 10_000

RECODE_SUFFIXES = (*LABELLED_SUFFIXES, ".dat")
EXTRACT_SUFFIXES = (*PARQUET_SUFFIXES, *TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)
DICTIONARY_SUFFIXES = (".dct", ".do", ".sps", ".dcf", ".sas", ".xml")
MAPPING_SUFFIXES = (".yaml", ".yml")

_WITH_DICTIONARY = (".dat", ".sas7bdat", ".xpt", ".csv")
_MICS_BIRTHS, _MICS_WOMEN = "bh", "wm"
_DHS_NAME = re.compile(r"([a-z]{2})([a-z]{2})(\d[0-9a-z])(?:fl|dt|sv|sd)?")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError)


@dataclass(frozen=True)
class Located:
    """A data file on disk, with its dictionaries by their endings."""

    path: Path
    name: str
    dictionaries: dict[str, Path]
    notes: tuple[Note, ...] = ()
    women: "Located | None" = None
    """The file of women that MICS keeps beside its file of births."""


@dataclass(frozen=True)
class _Entry:
    """A file on disk, or a member of an open zip. `place` is for choosing and for messages only."""

    place: PurePosixPath
    origin: Path | tuple[zipfile.ZipFile, zipfile.ZipInfo]

    @property
    def suffix(self) -> str:
        """`.csv` for `births.csv.gz` too. Zips and dictionaries are not read through gzip."""
        inner = inner_suffix(Path(self.place.name))
        return inner if inner in RECODE_SUFFIXES + EXTRACT_SUFFIXES else self.place.suffix.lower()

    @property
    def stem(self) -> PurePosixPath:
        """Its place in lower case, without the ending."""
        place = PurePosixPath(str(self.place).lower())
        return (place if place.suffix == self.suffix else place.with_suffix("")).with_suffix("")


def recode_in_name(name: str) -> str | None:
    """The record type in a DHS file name: BR for `NGBR7BFL.DTA`."""
    match = _DHS_NAME.fullmatch(PurePosixPath(name).stem.lower())
    return match[2].upper() if match else None


@contextmanager
def locate(path: Path, recodes: Sequence[str]) -> Iterator[Located]:
    """Yield the data file at or inside `path`. Among several, the first of `recodes` that is there wins."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    with ExitStack() as stack:
        unpacker = _Unpacker(path.name, recodes, stack)
        notes: tuple[Note, ...] = ()
        try:
            if path.is_dir() or _is_archive(path):
                entries = unpacker.entries(path)
                if mics := [e for e in entries if e.stem.name == _MICS_BIRTHS and _is_data(e)] or [
                    e for e in entries if e.stem.name == _MICS_WOMEN and _is_data(e)
                ]:
                    chosen = _choose(mics, (), path.name)[0]
                else:
                    chosen, notes = _choose(entries, recodes, path.name)
            else:
                chosen = _Entry(PurePosixPath(path.name), path)
                alone = chosen.suffix not in _WITH_DICTIONARY + DICTIONARY_SUFFIXES
                alone &= chosen.stem.name not in (_MICS_BIRTHS, _MICS_WOMEN)
                files = [] if alone else sorted(path.parent.iterdir())
                entries = [_Entry(PurePosixPath(file.name), file) for file in files]
                if chosen.suffix in DICTIONARY_SUFFIXES:
                    data = [e for e in _beside(chosen, entries) if e.suffix in (".dat", ".csv")]
                    chosen = max(data, key=lambda entry: entry.suffix, default=chosen)
            chosen, women = _mics_pair(chosen, entries, recodes)
            dictionaries = {
                entry.suffix: unpacker.on_disk(entry)
                for entry in _beside(chosen, entries)
                if entry.suffix in DICTIONARY_SUFFIXES and chosen.suffix in _WITH_DICTIONARY
            }
            partner = Located(unpacker.on_disk(women), women.place.name, {}) if women else None
            located = Located(unpacker.on_disk(chosen), chosen.place.name, dictionaries, notes, partner)
        except _DAMAGE as error:
            raise InputError(
                f"{path.name} is not a complete zip file: the download was cut short, or a login page was "
                "saved in its place. Download it again."
            ) from error
        except OSError as error:
            raise InputError(
                f"{path.name} could not be opened or unpacked ({error}). Check its permissions, and that "
                f"{tempfile.gettempdir()} has room; the TMPDIR variable names another folder."
            ) from error
        yield located


def _is_archive(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".zip" or (suffix not in EXTRACT_SUFFIXES + RECODE_SUFFIXES and zipfile.is_zipfile(path))


def _beside(chosen: _Entry, entries: list[_Entry]) -> list[_Entry]:
    return [entry for entry in entries if entry.stem == chosen.stem]


def _is_data(entry: _Entry) -> bool:
    return entry.suffix in RECODE_SUFFIXES + EXTRACT_SUFFIXES


def _mics_pair(chosen: _Entry, entries: list[_Entry], recodes: Sequence[str]) -> tuple[_Entry, _Entry | None]:
    """Of MICS's two files, the one to read, and with the births the women. Any other file stands alone."""
    if chosen.stem.name not in (_MICS_BIRTHS, _MICS_WOMEN):
        return chosen, None
    near = {
        e.stem.name: e for e in entries if e.stem.parent == chosen.stem.parent and e.suffix == chosen.suffix
    }
    births, women = near.get(_MICS_BIRTHS), near.get(_MICS_WOMEN)
    return (births, women) if births and "BR" in recodes else (women or chosen, None)


class _Unpacker:
    """Lists and unpacks within the limits. Members are written under names of our own, so none can escape."""

    def __init__(self, source: str, recodes: Sequence[str], stack: ExitStack) -> None:
        self._source, self._recodes, self._stack = source, recodes, stack
        self._bytes = self._listed = self._written = 0
        self._folder: Path | None = None

    def entries(self, path: Path) -> list[_Entry]:
        if not path.is_dir():
            return self._expand(self._members(path, PurePosixPath()), depth=1)
        files = []
        for file in path.rglob("*"):
            self._count(1)
            if file.is_file():
                files.append(_Entry(PurePosixPath(file.relative_to(path).as_posix()), file))
        return self._expand(files, depth=0)

    def on_disk(self, entry: _Entry) -> Path:
        if isinstance(entry.origin, Path):
            return entry.origin
        archive, member = entry.origin
        self._bytes += member.file_size  # zipfile never yields more than the size that is declared.
        if self._bytes > MAX_UNZIPPED_BYTES:
            raise InputError(
                f"{self._source} unzips to more than {MAX_UNZIPPED_BYTES / 2**30:g} GB, far beyond any DHS "
                "file. Download it again, or unzip it yourself and name the data file."
            )
        if self._folder is None:
            self._folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="underfive-")))
        self._written += 1
        target = self._folder / f"{self._written}{entry.suffix}"
        try:
            with archive.open(member) as packed, target.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked, 1 << 20)
        except RuntimeError as error:
            raise InputError(
                f"{self._source} needs a password, or a way of unzipping that Python lacks. "
                "Unzip it yourself and name the data file."
            ) from error
        return target

    def _members(self, path: Path, place: PurePosixPath) -> list[_Entry]:
        archive = self._stack.enter_context(zipfile.ZipFile(path))
        self._count(len(archive.infolist()))
        members = [(member.filename.replace("\\", "/").lstrip("/"), member) for member in archive.infolist()]
        return [
            _Entry(place / name, (archive, member))
            for name, member in members
            if PurePosixPath(name).name and not member.is_dir()
        ]

    def _expand(self, entries: list[_Entry], depth: int) -> list[_Entry]:
        entries = sorted(
            (e for e in entries if not e.place.name.startswith((".", "~$"))), key=lambda e: e.place
        )
        found = [entry for entry in entries if entry.suffix != ".zip"]
        zips = [entry for entry in entries if entry.suffix == ".zip"]
        # A bundle's other recodes stay packed, unless nothing else could hold the data.
        kinds = {recode_in_name(entry.place.name) for entry in zips}
        best = next((recode for recode in self._recodes if recode in kinds), None)
        served = {_survey_key(e.place.name) for e in zips if best and recode_in_name(e.place.name) == best}
        for entry in zips:
            kind = recode_in_name(entry.place.name)
            another_survey = kind in self._recodes and _survey_key(entry.place.name) not in served
            if best and kind not in (best, None) and not another_survey:
                continue
            if depth >= MAX_NESTING:
                raise InputError(
                    f"{self._source} has zips nested more than {MAX_NESTING} deep. "
                    "Unzip it yourself and name the data file."
                )
            found += self._expand(self._members(self.on_disk(entry), entry.place), depth + 1)
        return found

    def _count(self, files: int) -> None:
        self._listed += files
        if self._listed > MAX_FILES:
            raise InputError(
                f"{self._source} holds more than {MAX_FILES:,} files. Name the data file itself."
            )


def _choose(entries: list[_Entry], recodes: Sequence[str], source: str) -> tuple[_Entry, tuple[Note, ...]]:
    data = [entry for entry in entries if entry.suffix in RECODE_SUFFIXES]
    data = data or [entry for entry in entries if entry.suffix in EXTRACT_SUFFIXES and entry.suffix != ".txt"]
    if not data:
        raise InputError(
            f"{source} holds no data file ({', '.join(RECODE_SUFFIXES)}, or a CSV, Excel or Parquet table). "
            "Download the Stata version of the births recode (BR) or the women's recode (IR)."
        )
    kinds = {recode_in_name(entry.place.name) for entry in data}
    best = next((recode for recode in recodes if recode in kinds), None)
    candidates = [entry for entry in data if best is None or recode_in_name(entry.place.name) == best]
    named = {_survey_key(entry.place.name) for entry in data if recode_in_name(entry.place.name) in recodes}
    one_name = len({entry.stem.name for entry in candidates}) == 1
    copies = len({entry.suffix for entry in candidates}) < len(candidates) and best is None
    if len(named) > 1 or not one_name or copies:
        listed = ", ".join(str(entry.place) for entry in data[:12])
        raise InputError(
            f"{source} holds several data files: {listed}. Name the one to read, unzipped if need be."
        )
    chosen = min(candidates, key=lambda entry: (RECODE_SUFFIXES + EXTRACT_SUFFIXES).index(entry.suffix))
    if len(data) == 1:
        log.debug("Reading %s from %s.", chosen.place, source)
        return chosen, ()
    note = Note(
        say(
            "{file} holds {count} data files; the one read is {chosen}.",
            file=source,
            count=len(data),
            chosen=chosen.place,
        ),
        "file_chosen",
    )
    return chosen, (note,)


def _survey_key(name: str) -> str:
    """Country and version, which the recodes of one survey share."""
    return (name[:2] + name[4:6]).lower()
