"""Naming a task's function and its settings, in a way that mypy checks.

A task's function takes a `Context` and then its settings, as keywords with types:

    @task
    def deaths(context: Context, *, by: str) -> Table: ...

A recipe must not import that module, which is slow to load. It names the module for mypy alone:

    if TYPE_CHECKING:
        from underfive.studies.twins import tables
    else:
        tables = Lazy("underfive.studies.twins.tables")

    Task.of("table", call(tables.deaths, by="sex"), samples=("children",))
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast, get_type_hints

from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

if TYPE_CHECKING:
    from underfive.studies.context import Context

Keywords = ParamSpec("Keywords")
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Call:
    function: str
    """`module:name`."""
    settings: dict[str, Any]
    """Plain JSON values."""


@dataclass(frozen=True)
class Lazy:
    """A module that is not imported. Its attributes are the names of its functions."""

    module: str

    @classmethod
    def within(cls, package: str, *modules: str) -> list[Lazy]:
        return [cls(f"{package}.{module}") for module in modules]

    def __getattr__(self, name: str) -> str:
        if name.startswith("_"):
            raise AttributeError(name)
        return f"{self.module}:{name}"


def call(
    function: Callable[Concatenate[Context, Keywords], object],
    /,
    *_: Keywords.args,
    **settings: Keywords.kwargs,
) -> Call:
    """A function of a `Lazy` module, or an imported one, with its settings."""
    name = function if isinstance(function, str) else f"{function.__module__}:{function.__name__}"
    return Call(name, to_jsonable_python(settings))


def task(function: Function) -> Function:
    """Let the function be called with a context alone, whose settings become its typed keywords."""

    @functools.wraps(function)
    def with_settings(context: Context, **given: Any) -> Any:
        types = get_type_hints(function)
        names = list(inspect.signature(function).parameters)[1:]
        stored = {
            name: TypeAdapter(types[name]).validate_python(context.settings[name])
            for name in names
            if name in context.settings
        }
        return function(context, **stored | given)

    return cast(Function, with_settings)
