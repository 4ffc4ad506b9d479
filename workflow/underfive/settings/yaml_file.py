"""Reading YAML as people type and save it."""

import codecs
import logging
import re
from pathlib import Path
from typing import Any

import yaml

from underfive.errors import InputError
from underfive.settings.yaml_limits import LimitedLoader, limited_bytes

logger = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TAG = "tag:yaml.org,2002:"
_PLAIN_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]+",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?|[-+]?\.inf",
    "merge": r"<<",
}


class _Loader(LimitedLoader):
    """YAML 1.2's scalars, so that the label `No` is text and 010 is ten; and no key given twice."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            problem = f"this value cannot be read as {node.tag.removeprefix(_TAG)}; put quotes around it"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark) from error

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in lines:
                problem = f"{key.value!r} was already given on line {lines[key.value]}; keep one of the two"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            lines[key.value] = key.start_mark.line + 1
        return super().construct_mapping(node, deep)

    def construct_text(self, node: yaml.ScalarNode) -> str:
        """Word processors curl the quotes that are typed around a value."""
        text = str(self.construct_scalar(node))
        curled = not node.style and len(text) > 1 and text[0] + text[-1] in ("“”", "‘’")
        return text[1:-1] if curled else text


_Loader.yaml_implicit_resolvers = {}
for _kind, _pattern in _PLAIN_SCALARS.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"(?:{_pattern})$"), None)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))
_Loader.add_constructor(_TAG + "str", _Loader.construct_text)


def read_yaml(path: Path) -> dict[str, Any]:
    """The settings in a YAML or JSON file."""
    try:
        content = limited_bytes(path)
    except OSError as error:
        raise InputError(f"The configuration file {path} cannot be read: {error.strerror}.") from error
    settings = parse_yaml(_decode(content, path), str(path))
    if settings is None:
        raise InputError(f"{path} holds no settings. `underfive init FILE` writes a configuration.")
    if not isinstance(settings, dict):
        raise InputError(f"{path} must hold lines of the form `key: value`, with a space after the colon.")
    return settings


def parse_yaml(text: str, source: str) -> Any:
    # Text pasted from a page or a document brings invisible characters and code fences with it.
    text = text.replace("\u00a0", " ").replace("\u200b", "").replace("\ufeff", "").rstrip("\x1a")
    text = re.sub(r"(?m)(?<=\S)[ \t]*\t[ \t]*|^[ \t]+(?=\r?$|#)", " ", text)
    text = re.sub(r"(?m)^```\w*\r?$", "", text)
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        raise InputError(f"{source}, line {line + 1}: {_explain(error)}.") from error
    except yaml.YAMLError as error:
        raise InputError(f"{source} is not plain text. Save it as UTF-8 text.") from error


def _explain(error: yaml.MarkedYAMLError) -> str:
    problem = error.problem or "this is not YAML"
    if "'\\t'" in problem:
        return "indent with spaces, not tabs"
    if "escape" in problem:
        return "a backslash is special inside double quotes; use single quotes or forward slashes"
    if "mapping values" in problem or "block end" in problem:
        return f"{problem}. Check the indentation, and put quotes around a value that holds a colon"
    return problem


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        logger.warning("%s is not UTF-8, and was read as Windows-1252. Check its accented letters.", path)
        # Only the bytes that are not UTF-8, since two editors may each have had a turn at the file.
        text = content.decode("utf-8-sig", "surrogateescape")
        return re.sub(
            "[\udc80-\udcff]", lambda odd: bytes([ord(odd[0]) & 0xFF]).decode("cp1252", "replace"), text
        )
