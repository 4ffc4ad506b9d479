"""How large a YAML file may be. Each limit is far above real use, and stops the reading once it is passed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from underfive.errors import InputError

MOST_BYTES = 1_000_000
DEEPEST = 50
MOST_VALUES = 50_000
"""Keys, values, lists and mappings. An alias counts as all that it stands for, here and in the size."""


def limited_bytes(path: Path) -> bytes:
    with path.open("rb") as handle:
        content = handle.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(
            f"{path} is larger than {MOST_BYTES / 1e6:g} MB, the limit for a YAML file. Check that you named "
            "the right file."
        )
    return content


@dataclass(frozen=True)
class _Extent:
    """A node's size once its aliases are written out."""

    values: int
    characters: int
    depth: int


class LimitedLoader(yaml.SafeLoader):
    """Counts while it parses, since nine lines of aliases can stand for a thousand million values."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._values = self._characters = self._depth = self._deepest = 0
        self._extents: dict[int, _Extent] = {}

    def compose_node(self, parent: yaml.Node | None, index: Any) -> Any:
        event = self.peek_event()
        if isinstance(event, yaml.AliasEvent):
            node = super().compose_node(parent, index)
            if id(node) not in self._extents:
                raise _refusal(f"the alias *{event.anchor} stands for a value that contains it", event)
            self._add(self._extents[id(node)], event)
            return node
        values, characters, deepest = self._values, self._characters, self._deepest
        self._deepest = 0
        self._add(_Extent(1, len(getattr(event, "value", "")), 1), event)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if event.anchor:
            self._extents[id(node)] = _Extent(
                self._values - values, self._characters - characters, self._deepest - self._depth
            )
        self._deepest = max(deepest, self._deepest)
        return node

    def fetch_more_tokens(self) -> None:
        try:
            super().fetch_more_tokens()
        except (ValueError, OverflowError) as error:  # PyYAML does not check the range of "\U…".
            raise yaml.MarkedYAMLError(problem="found a bad escape", problem_mark=self.get_mark()) from error

    def _add(self, extent: _Extent, event: yaml.Event) -> None:
        self._values += extent.values
        self._characters += extent.characters
        self._deepest = max(self._deepest, self._depth + extent.depth)
        if self._deepest > DEEPEST:
            raise _refusal(f"values are nested more than {DEEPEST} deep, which is the limit", event)
        if self._values > MOST_VALUES or self._characters > MOST_BYTES:
            raise _refusal(
                f"with its aliases written out, the file passes the limit of {MOST_VALUES:,} values or "
                f"{MOST_BYTES / 1e6:g} MB. Use fewer values or aliases",
                event,
            )


def _refusal(problem: str, event: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
