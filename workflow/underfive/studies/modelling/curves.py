"""The Kaplan-Meier figures of the studies of survival models."""

from collections.abc import Sequence

from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.curves import survival_figure
from underfive.studies.modelling.settings import CHILDREN


@task
def survival(context: Context, *, by: Sequence[str], split: str | None, years: bool) -> Figure:
    sample = context.sample(CHILDREN)
    named = [f"“{sample.labels[name]}”" for name in by]
    title = "Kaplan-Meier survival" + (f" by {fmt.listed(named)}" if named else "")
    title += " in each survey" if split else ""
    return survival_figure(sample, f"{title}, {context.source}", by, split=split, years=years)
