"""Making a table or a figure, marked if it is simulated and with the warnings of its fits."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from underfive.language import say
from underfive.pipeline.steps.tasks import make_context
from underfive.render.write import write
from underfive.studies.warnings import with_warnings


def table_or_figure(function: str, files: list[str], warnings: list[str], **given: Any) -> None:
    context, stem = make_context(**given), Path(files[0]).with_suffix("")
    write(with_warnings(resolve_name(function)(context), context, list(map(say, warnings))), stem)
