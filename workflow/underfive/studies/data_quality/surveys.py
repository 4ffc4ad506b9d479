"""One calculation over each of a task's surveys."""

import logging
from collections.abc import Callable

import pandas as pd

from underfive.demography.rates.histories import years_covered
from underfive.dhs.identifiers import collected
from underfive.dhs.records import Records, checked
from underfive.dhs.selection import selection_notes
from underfive.language import say
from underfive.notes import Note, for_audience, log_notes
from underfive.render.format import listed
from underfive.studies.context import Context
from underfive.studies.labels import marked_labels

log = logging.getLogger(__name__)


def for_each_survey(
    context: Context,
    compute: Callable[[Records], pd.DataFrame],
    needs_ages: bool = False,
    health_years: int = 0,
) -> tuple[pd.DataFrame, list[str], list[Note]]:
    """The results under a `survey` column, the notes for under them, and warnings.

    Config may let a survey without the reported ages at death be omitted.
    """
    parts, omitted, recent, found = {}, [], [], []
    labels = marked_labels(context)
    for name, label in labels.items():
        records = checked(context.survey(name))
        if needs_ages and context.when_absent == "omit" and not collected(records.read, "b6"):
            omitted.append(label)
            continue
        parts[label] = compute(records)
        recent += [label] if records.read.recode == "KR" else []
        of_survey = [*records.notes, *selection_notes(records), *_window_notes(records, health_years)]
        found += [note.attributed(label) if len(labels) > 1 else note for note in of_survey]
    log_notes(log, for_audience(found, "log"))
    notes: list[str] = []
    if omitted:
        notes.append(
            say(
                "Left out, because the data lack the ages at death as reported: {surveys}.",
                surveys=listed(omitted),
            )
        )
    if recent:
        notes.append(
            say(
                "A children's recode holds only the births of the last five years: {surveys}.",
                surveys=listed(recent),
            )
        )
    table = pd.DataFrame({"survey": []})
    if parts:
        table = pd.concat(parts, names=["survey"]).reset_index(level="survey").reset_index(drop=True)
    return table, notes, for_audience(found, "run")


def _window_notes(records: Records, health_years: int) -> list[Note]:
    """Displacement is sought at the wrong year if the health questions cover fewer years than is set."""
    if not health_years or not collected(records.read, "m15"):
        return []
    years = years_covered(records, records.read.data["m15"], health_years)
    text = say(
        "The questions on child health cover the births of {years} years, not {expected}, so "
        "displacement is measured at the wrong year. Set `studies.data_quality.health_years` to "
        "{years}.",
        years=years,
        expected=health_years,
    )
    return [Note(text, "health_window", audience="run")] if years < health_years else []
