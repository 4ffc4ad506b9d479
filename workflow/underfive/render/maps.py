"""Values by area: a shaded map, or a dot chart when there are no boundaries."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.polygon import orient

from underfive.language import label as shown
from underfive.language import say
from underfive.render.map_labels import MapLabels
from underfive.render.style import DIVERGING, GREY, SEQUENTIAL, WIDTH, plain_log_ticks, single

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

_NO_VALUE: dict[str, Any] = {
    "facecolor": "#EEEEEE",
    "edgecolor": "#999999",
    "hatch": "////",
    "linewidth": 0.4,
}
_NO_SAMPLE: dict[str, Any] = {"facecolor": "none", "edgecolor": "#333333", "hatch": "//////", "linewidth": 0}
_THIN_EDGE: dict[str, Any] = {"edgecolor": "#FFFFFF", "linewidth": 0.1}
_MOST_NAMED = 80
_NEAR_AN_END = 0.06
"""As a share of a colour bar's length, about the height of a label."""


def draw_map(
    ax: Axes,
    shapes: GeoDataFrame | None,
    values: pd.Series,
    label: str = "",
    *,
    centre: float | None = None,
    limits: tuple[float, float] | None = None,
    log: bool = False,
    names: bool = True,
    name_size: float = 6.5,
    colour_bar: bool = True,
    marked: Collection[str] = (),
) -> ScalarMappable:
    """Shade each area by its value. `shapes` and `values` are indexed by name; `label` names the scale.

    With a `centre`, values above it are red and those below are blue. An area without a value is hatched.
    Panels compare when given the same `limits`; `shared_colour_bar` then takes what this returns.
    Names stay legible on a map at least 4.5 inches wide. Of very many areas none is named; their regions are
    outlined and named instead, if `shapes` has a column `region`. `marked` areas have no sample of their own,
    and are hatched over their colour.
    """
    values = pd.Series(values.to_numpy(float), index=values.index.astype(str))
    scale = _colour_scale(values.to_numpy(), centre, limits, log)
    if shapes is None:
        values = values.rename(lambda name: f"{shown(name)} †" if name in marked else shown(name))
        _draw_dots(ax, values, scale, label, centre, limits, log)
        return scale
    if unknown := sorted(set(values.index) - set(shapes.index)):
        raise ValueError(f"These areas have a value but no shape: {unknown}")
    _draw_areas(ax, shapes, values.reindex(shapes.index), scale, marked)
    named = shapes.geometry
    if len(shapes) > _MOST_NAMED and "region" in shapes and shapes["region"].nunique() > 1:
        named = _simplified(shapes.dissolve("region").geometry)
        borders = [_outline(shape) for shape in named]
        ax.add_collection(
            PatchCollection(borders, facecolor="none", edgecolor="#222222", linewidth=0.55 if names else 0.3)
        )
    if names and len(named) <= _MOST_NAMED:
        ax.add_artist(MapLabels(ax, {shown(name): shape for name, shape in named.items()}, name_size))
    if colour_bar:
        shared_colour_bar([ax], scale, label)
    return scale


def map_figure(shapes: GeoDataFrame | None, values: pd.Series, label: str = "", **options: Any) -> Figure:
    """A whole figure of `draw_map`."""
    figure, ax = single(WIDTH, 1.0 + 0.16 * len(values) if shapes is None else 5.4)
    draw_map(ax, shapes, values, label, **options)
    return figure


def shared_colour_bar(panels: Sequence[Axes], scale: ScalarMappable, label: str) -> None:
    """One bar beside several maps. Dot charts have an axis of their own, and get none."""
    if not any(ax.axison for ax in panels):
        bar = panels[0].figure.colorbar(scale, ax=list(panels), label=label, shrink=0.65, aspect=24, pad=0.01)
        bar.outline.set_linewidth(0.4)
        if isinstance(scale.norm, LogNorm):
            plain_log_ticks(bar.ax.yaxis)
            bar.set_ticks(_with_ends(bar.ax.get_yticks(), *bar.ax.get_ylim()))


def _with_ends(marks: np.ndarray, low: float, high: float) -> list[float]:
    """Round numbers are far apart on a logarithmic bar. So each end gets a mark too, unless one is near."""
    inside = [float(mark) for mark in marks if low <= mark <= high]
    near = _NEAR_AN_END * math.log(high / low)
    for end, inward in ((low, math.ceil), (high, math.floor)):
        step = 10.0 ** (math.floor(math.log10(end)) - 1)  # two significant digits
        mark = inward(end / step) * step
        if low <= mark <= high and all(abs(math.log(mark / other)) > near for other in inside):
            inside.append(mark)
    return sorted(inside)


