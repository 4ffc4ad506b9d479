"""Every released name still imports, and still takes the arguments that it took."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

LINES = (Path(__file__).parent / "arguments.txt").read_text(encoding="utf-8").splitlines()
RELEASED = {line.partition("(")[0]: "".join(line.partition("(")[1:]) for line in LINES if line[0] != "#"}
VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def imported(name):
    """As `from module import name` finds it, and then any method."""
    module, attribute, method = re.fullmatch(r"([a-z_.]+)\.(\w+)(?:\.(\w+))?", name).groups()
    found = getattr(importlib.import_module(module), attribute)
    return getattr(found, method) if method else found


def breaks(arguments, function):
    """The ways in which a call that fitted the released `arguments` would now fail or mean something else."""
    namespace = {}
    exec(f"def released{arguments}: pass", namespace)
    then, now = (inspect.signature(each).parameters for each in (namespace["released"], function))
    found = []
    for position, old in enumerate(then.values()):
        new = now.get(old.name)
        if old.kind in VARIADIC:
            found += [] if any(p.kind == old.kind for p in now.values()) else [f"{old} is gone"]
        elif new is None or new.kind == new.POSITIONAL_ONLY:
            found.append(f"{old.name} is gone")
        elif old.kind != old.KEYWORD_ONLY and (new.kind != old.kind or list(now).index(old.name) != position):
            found.append(f"{old.name} has moved")
        elif old.default is not old.empty and (
            new.default is new.empty or old.default not in (..., new.default)
        ):
            found.append(f"{old.name} has lost its default")
    added = [new for new in now.values() if new.name not in then and new.kind not in VARIADIC]
    return found + [f"{new.name} is newly required" for new in added if new.default is new.empty]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_imports_and_takes_its_arguments(name):
    found = imported(name)
    assert callable(found) == bool(RELEASED[name])
    if RELEASED[name]:
        assert breaks(RELEASED[name], found) == []


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda a, b=1, new=0, *, c=2: None, []),
        (lambda a, new=0, b=1, *, c=2: None, ["b has moved"]),
        (lambda a, *, b=1, c=2: None, ["b has moved"]),
        (lambda a, b=5, *, c: None, ["b has lost its default", "c has lost its default"]),
        (lambda a, b=1, *, new: None, ["c is gone", "new is newly required"]),
    ],
)
def test_a_break_would_be_seen(function, expected):
    assert breaks("(a, b=1, *, c=...)", function) == expected


def test_the_api_page_lists_exactly_the_pinned_names():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\| `(underfive\.[\w.]+)` \|", page, re.MULTILINE)) == sorted(RELEASED)
