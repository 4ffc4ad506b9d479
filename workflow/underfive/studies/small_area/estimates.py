"""The study's one fit."""

from dataclasses import replace

from underfive.demography.rates.areas import area_estimates
from underfive.dhs.covariates import Unavailable, derive_with_notes
from underfive.models.result import Fit
from underfive.models.small_area import fit_small_area
from underfive.models.small_area_priors import SmallAreaPriors
from underfive.notes import Note, as_note
from underfive.studies.context import Context


def smooth(context: Context) -> Fit:
    settings = context.settings
    (name,) = context.survey_labels
    survey, definition = context.survey(name), context.catalogue[settings["area"]]
    areas, notes = derive_with_notes(survey, settings["area"], context.catalogue)
    if not definition.categorical:
        raise Unavailable(survey, settings["area"], "it is a number, and areas need names", unmapped=True)
    direct = area_estimates(survey, areas, settings["years"], settings["periods"])
    graph = context.geography(direct.areas).graph
    priors = SmallAreaPriors.model_validate(settings["priors"])
    fit = fit_small_area(direct, graph, priors, context.run, benchmark=settings["benchmark"])
    if not graph.edges:
        text = "No borders are known, so every area is smoothed towards the mean of all of them."
        notes.append(Note(text, "no_borders", audience="table"))
    shown = tuple(as_note(note, "table") for note in (*notes, *fit.notes))
    return replace(fit, info=fit.info | {"area_label": definition.label}, notes=shown)
