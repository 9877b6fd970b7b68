"""The rows of a layer as single lines."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.aliases import CrsLike, Geometries
from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.files import check_geometry_column
from cactus_facility.adapter.projection import WGS84
from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.errors import InputError, note, plural, warn


@dataclass(frozen=True)
class Lines:
    """LineStrings, each a row of the layer or a part of one."""

    columns: pd.DataFrame
    """The layer's attributes, for each line."""
    shapes: Geometries
    row: Ints
    portion: Floats
    """Each line's share of its row's length."""
    crs: CRS | None

    def take(self, which: Ints) -> "Lines":
        """Some of the lines."""
        columns = self.columns.iloc[which].reset_index(drop=True)
        return Lines(columns, self.shapes[which], self.row[which], self.portion[which], self.crs)


def with_likely_crs(table: gpd.GeoDataFrame, crs: CrsLike | None) -> gpd.GeoDataFrame:
    """A plain table rarely states a coordinate system. Take degrees, if the lines fit that."""
    if crs or table.crs or not (np.abs(table.total_bounds) <= [180, 90, 180, 90]).all():
        return table
    note(
        "The lines state no coordinate system, and were read as longitude and latitude. For "
        "another, give crs= (--roads-crs)."
    )
    return table.set_crs(WGS84)


def lines_of(layer: gpd.GeoDataFrame, crs: CRS | None) -> Lines:
    """The lines of a layer. `crs` overrides its own."""
    if layer.active_geometry_name is None:
        raise InputError("The roads have no geometry column. Pass a layer of lines.")
    check_geometry_column(layer)
    if {"u", "v"} <= set(layer.index.names):
        layer = layer.reset_index(drop=bool({"u", "v"} & set(layer.columns)))
    rows = pd.DataFrame(layer.drop(columns=layer.active_geometry_name))
    shapes, row = _single_lines(layer.geometry.to_numpy(), rows.notna().any(axis=1).to_numpy())
    crs = crs or layer.crs
    if crs is None:
        warn(
            "The roads have no coordinate system, so lengths are in their own units. If they "
            "have one, give it with crs= (--roads-crs)."
        )
    portion, is_part = np.ones(len(row)), np.bincount(row)[row] > 1
    if is_part.any():
        span = Centerlines.of(shapes[is_part], crs).span
        portion[is_part] = span / sum_by(row[is_part], span, len(rows))[row[is_part]]
    return Lines(rows.iloc[row].reset_index(drop=True), shapes, row, portion, crs)


def _single_lines(geometry: Geometries, has_attributes: Bools) -> tuple[Geometries, Ints]:
    parts, row = shapely.get_parts(geometry, return_index=True)
    is_line: Bools = shapely.get_num_points(parts) > 0
    others = len(np.unique(row[~is_line & ~shapely.is_empty(parts)]))
    # GDAL reads a damaged geometry as none; only a row with nothing in it is merely empty.
    others += int((shapely.is_missing(geometry) & has_attributes).sum())
    is_line &= shapely.length(parts) != 0
    if not is_line.any():
        raise InputError("The layer has no lines. Pass the layer that holds the roads.")
    if others:
        warn(f"Left out of the roads, for having no line: {plural(others, 'row')}.")
    return parts[is_line], row[is_line]
