"""The files of her folder that the page may offer, receive and hand out. Paths start from that folder."""

import filecmp
import itertools
import re
from collections.abc import AsyncIterable, Collection
from pathlib import Path
from uuid import uuid4

DATA, RESULTS = Path("data"), Path("results")
SURVEY_ENDINGS = (".zip", ".dta", ".sav", ".sas7bdat")
BOUNDARY_ENDINGS = (".zip", ".geojson", ".json", ".gpkg")
"""A shapefile is several files, so it is picked as a zip."""
_SHARED_ENDINGS = (".docx", ".xlsx", ".html", ".png", ".pdf", ".csv", ".tex")
_WITH_RECORDS = {"records", "fits", "jobs", "logs"}
_LONGEST_STEM = 100


def files_ending(endings: Collection[str]) -> list[str]:
    """Those in the folder itself and in its `data`."""
    found = [*Path().glob("*"), *DATA.glob("*")]
    return sorted(
        path.as_posix()
        for path in found
        if path.suffix.lower() in endings and not path.name.startswith(".") and path.is_file()
    )


async def receive(name: str, content: AsyncIterable[bytes]) -> str | None:
    """Copy a file that she picked into `data`, and never over another. None if its kind is not taken."""
    given = Path(re.sub(r"[^\w.() -]", "_", re.split(r"[/\\]", name)[-1]).lstrip(". "))
    if given.suffix.lower() not in (*SURVEY_ENDINGS, *BOUNDARY_ENDINGS):
        return None
    DATA.mkdir(exist_ok=True)
    partial, stem = DATA / f".partial-{uuid4().hex[:8]}", given.stem[:_LONGEST_STEM]
    try:
        with partial.open("wb") as file:
            async for chunk in content:
                file.write(chunk)
        stems = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
        paths = (DATA / f"{each}{given.suffix}" for each in stems)
        path = next(each for each in paths if not each.exists() or filecmp.cmp(each, partial, shallow=False))
        if not path.exists():
            partial.replace(path)
        return path.as_posix()
    finally:
        partial.unlink(missing_ok=True)


def shared_result(name: str) -> Path | None:
    """A table, figure or document under `results`. Nothing that holds individual records is handed out."""
    parts = name.split("/")
    if not all(re.fullmatch(r"\w[\w.-]*", part) for part in parts):
        return None
    path = RESULTS.joinpath(*parts).resolve()
    if not path.is_relative_to(RESULTS.resolve()) or path.suffix not in _SHARED_ENDINGS:
        return None
    within_run = path.relative_to(RESULTS.resolve()).parts[1:]
    is_private = any(part.casefold() in _WITH_RECORDS for part in within_run)
    return path if path.is_file() and not is_private else None
