"""Which code a job runs, found without importing it. Snakemake cannot see imported modules by itself."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path

from underfive import HOMES

PACKAGE = Path(__file__).resolve().parents[1]

_ON_DEMAND = frozenset({"underfive", "underfive.studies.context"})
"""These import inside a function what only some callers use. The plan names those modules job by job."""
_DISTRIBUTIONS = {"docx": "python-docx", "yaml": "pyyaml", "PIL": "pillow"}


@dataclass(frozen=True)
class _Module:
    digest: str
    imports: frozenset[str]
    strings: frozenset[str]


def code_digests(modules: Iterable[str]) -> dict[str, str]:
    """A checksum of each of our modules and data files that `modules` use, and each library's version."""
    digests: dict[str, str] = {}
    for module in modules:
        digests |= _closure(module)
    return dict(sorted(digests.items()))


def notebook_imports(notebook: Path) -> tuple[str, ...]:
    """What a notebook's cells import."""
    cells = json.loads(notebook.read_bytes())["cells"]
    lines = [
        line for cell in cells if cell["cell_type"] == "code" for line in "".join(cell["source"]).split("\n")
    ]
    tree = ast.parse("\n".join(line for line in lines if not line.lstrip().startswith(("%", "!"))))
    return tuple(sorted(set(_imports(ast.walk(tree), PACKAGE.name))))


def checksum(path: Path) -> str:
    """The SHA-256 of a file, which is read only once while it stays the same."""
    status = path.stat()
    return _checksum(path.resolve(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@cache
def _checksum(path: Path, *_status: int) -> str:
    with path.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()


@cache
def _closure(root: str) -> dict[str, str]:
    digests: dict[str, str] = {}
    waiting = [root]
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if top != PACKAGE.name:
            if top not in sys.stdlib_module_names:
                digests[top] = library_version(top)
        elif name not in digests and (source := _source(name)):
            module = _parse(name, source)
            digests[name] = module.digest
            digests |= {
                path.relative_to(PACKAGE).as_posix(): checksum(path) for path in _data_files(name, source)
            }
            waiting += [*module.imports, name.rpartition(".")[0] or name]
    return digests


@cache
def library_version(name: str) -> str:
    try:
        return metadata.version(_DISTRIBUTIONS.get(name, name))
    except metadata.PackageNotFoundError:
        return ""


@cache
def _source(name: str) -> Path | None:
    """The module's file, or None if `name` is something inside a module."""
    base = PACKAGE.joinpath(*name.split(".")[1:])
    candidates = (base / "__init__.py", base.with_name(f"{base.name}.py"))
    # Comparing names keeps the class `Fit` from passing for fit.py on a disk that ignores case.
    return next((path for path in candidates if path.is_file() and path in _listing(path.parent)), None)


@cache
def _listing(folder: Path) -> list[Path]:
    return sorted(folder.iterdir())


@cache
def _parse(name: str, source: Path) -> _Module:
    """Comments, docstrings and layout do not count as code."""
    tree = ast.parse(source.read_bytes(), source)
    package = name if source.name == "__init__.py" else name.rpartition(".")[0]
    nodes = list(_running_nodes(tree))
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return _Module(
        digest=hashlib.sha256(ast.dump(tree).encode()).hexdigest(),
        imports=frozenset(() if name in _ON_DEMAND else _imports(nodes, package)),
        strings=frozenset(part for text in texts for part in text.split("/")),
    )


def _imports(nodes: Iterable[ast.AST], package: str) -> Iterator[str]:
    """Every name that could be an imported module."""
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from (alias.name, *(HOMES.values() if alias.name == PACKAGE.name else ()))
        elif isinstance(node, ast.ImportFrom):
            start = [package.rsplit(".", node.level - 1)[0]] if node.level else []
            base = ".".join([*start, *filter(None, [node.module])])
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
            yield from (
                HOMES[each.name] for each in node.names if base == PACKAGE.name and each.name in HOMES
            )


def _running_nodes(tree: ast.AST) -> Iterator[ast.AST]:
    """Walk the tree, taking out of it docstrings and whatever only a type checker reads."""
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [statement for statement in body if not _never_runs(statement)]
        yield node


def _never_runs(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.If):
        return getattr(statement.test, "id", None) == "TYPE_CHECKING" and not statement.orelse
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _data_files(name: str, source: Path) -> list[Path]:
    """The data files of the module's package that it names, and those that no module there names."""
    files = _package_data(source.parent)
    if not files:
        return []
    package = ".".join(source.parent.relative_to(PACKAGE.parent).parts)
    siblings = [path for path in _listing(source.parent) if path.suffix == ".py"]
    named = frozenset[str]().union(*(_parse(f"{package}.{path.stem}", path).strings for path in siblings))
    own = _parse(name, source).strings
    chosen = []
    for path in files:
        words = {*path.relative_to(source.parent).parts, path.stem}
        if words & own or not words & named:
            chosen.append(path)
    return chosen


@cache
def _package_data(folder: Path) -> list[Path]:
    """What a package holds besides code and other packages. The top one holds only the bundled workflow."""
    if folder == PACKAGE:
        return []
    files = []
    for path in _listing(folder):
        if path.name.startswith((".", "__")) or path.suffix == ".py" or (path / "__init__.py").exists():
            continue
        files += _package_data(path) if path.is_dir() else [path]
    return files
