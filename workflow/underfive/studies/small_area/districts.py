"""The study's fit by districts. It reads the files of clusters, so a change to a file parser repeats it."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from underfive.demography.rates.calendar import interviews
from underfive.dhs.calendars import year_of
from underfive.dhs.identifiers import cluster_variables, collected
from underfive.dhs.records import Records
from underfive.errors import InputError
from underfive.language import marked_as, say
from underfive.models.fit_info import FitInfo
from underfive.models.result import Fit
from underfive.notes import Note
from underfive.spatial.cluster_files import read_clusters
from underfive.spatial.districts import load_districts
from underfive.spatial.geography import describe_parts
from underfive.spatial.placement import place_clusters
from underfive.spatial.settings import DistrictSettings
from underfive.studies.calls import task
from underfive.studies.context import Context
from underfive.studies.small_area.estimates import smoothed
from underfive.studies.small_area.places import Places, named_areas
from underfive.studies.small_area.smoothing import Smoothing


@task
def smooth(
    context: Context, *, area: dict[str, str | None], districts: DistrictSettings, smoothing: Smoothing
) -> Fit:
    return smoothed(
        context, list(area), partial(district_areas, context, covariates=area, settings=districts), smoothing
    )


def district_areas(
    context: Context,
    surveys: Mapping[str, Records],
    covariates: Mapping[str, str | None],
    settings: DistrictSettings,
) -> Places:
    """Districts, from where each survey's clusters are."""
    clusters, regions, notes = {}, {}, list[Note]()
    for name, records in surveys.items():
        data, covariate = records.usable.data, covariates[name]
        clusters[name] = data[
            "v001" if collected(records.usable, "v001") else cluster_variables(records.usable)[0]
        ]
        own, found = (
            named_areas(context, records, covariate)
            if covariate
            else (pd.Series(None, data.index, object), [])
        )
        by_cluster = own.reindex(data.index).astype(object).groupby(clusters[name])
        if (split := by_cluster.nunique() > 1).any():
            raise InputError(
                f"In {records.read.source}, {split.sum():,} cluster numbers (v001) occur in more than one "
                f"{covariate}, so they cannot be joined to the file of clusters. Use DHS's own cluster "
                "numbers."
            )
        regions[name], notes = by_cluster.first(), [*notes, *found]
    districts = load_districts(settings, list(pd.concat(regions.values()).dropna().unique()))

    areas, counts = {}, {}
    for name, records in surveys.items():
        file, label = context.cluster_files[name], context.survey_labels[name]
        listed = read_clusters(file)
        if "year" in listed and abs(listed["year"].median() - year_of(interviews(records)).mean()) > 2:
            raise InputError(
                f"{file.name} is the GPS file of {listed['year'].median():.0f}, and {label} is not from "
                f"that year. Correct `surveys.{name}.clusters`."
            )
        placement = place_clusters(regions[name], listed, districts, file.name)
        values = clusters[name].map(placement.district).reindex(records.read.data.index)
        areas[name], counts[label] = (
            values.astype(pd.CategoricalDtype(districts.shapes.index)).rename("district"),
            placement.counts,
        )
    notes += [
        *districts.notes,
        *(Note(text, "map", audience="table") for text in describe_parts(districts.graph)),
    ]
    if not districts.has_regions or not all(covariates.values()):
        text = say("Regions are not known everywhere, so some clusters were not held to their own region.")
        notes.append(Note(text, "no_regions", audience="table"))
    first = "area" if "area" in covariates.values() else next(filter(None, covariates.values()), None)
    info: FitInfo = {
        "districts": districts.settings.model_dump(mode="json"),
        "clusters": counts,
        "region_label": context.catalogue[first].label if first else "Region",
    }
    of_districts = list(districts.shapes["region"]) if districts.has_regions else None
    return Places(
        areas,
        districts.graph,
        marked_as("label", "District"),
        notes,
        of_districts,
        districts.population,
        info,
        districts.urban_shares,
    )