def _colour_scale(
    values: np.ndarray, centre: float | None, limits: tuple[float, float] | None, log: bool
) -> ScalarMappable:
    forward, back = (np.log, np.exp) if log else (np.asarray, np.asarray)
    usable = values[np.isfinite(values) & ((values > 0) | (not log))]
    low, high = forward(limits or ((usable.min(), usable.max()) if usable.size else (1.0, 1.0)))
    if centre is not None:
        middle = forward(centre)
        reach = max(high - middle, middle - low)
        low, high = middle - reach, middle + reach
    if low == high:
        low, high = low - 0.5, high + 0.5
    # The darkest shades are left out, so that names can be read on any area.
    shades = np.linspace(0.02, 0.88, 256) if centre is None else np.linspace(0.14, 0.86, 256)
    colours = ListedColormap(matplotlib.colormaps[SEQUENTIAL if centre is None else DIVERGING](shades))
    return ScalarMappable((LogNorm if log else Normalize)(float(back(low)), float(back(high))), colours)


def _outline(shape: shapely.Geometry) -> PathPatch:
    polygons = [orient(part) for part in shapely.get_parts(shape)]
    rings = [ring for polygon in polygons for ring in (polygon.exterior, *polygon.interiors)]
    return PathPatch(Path.make_compound_path(*(Path(np.array(ring.coords), closed=True) for ring in rings)))


def _simplified(shapes: GeoSeries) -> GeoSeries:
    west, south, east, north = shapes.total_bounds
    return shapes.simplify(max(east - west, north - south) / 4000)


def _draw_areas(
    ax: Axes, shapes: GeoDataFrame, values: pd.Series, scale: ScalarMappable, marked: Collection[str]
) -> None:
    west, south, east, north = shapes.total_bounds
    outlines, keys = _simplified(shapes.geometry), []
    edge: dict[str, Any] = (
        {"edgecolor": "#333333", "linewidth": 0.4} if len(shapes) <= _MOST_NAMED else _THIN_EDGE
    )
    known = values.notna().to_numpy()
    colours = scale.to_rgba(values[known].clip(scale.norm.vmin, scale.norm.vmax).to_numpy())
    shaded = [_outline(shape) for shape in outlines[known]]
    ax.add_collection(PatchCollection(shaded, facecolor=colours, **edge))
    if len(marked):
        ax.add_collection(
            PatchCollection([_outline(shape) for shape in outlines[list(marked)]], **_NO_SAMPLE)
        )
        keys.append(Patch(label=say("No sample"), **_NO_SAMPLE | {"linewidth": 0.4}))
    if not known.all():
        ax.add_collection(PatchCollection([_outline(shape) for shape in outlines[~known]], **_NO_VALUE))
        keys.append(Patch(label=say("No estimate"), **_NO_VALUE))
    if keys:
        ax.legend(handles=keys, loc="lower right")
    margin = 0.03 * max(east - west, north - south)
    ax.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
    in_degrees = shapes.crs is not None and shapes.crs.is_geographic
    ax.set_aspect(1 / math.cos(math.radians((south + north) / 2)) if in_degrees else 1)
    ax.set_axis_off()


def _draw_dots(
    ax: Axes,
    values: pd.Series,
    scale: ScalarMappable,
    label: str,
    centre: float | None,
    limits: tuple[float, float] | None,
    log: bool,
) -> None:
    ordered = values.sort_values(na_position="first", kind="stable")
    rows = np.arange(len(ordered))
    colours = scale.to_rgba(ordered.to_numpy())
    ax.scatter(ordered, rows, s=32, c=colours, edgecolors="#333333", linewidths=0.6, zorder=3, clip_on=False)
    ax.set_yticks(
        rows,
        [
            say("{area} (no estimate)", area=name) if math.isnan(value) else name
            for name, value in ordered.items()
        ],
    )
    ax.set(xlabel=label, xscale="log" if log else "linear", ylim=(-0.6, len(ordered) - 0.4))
    if centre is not None:
        ax.axvline(centre, color=GREY, linewidth=0.8)
    if limits is not None:
        ax.set_xlim(min(limits[0], ordered.min()), max(limits[1], ordered.max()))
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=True)
