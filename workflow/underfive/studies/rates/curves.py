"""Survival of the children born in the five years before the survey."""

from dataclasses import replace

from underfive.language import marked, say
from underfive.render.figure import Figure
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.curves import survival_figure
from underfive.terms.wording import shown

_NOTE = marked(
    "The curves follow only the children born in the last five years, so they differ from the "
    "synthetic-cohort rates, which include the older ages of children born earlier."
)


@task
def survival(context: Context, *, by: str | None = None) -> Figure:
    split = "survey" if len(context.survey_labels) > 1 else None
    title = say("Survival to age five, {source}", source=context.source)
    if by:
        name = shown(context.catalogue[by].label)
        title = say("Survival to age five by “{name}”, {source}", name=name, source=context.source)
    figure = survival_figure(context.sample("children"), title, by, split=split, design=True)
    return replace(figure, notes=[*figure.notes, say(_NOTE)])
