"""The version that every stored format carries, and the migrations from earlier versions."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from underfive.errors import InputError

Content = dict[str, Any]


@dataclass(frozen=True)
class Format:
    """A kind of stored file. To change one, append a migration, which raises its version by one."""

    name: str
    migrations: tuple[Callable[[Content], Content], ...] = ()
    """The first turns the content of version 1 into that of version 2, and so on."""

    @property
    def version(self) -> int:
        return len(self.migrations) + 1

    def stamped(self, content: Content) -> Content:
        return {"format": self.version, **content}

    def opened(self, content: Content, path: Path | str) -> Content:
        """Stamped content of this or any earlier version, as the present version has it."""
        version = content.get("format")
        if not isinstance(version, int) or version < 1:
            raise InputError(f"{path} is not a {self.name} saved by underfive. Delete it and run again.")
        if version > self.version:
            raise InputError(
                f"{path} has {self.name} format {version}, which needs a newer underfive. Upgrade it."
            )
        content = {key: value for key, value in content.items() if key != "format"}
        for migrate in self.migrations[version - 1 :]:
            content = migrate(content)
        return content
