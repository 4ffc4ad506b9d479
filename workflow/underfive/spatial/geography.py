"""A survey's areas on a map: their neighbour graph, and their shapes if there are any."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from underfive.language import joined, label, marked_as, say, say_as
from underfive.notes import Note, abridged, log_notes
from underfive.spatial.graph import Graph
from underfive.spatial.names import fold, match_names, with_aliases
from underfive.spatial.neighbour_list import listed_borders, read_listing
from underfive.spatial.settings import BUNDLED, MapSettings

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

logger = logging.getLogger(__name__)

BUNDLED_CREDITS = (marked_as("map", "Boundaries: Natural Earth (public domain), simplified."),)
"""The `credit` of each bundled map, for translation."""


class Geography:
    """The survey's areas in the survey's spelling and order, then the map's other areas by name."""

    def __init__(
        self,
        graph: Graph,
        shapes: GeoDataFrame | Callable[[], GeoDataFrame] | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.graph = graph
        self.notes = tuple(note if isinstance(note, Note) else Note(note, "map") for note in notes)
        """The map's credit or source, its islands and parts, and its areas without a sample."""
        self._shapes = shapes

    @cached_property
    def shapes(self) -> GeoDataFrame | None:
        """Indexed by `graph.areas`. Made on first use, as geopandas is slow and a fit has no need."""
        return self._shapes() if callable(self._shapes) else self._shapes


@dataclass
class _Map:
    """A map under its own names."""

    source: str
    areas: list[str]
    borders: set[tuple[str, str]]
    shapes: Callable[[], GeoDataFrame] | None = None
    notes: list[str] = field(default_factory=list)
    """Each `Note` among them tells how the map was read, and is logged. Other text is only for a figure."""


def load_geography(settings: MapSettings, area_names: Sequence[str]) -> Geography:
    """Every one of `area_names` must be on the map. Areas of the map that the survey lacks are kept."""
    names = list(dict.fromkeys(map(str, area_names)))
    chart = _read_map(settings, names)
    matches = match_names(names, chart.areas, settings.aliases, chart.source)
    unsampled = sorted(set(chart.areas) - set(matches.values()))
    position = {name: index for index, name in enumerate([*(matches[name] for name in names), *unsampled])}
    edges = {(min(position[a], position[b]), max(position[a], position[b])) for a, b in chart.borders}
    graph = Graph((*names, *unsampled), tuple(sorted(edges)))

    if respelled := [
        say_as("map", "{name} is {match}", name=name, match=match)
        for name, match in matches.items()
        if fold(name) != fold(match)
    ]:
        chart.notes.append(Note(say("On the map, {names}.", names=abridged(respelled, 40)), "map"))
    log_notes(logger, (note for note in chart.notes if isinstance(note, Note)))
    cautions = describe_parts(graph)
    if unsampled and names:
        cautions.append(say("On the map but not in the sample: {areas}.", areas=abridged(unsampled)))
    for caution in cautions:
        logger.warning(caution)

    def shapes() -> GeoDataFrame:
        assert chart.shapes is not None
        return chart.shapes().loc[list(position)].set_axis(list(graph.areas))

    return Geography(graph, shapes if chart.shapes else None, chart.notes + cautions)


def describe_parts(graph: Graph) -> list[str]:
    parts = [[graph.areas[index] for index in part] for part in graph.parts()]
    islands = [part[0] for part in parts if len(part) == 1]
    larger = [part for part in parts if len(part) > 1]
    notes: list[str] = (
        [say("Islands, which have no neighbour on the map: {areas}.", areas=abridged(islands))]
        if islands
        else []
    )
    if len(larger) > 1:
        others = joined(map(abridged, larger[1:]), say_as("separator", "; "))
        notes.append(
            say(
                "The map has {count} separate parts. Apart from the largest, they are: {parts}.",
                count=len(larger),
                parts=others,
            )
        )
    return notes


def _read_map(settings: MapSettings, names: list[str]) -> _Map:
    wanted = list(with_aliases(names, settings.aliases).values())
    drawn = _read_shapes(settings, wanted)
    if settings.neighbours is None:
        assert drawn is not None
        return drawn
    source = settings.neighbours if isinstance(settings.neighbours, str) else "`map.neighbours`"
    listing = read_listing(settings.neighbours, wanted + names)
    areas, borders = listed_borders(listing, wanted + names, source)
    if drawn is None:
        count = len(set(map(frozenset, borders)))
        logger.info("%s gives %s borders among %s areas.", source, f"{count:,}", f"{len(areas):,}")
        return _Map(source, areas, borders)
    on_map = match_names(areas, drawn.areas, settings.aliases, f"{drawn.source}, though they are in {source}")
    drawn.borders = {(on_map[first], on_map[second]) for first, second in borders}
    drawn.notes.append(say("Borders are those of the neighbour list."))
    return drawn


def _read_shapes(settings: MapSettings, wanted: list[str]) -> _Map | None:
    path = settings.boundary_file()
    if path is None:
        return None
    if path in BUNDLED.values():
        return _read_bundled(path.stem)

    from underfive.spatial.boundaries import read_boundaries

    shapes, notes = read_boundaries(path, settings, wanted)
    chart = _Map(path.name, list(shapes.index), set(), lambda: shapes, [*notes])
    if settings.neighbours is None:
        from underfive.spatial.contiguity import shared_borders

        chart.borders = shared_borders(shapes, settings.tolerance)
    return chart


def _read_bundled(name: str) -> _Map:
    """A bundled map carries its neighbours, so its graph needs no geometry library."""
    content = json.loads(BUNDLED[name].read_text(encoding="utf-8"))
    neighbours = {f["properties"]["name"]: f["properties"]["neighbours"] for f in content["features"]}

    def shapes() -> GeoDataFrame:
        from geopandas import GeoDataFrame

        return GeoDataFrame.from_features(content, crs=4326).set_index("name")[["geometry"]]

    borders = {(area, other) for area, others in neighbours.items() for other in others}
    return _Map(
        f"the bundled map `{name}`", list(neighbours), borders, shapes, [label(content["credit"], "map")]
    )
