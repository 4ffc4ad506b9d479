"""A map of districts, each within a state or region."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import pandas as pd

from underfive.errors import InputError, did_you_mean
from underfive.language import say
from underfive.notes import Note
from underfive.spatial.boundaries import read_layers, shapes_of
from underfive.spatial.graph import Graph
from underfive.spatial.made_up_districts import made_up_districts
from underfive.spatial.name_column import Choice, choose_names, enclosing_column, text_columns
from underfive.spatial.names import with_aliases
from underfive.spatial.settings import MADE_UP, DistrictSettings

_USUAL_COLUMNS = ("name_2", "adm2_en", "adm2_fr", "admin2name", "shapename")
_URBAN, _WHOLE = "underfive urban", "underfive whole"


@dataclass(frozen=True)
class Districts:
    shapes: gpd.GeoDataFrame
    """Indexed by name and sorted by `region`, which is empty where the map has none."""
    settings: DistrictSettings
    """With the columns that were chosen, so that the map is read in the same way again."""
    notes: list[Note]

    @property
    def has_regions(self) -> bool:
        return bool((self.shapes["region"] != "").any())

    @property
    def population(self) -> pd.Series | None:
        return self.shapes.get(self.settings.population_column)

    @property
    def urban_shares(self) -> pd.Series | None:
        return self.shapes.get(self.settings.urban_share_column)

    @cached_property
    def graph(self) -> Graph:
        from underfive.spatial.contiguity import shared_borders

        numbered = self.shapes.reset_index(drop=True)
        pairs = shared_borders(numbered, self.settings.tolerance)
        return Graph(tuple(self.shapes.index), tuple(sorted((int(a), int(b)) for a, b in pairs)))


def load_districts(settings: DistrictSettings, regions: Sequence[str] = ()) -> Districts:
    """`regions` are the survey's names for its states, by which the map's column of them is found."""
    if settings.boundaries == MADE_UP:
        note = Note(say("The districts are made up. The states' outlines are from Natural Earth."), "map")
        unused = {"population_column": None, "urban_share_column": None}
        return Districts(made_up_districts(), settings.model_copy(update=unused), [note])
    path = Path(settings.boundaries).expanduser()
    layers = read_layers(path, settings.layer)
    choice = choose_names(layers, settings.name_column or _name_column(layers, path.name), (), path.name)
    region = _region_column(choice, settings, regions, path.name)
    size = _column(choice.frame, settings.population_column, "population_column", path.name)
    if size and not (pd.api.types.is_numeric_dtype(choice.frame[size]) and (choice.frame[size] > 0).all()):
        raise InputError(
            f"In {path.name}, {size} must be a number above zero for every district. Correct it, or remove "
            "`districts.population_column`."
        )
    urban = _column(choice.frame, settings.urban_share_column, "urban_share_column", path.name)
    summed = [size] if size else []
    if urban:
        choice, summed = _with_urban_totals(choice, urban, size, path.name), [*summed, _URBAN, _WHOLE]
    shapes, notes = shapes_of(choice, path, len(layers) > 1, region, summed)
    if urban:
        shapes[urban] = shapes.pop(_URBAN) / shapes.pop(_WHOLE)
    chosen = {"layer": choice.layer or None, "name_column": choice.column}
    chosen |= {"region_column": region, "population_column": size, "urban_share_column": urban}
    return Districts(shapes.sort_values("region", kind="stable"), settings.model_copy(update=chosen), notes)


def _with_urban_totals(choice: Choice, column: str, size: str | None, source: str) -> Choice:
    """A district may be in several shapes, and their shares cannot be added up as totals can."""
    shares = choice.frame[column]
    if not (pd.api.types.is_numeric_dtype(shares) and shares.between(0, 1).all()):
        raise InputError(
            f"In {source}, {column} must be a share from 0 to 1 for every district. Divide a percentage by "
            "100, or remove `districts.urban_share_column`."
        )
    whole = choice.frame[size] if size else 1.0
    return replace(choice, frame=choice.frame.assign(**{_URBAN: shares * whole, _WHOLE: whole}))


def _name_column(layers: dict[str, gpd.GeoDataFrame], source: str) -> str:
    columns = {name: frame[name] for frame in layers.values() for name in text_columns(frame)}
    if not columns:
        raise InputError(f"{source} has no column of names. Name one as `districts.name_column`.")
    usual = [name for name in columns if name.casefold() in _USUAL_COLUMNS]
    most = max(column.nunique() for column in columns.values())
    return next(iter(usual or (name for name, column in columns.items() if column.nunique() > 0.9 * most)))


def _column(frame: gpd.GeoDataFrame, name: str | None, key: str, source: str) -> str | None:
    columns = {str(column).casefold(): str(column) for column in frame if column != frame.geometry.name}
    if name is not None and name.casefold() not in columns:
        raise InputError(
            f"{source} has no column {name!r}.{did_you_mean(name, columns.values())} Its columns are "
            f"{', '.join(columns.values())}. Correct `districts.{key}`."
        )
    return name and columns[name.casefold()]


def _region_column(
    choice: Choice, settings: DistrictSettings, regions: Sequence[str], source: str
) -> str | None:
    if column := _column(choice.frame, settings.region_column, "region_column", source):
        if (blank := replace(choice, column=column).names == "").any():
            raise InputError(f"In {source}, {blank.sum()} districts have no {column}. Fill it in.")
        return column
    wanted = list(with_aliases(regions, settings.aliases).values())
    larger = [
        name for name in text_columns(choice.frame) if choice.frame[name].nunique() < choice.names.nunique()
    ]
    matches = {name: len(replace(choice, column=name, wanted=wanted).matches) for name in larger}
    best = max(matches, key=matches.__getitem__, default=None)
    return best if best and 2 * matches[best] > len(wanted) else enclosing_column(choice)
