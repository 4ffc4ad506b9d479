"""One table from the results of one or more surveys, with the notes on each reported once."""

import logging
from collections.abc import Sequence

import pandas as pd

from underfive.dhs.appended import survey_name
from underfive.dhs.survey import SIMULATED_LABEL, Survey
from underfive.notes import Note, log_notes

log = logging.getLogger(__name__)


def stacked(results: Sequence[tuple[Survey, pd.DataFrame]]) -> pd.DataFrame:
    """The tables end to end, after a column `survey` if there are several. Logs their `attrs["notes"]`."""
    notes = []
    for survey, table in results:
        if survey.simulated:
            text = f"{survey.source} is {SIMULATED_LABEL}: these are no country's figures."
            notes.append(Note(text, "simulated", audience="run"))
        found = table.attrs.pop("notes")
        notes += [note.attributed(survey.source) if len(results) > 1 else note for note in found]
    log_notes(log, (note for note in notes if note.kind != "file"))  # The file's reader has logged its own.
    table = results[0][1]
    if len(results) > 1:
        names = [survey_name(survey) for survey, _ in results]
        names = [name if names.count(name) == 1 else f"{name} ({n})" for n, name in enumerate(names, 1)]
        table = pd.concat([table for _, table in results], keys=names, names=["survey"])
        table = table.reset_index("survey").reset_index(drop=True)
    table.attrs["notes"] = notes
    return table
