"""Writes docs/configuration.md from the settings classes: `make docs` runs it."""

import ast
import inspect
import itertools
import json
import re
import sys
import types
import typing
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from underfive.files import write_text
from underfive.pipeline.config.schema import Config
from underfive.settings.validation import models_in
from underfive.settings.yaml_file import read_yaml
from underfive.studies.registry import defaults_file, recipe_class, study_names

_INTRODUCTION = """\
# Configuration

<!-- Written by `make docs` from the settings classes. Edit those, not this page. -->

A run is described by one YAML file that holds only what differs from the defaults below.
`underfive init FILE...` writes one. An unknown or repeated key is an error. Defaults are in bold.

```yaml
run: ghana
surveys:
  ghana: {file: data/GHBR72DT.ZIP, label: Ghana 2014}
covariates:
  area: {source: v024, label: Region}
missing_covariates: omit
studies:
  rates: {periods: 4}
  family_frailty:
```

Changes merge with the defaults key by key, and a list replaces the whole list. `--config` can be given
more than once, and `--set sampler.draws=2000` changes one setting. `--set studies=rates,small_area` chooses
among the file's studies and keeps their changes. The keys under `covariates` are on
[their own page](covariates.md#adding-or-changing-a-covariate).

| File in `config/` | Surveys |
| --- | --- |
| `config.yaml` | The demo: small simulated surveys. It applies only when no other file is given. |
| `paper_size.yaml` | Simulated, at the papers' sizes. |
| `papers.yaml` | The papers' fifteen surveys, from `data/`. The run lists any that you have yet to request. |
| `model_survey.yaml` | DHS's public model survey, from `data/`. |
| `rounds.yaml` | Three simulated rounds of one country, with 774 districts. |
"""
_SHARED = """\
## Settings that studies share

These go under `studies.<study>`. A study's own section gives its defaults where they differ from these.
"""
_PRIORS = """\
## Forms of a prior

A prior is written as in `level_sd: {above: 0.5, probability: 0.05}`. [The models](models.md#priors) explains
the defaults.
"""
_WORDS: dict[Any, str] = {str: "text", int: "integer", float: "number", bool: "true or false"}
_LONGEST_DEFAULT = 70
_IN_THE_FILE, _REQUIRED = "see the file", "required"


@dataclass(frozen=True)
class Setting:
    """A row of a table. Two studies share a setting if only its default differs between them."""

    key: str
    kind: str
    meaning: str
    default: str = field(compare=False)
    form: type[BaseModel] | None = field(compare=False)
    """The class of a prior. Its keys are listed once, and not under every prior."""


def configuration_page() -> str:
    studies = {study: _settings_of(study, read_yaml(defaults_file(study))) for study in study_names()}
    shared = _shared()
    parts = [_INTRODUCTION, "## The run\n", _table(_settings(Config, "", {})), _SHARED]
    for names, settings in shared.items():
        parts += [f"In {_some_of(list(studies), names)}:\n", _table(settings)]
    forms = dict.fromkeys(each.form for settings in studies.values() for each in settings if each.form)
    parts += [_PRIORS, _table(dict.fromkeys(each for form in forms for each in _settings(form, "", {})))]
    usual = {each: each.default for settings in shared.values() for each in settings}
    for study, settings in studies.items():
        parts += _study(study, settings, usual)
    return "\n".join(parts)


def _settings_of(study: str, defaults: Mapping[str, Any]) -> list[Setting]:
    return list(_settings(recipe_class(study), "", defaults))


def _shared() -> dict[tuple[str, ...], list[Setting]]:
    """The settings of more than one study, by the studies that have them, with their classes' defaults."""
    owners: dict[Setting, list[str]] = {}
    for study in study_names():
        for setting in _settings_of(study, {}):
            owners.setdefault(setting, []).append(study)
    shared: dict[tuple[str, ...], list[Setting]] = {}
    for setting, studies in owners.items():
        if setting.default == _REQUIRED and "." not in setting.key:
            setting = replace(setting, default="by study")
        shared.setdefault(tuple(studies), []).append(setting)
    # One row in two studies is shorter than a table of its own.
    return {studies: rows for studies, rows in shared.items() if len(studies) > (1 if len(rows) > 1 else 2)}


