"""Reading a boundary file: one valid shape for each named area."""

import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pandas as pd

from underfive.errors import InputError
from underfive.language import say, say_as
from underfive.notes import Note, abridged
from underfive.spatial.name_column import NAME_OPTION, Choice, choose_names, enclosing_column
from underfive.spatial.settings import MapSettings

_POLYGONS = ("Polygon", "MultiPolygon")


def read_boundaries(
    path: Path, settings: MapSettings, wanted: Sequence[str]
) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """Shapes indexed by the file's names, and notes. `wanted` are the names that the survey will ask for."""
    layers = read_layers(path, settings.layer)
    choice = choose_names(layers, settings.name_column, wanted, path.name)
    shapes, notes = shapes_of(choice, path, len(layers) > 1, enclosing_column(choice))
    if choice.numbers_the_rows and settings.name_column is None:
        option = say(NAME_OPTION)
        text = say(
            "Only the column {column} of {file} matches the survey's areas, and it may just "
            "number the shapes. Check that its numbers are the survey's codes, and confirm it "
            "with {option}.",
            column=repr(choice.column),
            file=path.name,
            option=option,
        )
        notes.append(Note(text, "map", audience="run"))
    return shapes, notes


def shapes_of(
    choice: Choice, path: Path, name_layer: bool, region_column: str | None, summed: Sequence[str] = ()
) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """A shape for each name, with its `region` and the totals of the `summed` columns.

    A name that occurs in several regions has the region added, as in "Surulere (Lagos)".
    """
    frame, column, names = choice.frame, choice.column, choice.names
    where = f"the column {column!r} of {path.name}"
    if (unnamed := int((names == "").sum())) > 0:
        raise InputError(f"{unnamed} shapes have no name in {where}. Name them or delete them.")
    shapeless = names[~frame.geom_type.isin([*_POLYGONS, "GeometryCollection"]) | frame.is_empty]
    if len(shapeless):
        raise InputError(
            f"{path.name} has no polygon for {abridged(shapeless)}. Use a file of area outlines."
        )

    file = say("{file}, layer {layer}", file=path.name, layer=choice.layer) if name_layer else path.name
    notes = [say("Boundaries: {file}, with names from its column {column}.", file=file, column=column)]
    regions = replace(choice, column=region_column).names if region_column else pd.Series("", names.index)
    if (shared := regions.groupby(names).transform("nunique") > 1).any():
        names = names.mask(shared, names + " (" + regions + ")")
        notes.append(
            say(
                "Areas with one name are told apart by {column}: {areas}.",
                column=region_column,
                areas=abridged(sorted(set(names[shared]))),
            )
        )
    columns = {"name": names, "region": regions}
    shapes = gpd.GeoDataFrame(columns, geometry=frame.geometry.force_2d().to_numpy(), crs=frame.crs)
    if not (valid := shapes.is_valid).all():
        notes.append(
            say("Outlines that crossed themselves were repaired: {areas}.", areas=abridged(names[~valid]))
        )
        shapes.geometry = shapes.make_valid()
    if (repeated := names.duplicated()).any():
        notes.append(
            say("Shapes with one name were joined: {areas}.", areas=abridged(names[repeated].unique()))
        )
    pieces = shapes.explode().explode()
    shapes = pieces[pieces.geom_type == "Polygon"].dissolve("name")
    if lost := sorted(set(names) - set(shapes.index)):
        raise InputError(f"The outline of {', '.join(lost)} in {path.name} encloses nothing. Redraw it.")

    west, south, east, north = shapes.total_bounds
    in_degrees = west >= -180.001 and east <= 360 and south >= -90.001 and north <= 90.001
    if shapes.crs is None or (shapes.crs.is_geographic and not in_degrees):
        unit = say_as("unit", "degrees") if in_degrees else say_as("unit", "metres")
        notes.append(
            say(
                "{file} states no coordinate system that fits it, and was taken to be in {unit}.",
                file=path.name,
                unit=unit,
            )
        )
        shapes = shapes.set_crs(4326 if in_degrees else 3857, allow_override=True)
    totals = frame[list(summed)].groupby(names.to_numpy()).sum()
    return shapes.join(totals), [Note(text, "map") for text in notes]


def read_layers(path: Path, layer: str | None) -> dict[str, gpd.GeoDataFrame]:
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
                listed = _list_layers(path)
                names = list(listed)
                if layer is not None and layer not in names:
                    raise InputError(
                        f"{path.name} has no layer {layer!r}. Set `map.layer` to one of {names}."
                    )
                layers = {
                    name: gpd.read_file(listed[name][0], layer=listed[name][1])
                    for name in ([layer] if layer else names)
                }
    except InputError:
        raise
    except (RuntimeError, OSError, ValueError, zipfile.BadZipFile) as error:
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


def datasets(path: Path) -> list[str]:
    """What GDAL is to open. It looks only at the top of a zip or folder, and DHS puts its maps in `shps/`."""
    if path.is_dir() and path.suffix.lower() != ".gdb":
        members = {file.relative_to(path).as_posix(): str(file) for file in path.rglob("*")}
    elif path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [name.replace("\\", "/") for name in archive.namelist()]
        members = {name: f"/vsizip/{{{path.resolve().as_posix()}}}/{name}" for name in names}
    else:
        return [str(path)]
    visible = sorted(name for name in members if not PurePosixPath(name).name.startswith("."))
    for endings in ((".shp", ".gpkg", ".geojson"), (".json",)):
        if found := [members[name] for name in visible if name.lower().endswith(endings)]:
            return found
    return [str(path)]


def _list_layers(path: Path) -> dict[str, tuple[str, str]]:
    """Each layer's dataset and its name there. Layers of one name are told apart by a number."""
    layers: dict[str, tuple[str, str]] = {}
    for dataset in datasets(path):
        for name in gpd.list_layers(dataset)["name"]:
            layers[f"{name} ({len(layers) + 1})" if name in layers else name] = dataset, name
    return layers
