"""Text for users, in the language of the job that shows it. docs/architecture.md has the rules.

    say("{count:,} children have no value of {name}.", count=1200, name=label("Birth order"))

A `Text` remembers its message and its values. So a note that a fit stored in English can be shown in French.
"""

import gettext
import io
import string
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self

from underfive.resources import LOCALE

ENGLISH = "en"
LABEL = "label"
"""The context of the catalogue's labels and levels."""
Message = Mapping[str, Any]
"""JSON values: a `template` with its `values`, and any `context` or `plural`; a `label`; or `parts` to
join."""

_language = ContextVar("language", default=ENGLISH)


def catalogue_file(language: str) -> Path:
    return LOCALE / f"{language}.po"


def languages() -> list[str]:
    return [ENGLISH, *sorted(path.stem for path in LOCALE.glob("*.po"))]


def spoken() -> str:
    return _language.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


@dataclass(frozen=True)
class Conventions:
    translations: gettext.NullTranslations
    decimal: str = "."
    thousands: str = ","


@cache
def _conventions(language: str) -> Conventions:
    if language == ENGLISH:  # Nothing is then imported or read.
        return Conventions(gettext.NullTranslations())
    from babel import numbers
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with catalogue_file(language).open("rb") as file:
        mofile.write_mo(compiled, pofile.read_po(file))
    compiled.seek(0)
    symbols = numbers.get_decimal_symbol(language), numbers.get_group_symbol(language)
    return Conventions(gettext.GNUTranslations(compiled), *symbols)


def conventions() -> Conventions:
    return _conventions(spoken())


def localised(number: str) -> str:
    """A number that is written as `1,234.5`, with the signs of the language."""
    own = conventions()
    return number.translate({ord(","): own.thousands, ord("."): own.decimal})


class Text(str):
    """A message in the language that was spoken when it was made."""

    message: Message

    @classmethod
    def of(cls, message: Message) -> Self:
        text = cls(_rendered(message))
        text.message = message
        return text


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(_rendered(value) if isinstance(value, Mapping) else value, format_spec)
        return localised(text) if isinstance(value, int | float) else text


def _rendered(message: Message | str) -> str:
    if isinstance(message, str):
        return message
    translations = conventions().translations
    if "parts" in message:
        return _rendered(message["separator"]).join(map(_rendered, message["parts"]))
    if "label" in message:
        return translations.pgettext(message["context"], message["label"])
    template, values = message["template"], message["values"]
    if "plural" in message:
        template = translations.ngettext(template, message["plural"], values["count"])
    elif "context" in message:
        template = translations.pgettext(message["context"], template)
    else:
        template = translations.gettext(template)
    return _Formatter().vformat(template, (), values)


def as_message(value: object) -> Any:
    """A `Text` as its message, a number as it is, and anything else as plain text."""
    if isinstance(value, Exception) and len(value.args) == 1:
        value = value.args[0]
    if hasattr(value, "message") and isinstance(value, Text):
        return value.message
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value)


def _values(values: Mapping[str, object]) -> dict[str, Any]:
    return {name: as_message(value) for name, value in values.items()}


def say(template: str, /, **values: object) -> Text:
    """A whole sentence or heading. Its values may be numbers, users' text, or other messages."""
    return Text.of({"template": template, "values": _values(values)})


def say_count(singular: str, plural: str, count: int, /, **values: object) -> Text:
    """The same where a number, which the templates call `count`, decides the grammar."""
    return Text.of(
        {"template": singular, "plural": plural, "values": _values({"count": int(count), **values})}
    )


def say_as(context: str, template: str, /, **values: object) -> Text:
    """The same for a word or two that could mean several things, as in `say_as("rate", "Child")`."""
    return Text.of({"template": template, "context": context, "values": _values(values)})


def label(text: object, context: str = LABEL) -> Text:
    """A label or level of the catalogue, or a text of `marked_as`, translated. Any other text stays as it
    is."""
    if isinstance(text, Text) and hasattr(text, "message"):
        return Text.of(text.message)
    return Text.of({"label": str(text), "context": context})


def marked(template: str) -> str:
    """Puts a constant into the catalogue, for a later `say`. It stays in English."""
    return template


def marked_as(context: str, text: str) -> str:
    """The same for a later `label` or `say_as`. Use it for the words that a CSV file keeps in English."""
    return text


def joined(parts: Iterable[object], separator: str = " ") -> Text:
    """Sentences, or the items of a list. Empty ones are left out."""
    kept = [
        as_message(part if isinstance(part, str) else str(part)) for part in parts if part not in ("", None)
    ]
    return Text.of({"parts": kept, "separator": as_message(separator)})


def listed(names: Iterable[object]) -> Text:
    """`a, b and c`."""
    items = [name if isinstance(name, str) else str(name) for name in names]
    if len(items) < 2:
        return joined(items)
    return say("{others} and {last}", others=joined(items[:-1], ", "), last=items[-1])


def quoted(text: object) -> Text:
    return say("“{text}”", text=text)


def headed(heading: object, text: object) -> Text:
    """`Sex: Female`, or a sentence after the name of its survey."""
    return say("{heading}: {text}", heading=heading, text=text)
