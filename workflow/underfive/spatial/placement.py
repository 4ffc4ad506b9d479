"""The rule by which each cluster gets a district, and the count of what the rule did."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from underfive.errors import InputError
from underfive.spatial.districts import Districts
from underfive.spatial.names import find, match_names, with_aliases

REACH_KM = 12
"""DHS moves a cluster by up to 10 km. The rest allows for a map that differs from the one that DHS used."""
_MOST_LEFT_OUT = 0.2

FATES = ("inside", "moved", "too_far", "no_position", "not_listed")
"""A cluster is in a district of its own region, or is moved to the nearest one, or is left out."""


@dataclass(frozen=True)
class Placement:
    district: pd.Series
    """By cluster number. NaN for one that is left out."""
    counts: dict[str, int]
    """Clusters by each of `FATES`."""


def place_clusters(regions: pd.Series, listed: pd.DataFrame, districts: Districts, source: str) -> Placement:
    """`regions` has the survey's clusters as its index, and their regions, or NaN where they are not known.

    `listed` is from `read_clusters`, and `source` is its name.
    """
    own = _on_map(regions, districts)
    given = listed.reindex(regions.index)
    by_name = "district" in given
    known = given["district" if by_name else "latitude"].notna()
    found = (_named if by_name else _nearest)(given[known], own[known], districts, source)
    fate = found["fate"].reindex(regions.index).mask(~known, "no_position")
    fate = fate.mask(~regions.index.isin(listed.index), "not_listed")
    counts = {name: int((fate == name).sum()) for name in FATES}
    if counts["too_far"] + counts["not_listed"] > _MOST_LEFT_OUT * len(fate) or not known.any():
        raise InputError(
            f"{source} does not fit the survey. Of the survey's {len(fate):,} clusters, "
            f"{counts['not_listed']:,} are not in it, {counts['no_position']:,} have no position, and "
            f"{counts['too_far']:,} are far from their own region. Check that it is the file of this "
            "survey, that latitude and longitude are not swapped, and that the map is of this country."
        )
    return Placement(found["district"].where(found["fate"] != "too_far").reindex(regions.index), counts)


def _on_map(regions: pd.Series, districts: Districts) -> pd.Series:
    """The map's name for each cluster's region, or an empty text where either lacks it."""
    if not districts.has_regions:
        return pd.Series("", regions.index)
    names, settings = list(regions.dropna().unique()), districts.settings
    where = f"the column {settings.region_column or 'region'} of the map of districts"
    matches = match_names(
        names, list(districts.shapes["region"].unique()), settings.aliases, where, "districts"
    )
    return regions.astype(object).map(matches).fillna("")


def _nearest(given: pd.DataFrame, own: pd.Series, districts: Districts, source: str) -> pd.DataFrame:
    shapes = districts.shapes.to_crs(districts.shapes.estimate_utm_crs())
    points = gpd.GeoSeries.from_xy(given["longitude"], given["latitude"], crs=4326).to_crs(shapes.crs)
    district, metres = np.full(len(given), None), np.full(len(given), np.inf)
    for region in own.unique():
        rows = np.flatnonzero((own == region) & np.isfinite(points.x))
        candidates = shapes[shapes["region"] == region] if region else shapes
        tree = shapely.STRtree(candidates.geometry.to_numpy())
        (point, shape), distance = tree.query_nearest(
            points.to_numpy()[rows], return_distance=True, all_matches=False
        )
        district[rows[point]], metres[rows[point]] = candidates.index[shape], distance
    fate = np.select([metres == 0, metres <= 1000 * REACH_KM], ["inside", "moved"], "too_far")
    return pd.DataFrame({"district": district, "fate": fate}, given.index)


def _named(given: pd.DataFrame, own: pd.Series, districts: Districts, source: str) -> pd.DataFrame:
    """A name is looked for in the cluster's own region first, so that one name in two regions is no
    trouble."""
    regions, aliases = districts.shapes["region"], districts.settings.aliases
    if "region" in given:
        own = own.mask(own == "", _on_map(given["region"], districts))
    wanted = given["district"].map(with_aliases(list(given["district"].unique()), aliases))
    found = pd.Series(None, given.index, dtype=object)
    for region, names in wanted.groupby(own):
        within = regions.index[regions == region] if region else regions.index
        spellings = {name.removesuffix(f" ({region})"): name for name in within} | {
            name: name for name in within
        }
        found[names.index] = names.map(find(names.unique(), spellings)).map(spellings)
    lost = found.isna()
    # What remains must be a district of another region. A name that is nowhere on the map stops the run.
    strays = list(given["district"][lost].unique())
    match_names(
        strays,
        list(regions.index),
        aliases,
        f"the map of districts, though they are in {source}",
        "districts",
    )
    return pd.DataFrame({"district": found, "fate": np.where(lost, "too_far", "inside")})