def _some_of(studies: list[str], chosen: tuple[str, ...]) -> str:
    others = [f"`{study}`" for study in studies if study not in chosen]
    if len(others) > 2:
        return ", ".join(f"`{study}`" for study in chosen)
    return f"every study but {' and '.join(others)}" if others else "every study"


def _study(study: str, settings: list[Setting], usual: Mapping[Setting, str]) -> list[str]:
    changed = [
        f"`{each.key}: {each.default.strip('`') or 'null'}`"
        for each in settings
        if each in usual and each.default not in (usual[each], _IN_THE_FILE)
    ]
    defaults = f"`config/studies/{study}.yaml` has its defaults, including {', '.join(changed)}."
    text = f"{_prose(recipe_class(study).__doc__)} {defaults}".strip()
    return [f"## Study: {study}\n", text + "\n", _table(each for each in settings if each not in usual)]


def _table(settings: Iterable[Setting]) -> str:
    rows = [("Key", "Value", "Meaning"), ("---",) * 3]
    rows += [(f"`{each.key}`", _value(each), each.meaning) for each in settings]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in rows)


def _value(setting: Setting) -> str:
    """The default in bold, among the choices if there are any. Without a default, the kind of value."""
    if not setting.default.startswith("`"):
        return f"{setting.kind}; {setting.default}" if setting.default else setting.kind
    bold = f"**{setting.default}**"
    return setting.kind.replace(setting.default, bold) if setting.default in setting.kind else bold


def _settings(model: type[BaseModel], prefix: str, defaults: Mapping[str, Any]) -> Iterator[Setting]:
    meanings = _field_docstrings(model)
    for name, info in model.model_fields.items():
        key, meaning = prefix + name, _prose(meanings.get(name))
        inner = next(models_in(info.annotation), None)
        many = {dict: ".<name>", list: "[]", tuple: "[]"}.get(typing.get_origin(info.annotation), "")  # type: ignore[arg-type]
        if not inner or many:
            yield Setting(key, _kind(info.annotation), meaning, _default(name, info, defaults), None)
            yield from _settings(inner, f"{key}{many}.", {}) if inner else ()
            continue
        own = to_jsonable_python(info.default) if isinstance(info.default, BaseModel) else {}
        values = own | (defaults.get(name) or {})
        if prefix == "priors.":
            yield Setting(key, f"`{{{', '.join(inner.model_fields)}}}`", meaning, _shown(values), inner)
        else:
            yield Setting(key, _kind(info.annotation), meaning, "", None)
            yield from _settings(inner, f"{key}.", values)


def _field_docstrings(model: type[BaseModel]) -> dict[str, str]:
    """The text under each field. pydantic can collect it too, but then every command would wait for that."""
    found = {}
    for each in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        (definition,) = ast.parse(inspect.getsource(each)).body
        assert isinstance(definition, ast.ClassDef)
        for line, below in itertools.pairwise(definition.body):
            match line, below:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = text
    return found


def _default(name: str, info: FieldInfo, defaults: Mapping[str, Any]) -> str:
    if name not in defaults and info.is_required():
        return _REQUIRED
    return _shown(to_jsonable_python(defaults.get(name, None if info.default_factory else info.default)))


def _shown(value: Any) -> str:
    if value in (None, "", [], {}):
        return ""
    text = json.dumps(value, ensure_ascii=False).replace('"', "")
    text = re.sub(r"(?<=\d)\.0\b", "", text)  # So that 1.0 in a class equals 1 in a file.
    return f"`{text}`" if len(text) <= _LONGEST_DEFAULT else _IN_THE_FILE


def _kind(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return _kind(arguments[0])
    if origin is typing.Literal:
        return ", ".join(f"`{argument}`" for argument in arguments)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(dict.fromkeys(_kind(each) for each in arguments if each is not type(None)))
    return "list" if origin in (list, tuple) else _WORDS.get(annotation, "mapping")


def _prose(docstring: str | None) -> str:
    return " ".join((docstring or "").split())


if __name__ == "__main__":
    write_text(Path(sys.argv[1]), configuration_page())
