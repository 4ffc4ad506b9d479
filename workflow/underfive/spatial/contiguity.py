"""Which areas share a border, in boundary files as imperfect as real ones."""

import math

import geopandas as gpd
import shapely
from libpysal.weights import fuzzy_contiguity

_METRES_PER_DEGREE = 111_195.0
_LEAST_TOLERANCE = 0.01
_CORNER = 6.0
"""Edges that meet at a corner stay close for only a few times the tolerance, or the depth of an overlap."""


def shared_borders(shapes: gpd.GeoDataFrame, tolerance: float) -> set[tuple[str, str]]:
    """Pairs of names from the index whose edges run together, across gaps of up to `tolerance` metres.

    Areas that touch only at a point are not neighbours.
    """
    reach = max(tolerance, _LEAST_TOLERANCE)
    # Detail far finer than the tolerance only slows the search.
    exact = _in_metres(shapes).reset_index(drop=True)
    coarse = exact.simplify(reach / 10)
    grown = coarse.buffer(reach, 2)
    candidates = fuzzy_contiguity(gpd.GeoDataFrame(geometry=grown), silence_warnings=True).neighbors

    def is_border(first: int, second: int) -> bool:
        runs = (coarse[a].boundary.intersection(grown[b]) for a, b in ((first, second), (second, first)))
        overlap = coarse[first].intersection(coarse[second])
        if overlap.area > min(coarse[first].area, coarse[second].area) / 2:
            return True  # A city drawn on top of the area around it.
        depth = 4 * overlap.area / overlap.length if overlap.area else 0.0
        if min(run.length for run in runs) > _CORNER * (reach + depth / 2):
            return True
        return shapely.intersection(exact[first].boundary, exact[second].boundary).length > 0

    return {
        (shapes.index[first], shapes.index[second])
        for first, others in candidates.items()
        for second in others
        if first < second and is_border(first, second)
    }


def _in_metres(shapes: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """Stretched, not projected: a projection bends long edges, and opens gaps where there were none."""
    if shapes.crs.is_geographic:
        _, south, _, north = shapes.total_bounds
        across, up = _METRES_PER_DEGREE * math.cos(math.radians((south + north) / 2)), _METRES_PER_DEGREE
    else:
        across = up = shapes.crs.axis_info[0].unit_conversion_factor
    return gpd.GeoSeries(shapes.geometry.scale(across, up, origin=(0, 0)).to_numpy())
