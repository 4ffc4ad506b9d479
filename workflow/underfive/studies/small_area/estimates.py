"""The study's one fit."""

from dataclasses import replace

from underfive.demography.rates.areas import area_estimates
from underfive.demography.rates.groups import covariate_groups
from underfive.dhs.covariates import Unavailable, definition_notes
from underfive.dhs.records import checked
from underfive.models.result import Fit
from underfive.models.small_area import fit_small_area
from underfive.models.small_area_priors import SmallAreaPriors
from underfive.notes import Note, as_note
from underfive.studies.calls import task
from underfive.studies.context import Context


@task
def smooth(
    context: Context, *, area: str, years: int, periods: int, benchmark: bool, priors: SmallAreaPriors
) -> Fit:
    (name,) = context.survey_labels
    records, definition = checked(context.survey(name)), context.catalogue[area]
    areas, notes = covariate_groups(records, area, context.catalogue)
    if not definition.categorical:
        raise Unavailable(records.read, area, "it is a number, and areas need names", unmapped=True)
    notes += definition_notes(area, context.catalogue)
    direct = area_estimates(records, areas, years, periods)
    graph = context.geography(direct.areas).graph
    fit = fit_small_area(direct, graph, priors, context.run, benchmark=benchmark)
    if not graph.edges:
        text = "No borders are known, so every area is smoothed towards the mean of all of them."
        notes.append(Note(text, "no_borders", audience="table"))
    shown = tuple(as_note(note, "table") for note in (*notes, *fit.notes))
    return replace(fit, info=fit.info | {"area_label": definition.label}, notes=shown)
