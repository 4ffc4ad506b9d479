"""Which of several fits is the study's headline."""

from underfive.models.result import Fit
from underfive.studies.context import Context


def headline(context: Context) -> tuple[str, Fit]:
    """Among the setting `candidates`, the fit with the least `choose_by`, and its name."""
    fits = {name: context.fit(name) for name in context.settings["candidates"]}
    if len(fits) == 1:
        return fits.popitem()
    name = min(fits, key=lambda name: fits[name].info["criteria"][context.settings["choose_by"]]["value"])
    return name, fits[name]
