"""Gathering a study's text, tables and figures into one Word document."""

from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from underfive.pipeline.steps.tasks import make_context
from underfive.render.manuscript import write_manuscript


def document(
    function: str, records: list[str], file: str, pictures: Sequence[str] = (), **given: Any
) -> None:
    """The `pictures` lie beside their `records`."""
    stems = [Path(record).with_suffix("") for record in records]
    write_manuscript(resolve_name(function)(make_context(**given)), stems, Path(file))
