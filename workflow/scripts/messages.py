"""Bring each catalogue in locale/ up to date with the messages in the code. `make messages` runs this.

To add a language, name it: `python workflow/scripts/messages.py pt`. Then fill in the new file.
"""

import ast
import io
import re
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, Any

import yaml
from babel.messages import Catalog, extract, pofile

import underfive
from underfive.dhs.catalogue import load_catalogue
from underfive.language import ENGLISH, LABEL, catalogue_file, languages
from underfive.studies.registry import TRANSLATED, defaults_file

_IN_CONTEXT = ((1, "c"), 2)
_KEYWORDS: dict[str, Any] = {
    "say": None,
    "marked": None,
    "say_count": (1, 2),
    "say_as": _IN_CONTEXT,
    "marked_as": _IN_CONTEXT,
}
_PACKAGE = Path(underfive.__file__).parent
_UNUSED_HEADERS = re.compile(
    rb'^"(?:Project-Id|Report-Msgid|POT-Creation|PO-Revision|Last-Translator|Language-Team|Generated).*\n',
    re.MULTILINE,
)
_HEADING = "# The messages of underfive. This translation was made by a language model."


def _labels() -> Iterator[str]:
    for covariate in load_catalogue().values():
        yield from (covariate.label, covariate.note, *covariate.declared_levels)
    for study in TRANSLATED:
        defaults = yaml.safe_load(defaults_file(study).read_text(encoding="utf-8"))
        yield from (defaults["title"], defaults["about"])


def _calls(
    file: IO[bytes], keywords: Collection[str], comment_tags: object, options: object
) -> Iterator[tuple[int, str, tuple[str | None, ...], list[str]]]:
    """Babel's own reader of Python misses a message that is in a call within another message."""
    for node in ast.walk(ast.parse(file.read())):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in keywords:
            texts = [each.value if isinstance(each, ast.Constant) else None for each in node.args]
            yield node.lineno, node.func.id, tuple(t if isinstance(t, str) else None for t in texts), []


def messages() -> Catalog:
    """Every message, with the files that use it. Line numbers would change the catalogues at every edit."""
    found = Catalog()
    sources: Any = [("**.py", _calls), ("**.html", "jinja2.ext:babel_extract")]
    for file, _, message, _, context in extract.extract_from_dir(_PACKAGE, sources, keywords=_KEYWORDS):
        found.add(message, locations=[(file, 0)], context=context)
    for text in _labels():
        if any(letter.isalpha() for letter in text):
            found.add(text, locations=[("config", 0)], context=LABEL)
    for each in found:
        each.flags.discard("python-format")  # A percent sign is only that.
    return found


def read(language: str) -> Catalog:
    if not catalogue_file(language).exists():
        return Catalog(language, header_comment=_HEADING, fuzzy=False)
    with catalogue_file(language).open("rb") as file:
        return pofile.read_po(file)


def updated(language: str) -> Catalog:
    catalogue = read(language)
    catalogue.update(messages(), no_fuzzy_matching=True, update_creation_date=False)
    return catalogue


def as_bytes(catalogue: Catalog) -> bytes:
    """Without the lines of Babel's header that only hold its placeholders."""
    written = io.BytesIO()
    pofile.write_po(
        written, catalogue, width=110, ignore_obsolete=True, sort_by_file=True, include_lineno=False
    )
    return _UNUSED_HEADERS.sub(b"", written.getvalue())


if __name__ == "__main__":
    for name in dict.fromkeys([*languages(), *sys.argv[1:]]):
        if name != ENGLISH:
            catalogue_file(name).write_bytes(as_bytes(own := updated(name)))
            lacking = sum(not each.string or not all(each.string) for each in own if each.id)
            print(f"{catalogue_file(name)}: {len(own)} messages, of which {lacking} lack a translation.")
