"""Reading a boundary file: one valid shape for each named area."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd

from underfive.errors import InputError, did_you_mean
from underfive.spatial.names import find
from underfive.spatial.settings import MapSettings

_POLYGONS = ("Polygon", "MultiPolygon")


def read_boundaries(
    path: Path, settings: MapSettings, wanted: Sequence[str]
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """Shapes indexed by the file's names, and notes. `wanted` are the names that the survey will ask for."""
    layers = _read_layers(path, settings.layer)
    layer, column = _name_column(layers, settings.name_column, wanted, path)
    frame = layers[layer]
    names = _as_text(frame[column])
    where = f"the column {column!r} of {path.name}"
    if (unnamed := int((names == "").sum())) > 0:
        raise InputError(f"{unnamed} shapes have no name in {where}. Name them or delete them.")
    shapeless = names[~frame.geom_type.isin([*_POLYGONS, "GeometryCollection"]) | frame.is_empty]
    if len(shapeless):
        raise InputError(
            f"{path.name} has no polygon for {', '.join(shapeless)}. Use a file of area outlines."
        )

    notes = [f"Boundaries: {path.name}, with names from its column {column}."]
    shapes = gpd.GeoDataFrame({"name": names}, geometry=frame.geometry.force_2d().to_numpy(), crs=frame.crs)
    if not (valid := shapes.is_valid).all():
        notes.append(f"Outlines that crossed themselves were repaired: {', '.join(names[~valid])}.")
        shapes.geometry = shapes.make_valid()
    if (repeated := names.duplicated()).any():
        notes.append(f"Shapes with one name were joined: {', '.join(names[repeated].unique())}.")
    pieces = shapes.explode().explode()
    shapes = pieces[pieces.geom_type == "Polygon"].dissolve("name")
    if lost := sorted(set(names) - set(shapes.index)):
        raise InputError(f"The outline of {', '.join(lost)} in {path.name} encloses nothing. Redraw it.")

    west, south, east, north = shapes.total_bounds
    in_degrees = west >= -180.001 and east <= 360 and south >= -90.001 and north <= 90.001
    if shapes.crs is None or (shapes.crs.is_geographic and not in_degrees):
        unit, code = ("degrees", 4326) if in_degrees else ("metres", 3857)
        notes.append(f"{path.name} states no coordinate system that fits it, and was taken to be in {unit}.")
        shapes = shapes.set_crs(code, allow_override=True)
    return shapes, notes


def _read_layers(path: Path, layer: str | None) -> dict[str, gpd.GeoDataFrame]:
    if not path.exists():
        raise InputError(
            f"The boundary file {path} does not exist. Set `map.boundaries` to a file, or to `nigeria`."
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pyogrio")
            if path.suffix.lower() in (".parquet", ".geoparquet"):
                layers = {"": gpd.read_parquet(path)}
            else:
                names = gpd.list_layers(path)["name"].tolist()
                if layer is not None and layer not in names:
                    raise InputError(
                        f"{path.name} has no layer {layer!r}. Set `map.layer` to one of {names}."
                    )
                layers = {name: gpd.read_file(path, layer=name) for name in ([layer] if layer else names)}
    except InputError:
        raise
    except (RuntimeError, OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read as boundaries ({error}). Use a GeoJSON in UTF-8, a GeoPackage, "
            "or a shapefile with its .dbf and .shx files beside it."
        ) from error
    layers = {
        name: frame.reset_index(drop=True)
        for name, frame in layers.items()
        if isinstance(frame, gpd.GeoDataFrame) and frame.geom_type.isin(_POLYGONS).any()
    }
    if not layers:
        raise InputError(f"{path.name} holds no polygons. Use a file of area outlines, not points or lines.")
    return layers


def _name_column(
    layers: dict[str, gpd.GeoDataFrame], asked: str | None, wanted: Sequence[str], path: Path
) -> tuple[str, str]:
    """The layer and column that match most names; of equals, the one with fewest shapes to join."""
    every = [(name, str(c)) for name, frame in layers.items() for c in frame if c != frame.geometry.name]
    columns = list(dict.fromkeys(column for _, column in every))
    choices = [pair for pair in every if asked is None or pair[1].casefold() == asked.casefold()]
    if not choices:
        raise InputError(
            f"{path.name} has no column {repr(asked) if asked else 'of names'}."
            f"{did_you_mean(asked or '', columns)} Its columns are {columns}; set `map.name_column`."
        )

    def merit(choice: tuple[str, str]) -> tuple[int, int]:
        names = _as_text(layers[choice[0]][choice[1]])
        return len(find(wanted, names)), -int(names.duplicated().sum())

    best = max(choices, key=merit)
    if asked is None and wanted and merit(best)[0] == 0:
        raise InputError(
            f"No column of {path.name} holds the survey's area names ({', '.join(wanted[:3])}, ...). "
            f"Its columns are {columns}. Set `map.name_column` and `map.aliases`, or use another map."
        )
    return best


def _as_text(column: pd.Series) -> pd.Series:
    values = column.convert_dtypes() if pd.api.types.is_float_dtype(column) else column
    return values.astype(object).where(column.notna(), "").map(str).str.strip()
