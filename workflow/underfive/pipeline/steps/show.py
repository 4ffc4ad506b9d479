"""Making a table or a figure, marked if it is simulated and with the warnings of its fits."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from underfive.pipeline.steps.compute import make_context
from underfive.render.write import write
from underfive.studies.warnings import with_warnings


def show(function: str, context: dict[str, Any], stem: str, warnings: list[str]) -> None:
    given = make_context(context)
    write(with_warnings(resolve_name(function)(given), given, warnings), Path(stem))
