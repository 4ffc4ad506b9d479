"""A job's order: the file from which a worker runs it, which then shows what its outputs were made from."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from underfive.errors import InputError
from underfive.files import write_text
from underfive.stamps import Content, Format


def _never_finished(order: Content) -> Content:
    """Version 1 was written before its job was scheduled, and for steps with other arguments."""
    return {"step": "", "arguments": {}, "fingerprint": order["fingerprint"]}


FORMAT = Format("job order", (_never_finished,))


@dataclass(frozen=True)
class Order:
    step: str
    arguments: dict[str, Any]
    """The named inputs, outputs and params that the rule handed over."""
    fingerprint: str = ""
    study_folders: list[str] = field(default_factory=list)
    finished: bool = False
    content: str = ""
    """Of a finished fit: a checksum of its own code and params, and of the bytes of its inputs and output."""

    def save(self, path: Path) -> None:
        write_text(path, json.dumps(FORMAT.stamped(asdict(self)), indent=1, default=str) + "\n")

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls(**FORMAT.opened(json.loads(path.read_bytes()), path))

    @classmethod
    def if_finished(cls, path: Path) -> Self | None:
        try:
            order = cls.load(path)
        except (OSError, InputError, ValueError, KeyError, TypeError, AttributeError):
            return None
        return order if order.finished else None
