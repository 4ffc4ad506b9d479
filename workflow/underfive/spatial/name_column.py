"""Choosing the layer and the column of a boundary file that hold the survey's areas."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import pandas as pd
import shapely

from underfive.errors import InputError, did_you_mean
from underfive.language import marked
from underfive.spatial.names import find

NAME_OPTION = marked("`map.name_column` (--name-column for `fit`)")
_ROW_NUMBER = re.compile(r"(objectid|ogc_fid|fid|oid|gid|cartodb_id|index)(_\d*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Choice:
    layer: str
    column: str
    frame: gpd.GeoDataFrame
    wanted: Sequence[str]

    @cached_property
    def names(self) -> pd.Series:
        column = self.frame[self.column]
        values = column.convert_dtypes() if pd.api.types.is_float_dtype(column) else column
        return values.astype(object).where(column.notna(), "").map(str).str.strip()

    @cached_property
    def matches(self) -> dict[str, str]:
        return find(self.wanted, self.names)

    @property
    def numbers_the_rows(self) -> bool:
        """GIS programs add such a column. It matches any codes from 1 up, and means nothing."""
        return _ROW_NUMBER.fullmatch(self.column) is not None and bool(self.names.str.isdecimal().all())

    @cached_property
    def outlines(self) -> dict[str, shapely.Geometry]:
        shapes = self.frame.geometry.make_valid()
        return {name: shapes[self.names == match].union_all() for name, match in self.matches.items()}

    def agrees_with(self, other: "Choice") -> bool:
        """Whether both put each of the survey's areas in the same place."""
        if self.matches.keys() != other.matches.keys():
            return False
        if self.layer == other.layer:
            ours, theirs = (c.names.map({m: name for name, m in c.matches.items()}) for c in (self, other))
            return bool(ours.astype(object).equals(theirs.astype(object)))
        pairs = ((shape, other.outlines[name]) for name, shape in self.outlines.items())
        return all(first.symmetric_difference(second).area <= 0.05 * first.area for first, second in pairs)


def text_columns(frame: gpd.GeoDataFrame) -> list[str]:
    """The columns with text for every shape. Those of names come before those of codes."""
    full = [
        str(name)
        for name in frame
        if frame[name].map(lambda cell: isinstance(cell, str) and cell != "").all()
    ]
    return sorted(full, key=lambda name: bool(frame[name].str.contains(r"\d").all()))


def enclosing_column(choice: Choice) -> str | None:
    """Where several shapes have one name: a column of larger areas, such as states, that tells them apart."""
    names, frame = choice.names, choice.frame
    larger = [name for name in text_columns(frame) if 1 < frame[name].nunique() <= names.nunique() / 2]
    told_apart = {name: frame[name].groupby(names).nunique().sum() - names.nunique() for name in larger}
    best = max(told_apart, key=told_apart.__getitem__, default=None)
    return best if best and told_apart[best] else None


def choose_names(
    layers: dict[str, gpd.GeoDataFrame], asked: str | None, wanted: Sequence[str], source: str
) -> Choice:
    """The column that matches most names. Columns that match as many, in other places, stop the reading."""
    every = [
        Choice(layer, str(column), frame, wanted)
        for layer, frame in layers.items()
        for column in frame
        if column != frame.geometry.name
    ]
    columns = list(dict.fromkeys(choice.column for choice in every))
    choices = [choice for choice in every if asked is None or choice.column.casefold() == asked.casefold()]
    if not choices:
        raise InputError(
            f"{source} has no column {repr(asked) if asked else 'of names'}."
            f"{did_you_mean(asked or '', columns)} Its columns are {columns}; set {NAME_OPTION}."
        )
    most = max(len(choice.matches) for choice in choices)
    if asked is None and wanted and most == 0:
        raise InputError(
            f"No column of {source} holds the survey's area names ({', '.join(wanted[:3])}, ...). "
            f"Its columns are {columns}. Set {NAME_OPTION} and `map.aliases`, or use another map."
        )
    # A column of real codes that lacks one area must lead to that error, and not to the row numbers.
    meant = [choice for choice in choices if not choice.numbers_the_rows and 2 * len(choice.matches) > most]
    most = max(len(choice.matches) for choice in meant or choices)
    tied = [choice for choice in meant or choices if len(choice.matches) == most]
    if not all(name.isdecimal() for name in wanted):
        # Districts are often named after their regions. The regions' column has no names to spare.
        tied = [choice for choice in tied if choice.names.nunique() == most] or tied
    best = min(tied, key=lambda choice: choice.names.duplicated().sum())
    if rival := next((c for c in tied if most and c is not best and not best.agrees_with(c)), None):
        first, second = (
            repr(c.column) + (f" of the layer {c.layer!r}" if best.layer != rival.layer else "")
            for c in (best, rival)
        )
        option = "`map.layer` (--layer for `fit`)" if best.column == rival.column else NAME_OPTION
        raise InputError(
            f"In {source}, the columns {first} and {second} match the survey's areas equally well, but put "
            f"them in different places. Choose one with {option}."
        )
    return best
