"""Where everything of a run goes. The rules' output patterns repeat these paths with wildcards."""

from dataclasses import dataclass
from pathlib import Path

from underfive.render.suffixes import SUFFIXES


@dataclass(frozen=True)
class Layout:
    """Paths are text with forward slashes, as Snakemake wants them on every system."""

    run: str

    @property
    def root(self) -> str:
        return f"results/{self.run}"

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

    def item(self, kind: str, stem: str) -> tuple[str, ...]:
        """The files of a table or a figure."""
        return tuple(f"{self.root}/{stem}{suffix}" for suffix in SUFFIXES[kind])

    def order(self, key: str) -> Path:
        """The file from which a job is run, which is also its first input."""
        return Path(f"{self.root}/jobs/{key}.json")

    def log(self, key: str) -> Path:
        return Path(f"{self.logs}/{key}.log")

    def outcome(self, key: str) -> Path:
        return Path(f"{self.logs}/{key}.json")
