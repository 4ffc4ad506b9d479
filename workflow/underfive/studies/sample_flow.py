"""The table, added to every study with samples, of how each sample was drawn, with all of its notes."""

from collections.abc import Mapping

import pandas as pd

from underfive.dhs.sample import Sample
from underfive.dhs.sample.steps import in_words
from underfive.language import headed, say, say_as, say_count
from underfive.notes import Note, abridged, for_audience
from underfive.render.format import count
from underfive.render.table import Row, Table
from underfive.studies.context import Context

_MOST_NAMED = 3


def _notes_of_fits(context: Context) -> list[Note]:
    """Each once, after the fits that it concerns."""
    concerned: dict[Note, list[str]] = {}
    for name in context.fit_files:
        for note in context.fit(name).notes:
            concerned.setdefault(note, []).append(name)
    notes = []
    for note, names in concerned.items():
        fits = say_count("Fit {names}", "Fits {names}", len(names), names=abridged(names, _MOST_NAMED))
        notes.append(note.attributed(fits))
    return notes


def sample_flow(context: Context) -> Table:
    return flow_table(context, {name: context.sample(name) for name in context.sample_files})


def flow_table(
    context: Context, samples: dict[str, Sample], own_steps: Mapping[str, str] | None = None
) -> Table:
    """`own_steps` gives the words of the steps that a study has added to a flow."""
    flows = {name: sample.flow for name, sample in samples.items()}
    data = pd.concat(flows, names=["sample"]).reset_index("sample").reset_index(drop=True)
    rows = []
    for (name, survey), steps in data.groupby(["sample", "survey"], sort=False, observed=True):
        rows.append(Row([headed(survey, name) if len(samples) > 1 else str(survey)], "section"))
        for step, records, weighted in steps[["step", "rows", "weighted"]].itertuples(index=False):
            words = (own_steps or {}).get(step) or in_words(samples[str(name)].step(step))
            rows.append(Row([words, count(records), count(weighted)], "indent"))
    notes = [note for sample in samples.values() for note in sample.notes]
    return Table(
        title=say("From the survey file to the analysis sample, {source}", source=context.source),
        data=data,
        header=[
            [
                say_as("sample flow", "Step"),
                say_as("sample flow", "Records"),
                say_as("sample flow", "Weighted"),
            ]
        ],
        rows=rows,
        notes=[*notes, *_notes_of_fits(context)],
        warnings=for_audience(notes, "run"),
    )
