"""What a survey's file turned out to be, kept beside its table for the jobs that need no rows."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from underfive.files import write_text
from underfive.stamps import Format

FORMAT = Format("survey identity")


@dataclass(frozen=True)
class SurveyIdentity:
    file: str
    sha256: str
    recode: str
    v000: str
    years: list[int]
    simulated: bool

    def save(self, path: str) -> None:
        write_text(Path(path), json.dumps(FORMAT.stamped(asdict(self))) + "\n")

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return cls(**FORMAT.opened(json.loads(Path(path).read_bytes()), path))
