"""The Kaplan-Meier figures of the studies of survival models."""

from underfive.render import format as fmt
from underfive.render.figure import Figure
from underfive.studies.context import Context
from underfive.studies.curves import survival_figure
from underfive.studies.modelling.recipe import CHILDREN


def survival(context: Context) -> Figure:
    """The settings are the options of `survival_figure`, with `by` a list."""
    sample, options = context.sample(CHILDREN), dict(context.settings)
    named = [f"“{sample.labels[name]}”" for name in options.get("by", [])]
    title = "Kaplan-Meier survival" + (f" by {fmt.listed(named)}" if named else "")
    title += " in each survey" if options.get("split") else ""
    return survival_figure(sample, f"{title}, {context.source}", **options)
