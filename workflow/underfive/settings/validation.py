"""Filling a settings class from configuration, with errors in the user's terms."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from underfive.errors import InputError, did_you_mean

Model = TypeVar("Model", bound=BaseModel)
_MOST_PROBLEMS = 30


def validated(model: type[Model], values: Mapping[str, Any], source: str, under: Sequence[str] = ()) -> Model:
    """`values` as a `model`. `under` is the path of keys at which they stand in `source`."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # A default that is made from other settings fails whenever one of them does.
        details = [detail for detail in error.errors() if detail["type"] != "default_factory_not_called"]
        problems = list(dict.fromkeys(_describe(model, detail, under) for detail in details))
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [f"There are {len(problems) - _MOST_PROBLEMS:,} more."]
        separator = " " if len(problems) == 1 else "\n  "
        raise InputError(separator.join([f"{source}:", *problems])) from error


def merged(base: Any, changes: Any) -> Any:
    """`base` with `changes`. Mappings merge key by key; a list or a single value replaces the old one."""
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: merged(base.get(key), value) for key, value in changes.items()}}


def _describe(model: type[BaseModel], detail: Any, under: Sequence[str]) -> str:
    location = detail["loc"]
    key = ".".join(map(str, [*under, *location]))
    if detail["type"] == "extra_forbidden":
        known = _keys_at(model, location[:-1])
        hint = did_you_mean(str(location[-1]), known) or f" The keys here are {', '.join(known)}."
        return f"`{key}` is not a setting.{hint}"
    if detail["type"] == "missing":
        return f"`{key}` is required."
    if detail["type"] == "value_error":
        message = str(detail["ctx"]["error"]).rstrip(".")
        return (f"`{key}`: " if key else "") + message + ("" if message.endswith("?") else ".")
    expected = detail["msg"].replace("Input should", "it should")
    if detail["type"] in ("model_type", "dict_type"):
        expected = "it should hold indented lines of the form `key: value`"
    shown = repr(detail["input"])
    shown = shown if len(shown) < 200 else f"{shown[:200]}..."
    return f"`{key}` is {shown}, but {expected[0].lower()}{expected[1:]}."


def _keys_at(model: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    """The keys allowed at `location`. Its list positions and the user's own names change nothing."""
    models = [model]
    for part in location:
        fields = [each.model_fields[part] for each in models if part in each.model_fields]
        if fields:
            models = [inner for field in fields for inner in models_in(field.annotation)]
    return [name for each in models for name in each.model_fields]


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings classes that a field's type mentions."""
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
