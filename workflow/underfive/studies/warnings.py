"""What every table and figure must say of the data and the fits behind it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from underfive.language import say
from underfive.notes import Note, abridged, for_audience
from underfive.render.figure import Figure
from underfive.render.table import Table
from underfive.studies.context import Context

Item = TypeVar("Item", Table, Figure)

_WITH_FIGURES = ("criterion", "prior_decides")
"""Kinds of warning whose figures differ from fit to fit. Those of one fit stand for the rest."""


def with_warnings(item: Item, context: Context, more: Sequence[str] = ()) -> Item:
    """The item, marked if it is simulated or approximate, and with the warnings of its fits and of its whole
    samples."""
    of_samples: list[Note] = [
        note for name in context.sample_files for note in context.sample(name).notes_on(())
    ]
    warnings = (*item.warnings, *for_audience(of_samples, "run"), *_of_fits(context, item), *more)
    if any(context.fit(name).health.approximation for name in context.fit_files):
        item = replace(
            item,
            title=say("{title} (approximate)", title=item.title),
            data=item.data.assign(fitted_by="approximation"),
        )
    return replace(item, simulated=item.simulated or context.simulated, warnings=warnings)


def _concerns(warning: Note, item: Table | Figure) -> bool:
    """A doubt about a criterion concerns the items whose data hold that criterion. Others concern all."""
    if warning.kind != "criterion":
        return True
    names = item.data.filter(["term", "criterion"]).to_numpy().ravel()
    return warning.concerns([*item.data.columns, *names])


def _of_fits(context: Context, item: Table | Figure) -> Iterator[Note]:
    """Each warning once, after the names of the fits that gave it unless all of them did."""
    alike: dict[object, dict[str, Note]] = {}
    for name in context.fit_files:
        fit = context.fit(name)
        for warning in () if fit.info.get("same_as") in context.fit_files else fit.warnings:
            key = (warning.kind, warning.subjects) if warning.kind in _WITH_FIGURES else warning
            if _concerns(warning, item):
                alike.setdefault(key, {})[name] = warning
    for by_fit in alike.values():
        (first, warning), *others = by_fit.items()
        if len(set(by_fit.values())) > 1:
            also = abridged((name for name, _ in others), most=4)
            yield warning.reworded(
                say(
                    "{fit}: {warning} The same holds, with other figures, for {others}.",
                    fit=first,
                    warning=warning,
                    others=also,
                )
            )
        elif len(by_fit) < len(context.fit_files):
            yield warning.attributed(", ".join(by_fit))
        elif warning not in item.warnings:
            yield warning
