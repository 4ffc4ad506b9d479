"""The user's `underfive.yaml`: read as every command reads it, and changed without losing what she wrote."""

import codecs
import copy
import io
import re
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from underfive.errors import InputError
from underfive.files import write_text
from underfive.language import say
from underfive.pipeline.config.load import make_setup
from underfive.settings.yaml_file import parse_yaml, read_yaml

Changes = Mapping[tuple[str, ...], Any]
"""The new value at each path of keys, in the order in which to set them. None removes the key."""

_HEADING = "# Written by `underfive app`. `underfive run` gives the same results from this file.\n"


class Document:
    """Nothing is kept in memory, so an edit that she makes by hand in the meantime is never overwritten."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.Lock()

    def stamp(self) -> tuple[int, int, int] | None:
        """It differs after every change of the file."""
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    def values(self) -> dict[str, Any]:
        return read_yaml(self.path) if self.path.exists() else {}

    def change(self, changes: Changes) -> None:
        """Save the changes. If the workflow would refuse the result, raise its error and save nothing."""
        with self._lock:
            before = self.values()
            wanted = with_changes(before, changes)
            if wanted == before:
                return
            make_setup(wanted, self.path.name)
            try:
                text = _edited(self._text(), changes) if before else _HEADING + _edited("", changes)
                is_faithful = parse_yaml(text, self.path.name) == wanted
            except (YAMLError, yaml.YAMLError, UnicodeError, KeyError, InputError):
                is_faithful = False
            if not is_faithful:
                raise InputError(
                    say(
                        "The app cannot make this change without altering other settings of {file}. "
                        "Make it in a text editor, and save the file as UTF-8.",
                        file=self.path.name,
                    )
                )
            write_text(self.path.resolve(), text)

    def _text(self) -> str:
        content = self.path.read_bytes()
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if is_wide else "utf-8-sig").replace("\r\n", "\n")


def with_changes(values: Mapping[str, Any], changes: Changes) -> dict[str, Any]:
    result = _unshared(values)
    for path, value in changes.items():
        if (parent := _parent(result, path, value)) is None:
            continue
        if value is None:
            parent.pop(path[-1], None)
        else:
            parent[path[-1]] = _unshared(value)
    return result


def _unshared(value: Any) -> Any:
    """A copy in which a YAML alias no longer ties two settings together."""
    if isinstance(value, Mapping):
        return {key: _unshared(each) for key, each in value.items()}
    return [_unshared(each) for each in value] if isinstance(value, list | tuple) else value


def _parent(tree: Any, path: tuple[str, ...], value: Any) -> Any:
    """The mapping that holds the last key. It is made if there is a value to put into it."""
    for key in path[:-1]:
        if not isinstance(tree.get(key), dict):
            if value is None:
                return None
            tree[key] = type(tree)()
        elif isinstance(tree[key], CommentedMap) and (not tree[key] or isinstance(value, Mapping)):
            tree[key].fa.set_block_style()
        tree = tree[key]
    return tree


def _edited(text: str, changes: Changes) -> str:
    editor = _editor(text)
    tree = editor.load(text) or CommentedMap()
    for path, value in changes.items():
        if (parent := _parent(tree, path, value)) is None:
            continue
        if value is None:
            parent.pop(path[-1], None)
        else:
            old = parent[path[-1]] if path[-1] in parent else _moved(tree, path[-1], value)
            parent[path[-1]] = _updated(old, value)
    written = io.StringIO()
    editor.dump(tree, written)
    kept = _comments(written.getvalue())
    # A comment goes with the line before it. Those of a line that is gone move to the end of the file.
    return written.getvalue() + "".join(f"{each}\n" for each in _comments(text) if each not in kept)


def _moved(tree: Any, key: str, value: Any) -> Any:
    """A copy of the section that has this key and these settings elsewhere in the file, with its comments."""
    for name, section in tree.items():
        if isinstance(section, CommentedMap):
            found = copy.deepcopy(section) if (name, section) == (key, value) else _moved(section, key, value)
            if found:
                return found
    return None


def _updated(old: Any, new: Any) -> Any:
    """`new`, in the old value's style and with its comments."""
    if isinstance(new, Mapping):
        keeps_order = isinstance(old, CommentedMap) and list(old) == list(new)[: len(old)]
        mapping = old if keeps_order and old else CommentedMap()
        for key, value in new.items():
            mapping[key] = _updated(mapping.get(key), value)
        return mapping
    if isinstance(new, list | tuple):
        if not isinstance(old, CommentedSeq):
            old = CommentedSeq()
            old.fa.set_flow_style()
        for place, item in enumerate(new):
            while item in old[place:] and old[place] != item:
                del old[place]
            if item not in old[place:]:
                old.insert(place, copy.deepcopy(item))
        while len(old) > len(new):
            del old[len(old) - 1]
        return old
    return old if old == new else str(new) if isinstance(new, str) else new


def _editor(text: str) -> YAML:
    """It indents as the file does."""
    editor = YAML()
    editor.preserve_quotes, editor.width = True, 4096
    keys = re.search(r"(?m)^( +)\w", text)
    items = re.search(r"(?m)^( *)\w.*:.*\n\1( *)- ", text)
    offset = len(items[2]) if items else 2
    editor.indent(mapping=len(keys[1]) if keys else 2, sequence=offset + 2, offset=offset)
    return editor


def _comments(text: str) -> list[str]:
    outside_values = list(text)
    for token in yaml.scan(text):
        if isinstance(token, yaml.ScalarToken):
            start, end = token.start_mark.index, token.end_mark.index
            outside_values[start:end] = " " * (end - start)
    return [found.rstrip() for found in re.findall("#.*", "".join(outside_values))]
