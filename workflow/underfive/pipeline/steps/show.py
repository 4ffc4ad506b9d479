"""Making a table or a figure, marked if it is simulated and with the warnings of its fits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from underfive.notes import Note
from underfive.pipeline.steps.compute import make_context
from underfive.render.write import write
from underfive.studies.context import Context


def show(function: str, context: dict[str, Any], stem: str, warnings: list[str]) -> None:
    given = make_context(context)
    item = resolve_name(function)(given)
    every_warning = (*item.warnings, *_fit_warnings(given, item.warnings), *warnings)
    write(replace(item, simulated=item.simulated or given.simulated, warnings=every_warning), Path(stem))


def _fit_warnings(context: Context, said: Sequence[str]) -> Iterator[str]:
    """Each warning once, after the names of the fits that gave it unless all of them did."""
    fits: dict[Note, list[str]] = {}
    for name in context.fit_files:
        for warning in context.fit(name).warnings:
            fits.setdefault(warning, []).append(name)
    for warning, names in fits.items():
        if len(names) < len(context.fit_files):
            yield f"{', '.join(names)}: {warning}"
        elif warning not in said:
            yield warning
