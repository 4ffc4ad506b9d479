"""Finding a Stan program and the files it includes."""

import re
from pathlib import Path

from underfive.errors import InputError, did_you_mean
from underfive.resources import STAN

_INCLUDE = re.compile(r"^[ \t]*#include[ \t]+[\"<]?([^\s\">]+).*$", re.MULTILINE)


def program_path(program: str | Path) -> Path:
    """One of our programs by name, or a user's own by its path."""
    path = Path(program) if Path(program).suffix == ".stan" else STAN / f"{program}.stan"
    if not path.is_file():
        ours = [file.stem for file in STAN.glob("*.stan")]
        raise InputError(f"There is no Stan program {str(program)!r}.{did_you_mean(str(program), ours)}")
    return path


def is_ours(program: str | Path) -> bool:
    """Whether it is one of the fast programs, whose data the package itself makes."""
    return program_path(program).resolve().parent == STAN.resolve()


def _included(name: str, by: Path) -> Path:
    for folder in (by.parent, STAN):
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"{by.name} includes {name}, which is neither beside it nor among underfive's files.")


def source_files(program: str | Path) -> list[Path]:
    """The program, then everything it includes."""
    files = [program_path(program)]
    for file in files:
        for name in _INCLUDE.findall(file.read_text(encoding="utf-8")):
            if (path := _included(name, file)) not in files:
                files.append(path)
    return files


def source_text(program: str | Path) -> str:
    """The program with its includes written out, so that no compiler has to be told a path."""
    path = program_path(program)
    text = path.read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda match: source_text(_included(match[1], path)), text)
