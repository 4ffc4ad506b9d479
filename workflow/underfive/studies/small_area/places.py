"""Each birth's area in each survey, and the map that the surveys share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from underfive.demography.rates.groups import covariate_groups
from underfive.dhs.covariates import Unavailable, definition_notes
from underfive.dhs.records import Records
from underfive.errors import InputError
from underfive.language import say
from underfive.models.fit_info import FitInfo
from underfive.notes import Note, abridged
from underfive.spatial.graph import Graph
from underfive.spatial.names import find, with_aliases
from underfive.spatial.settings import MapSettings
from underfive.studies.context import Context


@dataclass(frozen=True)
class Places:
    areas: dict[str, pd.Series]
    """By survey."""
    graph: Graph
    label: str
    notes: list[Note]
    regions: list[str] | None = None
    """For districts: the region of each, in the order of the graph."""
    population: pd.Series | None = None
    info: FitInfo = field(default_factory=FitInfo)
    """For the fit's record. It holds no position, and no cluster's district."""
    urban_shares: pd.Series | None = None


def named_areas(context: Context, records: Records, covariate: str) -> tuple[pd.Series, list[Note]]:
    areas, notes = covariate_groups(records, covariate, context.catalogue)
    if not context.catalogue[covariate].categorical:
        raise Unavailable(records.read, covariate, "it is a number, and areas need names", unmapped=True)
    return areas, [*notes, *definition_notes(covariate, context.catalogue)]


def survey_areas(context: Context, surveys: Mapping[str, Records], covariates: Mapping[str, str]) -> Places:
    """Areas that the surveys name themselves. One that several spell differently gets the first one's
    spelling."""
    aliases = MapSettings.model_validate(context.map).aliases if context.map else {}
    areas, notes, known = {}, list[Note](), dict[str, str]()
    for name, records in surveys.items():
        values, found = named_areas(context, records, covariates[name])
        values = values.cat.remove_unused_categories()
        sought = with_aliases(list(values.cat.categories), aliases)
        matches = find(sought.values(), known)
        shared = {own: known[matches[alias]] if alias in matches else own for own, alias in sought.items()}
        if len(set(shared.values())) < len(shared):
            raise InputError(
                f"Two areas of {records.read.source} match one of an earlier survey. Rename one under "
                "`map.aliases`."
            )
        if (
            known
            and (new := [own for own, alias in sought.items() if alias not in matches])
            and not context.map
        ):
            text = say(
                "No earlier survey has these areas, so they are taken to be new: {areas}.",
                areas=abridged(new),
            )
            found.append(Note(text, "new_areas", audience="run").attributed(context.survey_labels[name]))
        known |= {alias: own for own, alias in sought.items() if alias not in matches}
        areas[name], notes = values.cat.rename_categories(shared), [*notes, *found]
    sampled = [
        areas[name][records.kept].cat.remove_unused_categories().cat.categories
        for name, records in surveys.items()
    ]
    graph = context.geography(list(dict.fromkeys(area for names in sampled for area in names))).graph
    return Places(areas, graph, context.catalogue[next(iter(covariates.values()))].label, notes)
