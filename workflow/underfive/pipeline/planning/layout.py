"""Where everything of a run goes. The rules' output patterns repeat these paths with wildcards."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from underfive.render.suffixes import SUFFIXES

STATE = ".snakemake/underfive"
"""What planning has to write. None of it is a result, and it can be deleted between runs."""


def item_files(kind: str, stem: str) -> tuple[str, ...]:
    """The files of a table or a figure."""
    return tuple(f"{stem}{suffix}" for suffix in SUFFIXES[kind])


@dataclass(frozen=True)
class Layout:
    """Paths are text with forward slashes, as Snakemake wants them on every system."""

    run: str
    root: str

    @classmethod
    def of(cls, run: str) -> Self:
        return cls(run, f"results/{run}")

    @property
    def records(self) -> str:
        """Everything that holds a row per child or woman."""
        return f"{self.root}/records"

    @property
    def programs(self) -> str:
        return f"{self.root}/programs"

    @property
    def report(self) -> str:
        return f"{self.root}/report.html"

    @property
    def logs(self) -> str:
        return f"{self.root}/logs"

    @property
    def marker(self) -> Path:
        """The file whose date tells Snakemake that a job is out of date."""
        return Path(STATE, self.root.replace("/", "-").replace(":", ""), "outdated")

    def order(self, key: str) -> Path:
        return Path(f"{self.root}/jobs/{key}.json")

    def log(self, key: str) -> Path:
        return Path(f"{self.logs}/{key}.log")

    def attempt(self, key: str) -> Path:
        return Path(f"{self.logs}/{key}.json")
