"""What a survey's file turned out to be, kept beside its table for the jobs that need no rows."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from underfive.errors import InputError
from underfive.files import write_text

FORMAT = 1


@dataclass(frozen=True)
class About:
    file: str
    sha256: str
    recode: str
    v000: str
    years: list[int]
    simulated: bool

    def save(self, path: str) -> None:
        write_text(Path(path), json.dumps({"format": FORMAT, **asdict(self)}) + "\n")

    @classmethod
    def load(cls, path: str) -> Self:
        content = json.loads(Path(path).read_bytes())
        if content.pop("format", None) != FORMAT:
            raise InputError(f"{path} is from another version of underfive. Delete it and run again.")
        return cls(**content)
