"""Survival of the children born in the five years before the survey."""

from dataclasses import replace

from underfive.render.figure import Figure
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.curves import survival_figure

_NOTE = (
    "The curves follow only the children born in the last five years, so they differ from the "
    "synthetic-cohort rates, which include the older ages of children born earlier."
)


@task
def survival(context: Context, *, by: str | None = None) -> Figure:
    split = "survey" if len(context.survey_labels) > 1 else None
    grouping = f" by {context.catalogue[by].label.lower()}" if by else ""
    title = f"Survival to age five{grouping}, {context.source}"
    figure = survival_figure(context.sample("children"), title, by, split=split, design=True)
    return replace(figure, notes=[*figure.notes, _NOTE])
