"""From the columns that place rows on the map to their shapes and coordinate system."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.projection import WGS84, parse_crs
from cactus_facility.adapter.tables.columns import (
    Roles,
    first_axis,
)
from cactus_facility.adapter.tables.numbers import NumberReader, text_cells
from cactus_facility.adapter.tables.places.place_text import TextPlaces, read_angle, read_cells
from cactus_facility.adapter.tables.row_geometry import Order, Places
from cactus_facility.adapter.tables.table import Table
from cactus_facility.core.arrays import Floats
from cactus_facility.errors import InputError, listing, note


def with_shapes(table: Table, used: Roles, places: Places, numbers: NumberReader) -> Places:
    """The places with the shapes that the chosen columns give them, if any."""
    rows, crs = table.rows, places.crs
    if "geometry" in used:
        shapes = table.points.xy if table.points else rows[used["geometry"]].to_numpy()
        crs = crs or (table.points.crs if table.points else rows.crs)
        return replace(places, shapes=shapes, crs=crs, order=rows.attrs.get("order", "stated"))
    if "wkt" in used:
        return _from_one_column(table.column(used["wkt"]), places)
    if "lon" not in used and "x" not in used:
        return places
    may_be_degrees = crs is None or crs.is_geographic
    in_degrees = "lon" in used and may_be_degrees
    xy = np.empty((len(rows), 2))
    for number, (axis, role) in enumerate([("lon", "x"), ("lat", "y")]):
        column = rows[used[axis if axis in used else role]]
        xy[:, number] = numbers.parse(column, small=in_degrees)
        unread = np.flatnonzero(np.isnan(xy[:, number]) & text_cells(column) & may_be_degrees)
        xy[unread, number] = [_degrees(text, axis) for text in column.iloc[unread]]
        in_degrees |= bool(np.isfinite(xy[unread, number]).any())
    return replace(places, shapes=xy, crs=crs or (WGS84 if in_degrees else None))


def _degrees(text: str, axis: str) -> float:
    angle = read_angle(text)
    return angle.degrees if angle and angle.axis in (axis, None) else np.nan


def stated_crs(name: Hashable, found: TextPlaces) -> CRS | None:
    """The coordinate system that the shapes in a column state with an SRID."""
    if len(found.srids) > 1:
        raise InputError(
            f"{name!r} mixes the coordinate systems {listing(sorted(found.srids))}. Save all rows "
            "in one."
        )
    return parse_crs(min(found.srids, default=None))


def _from_one_column(column: pd.Series, places: Places) -> Places:
    found = read_cells(column.to_numpy(object))
    crs = places.crs or stated_crs(column.name, found)
    if not found.is_pair.any():
        return replace(places, shapes=found.shapes, crs=crs, order="usual")

    in_degrees = np.median(np.abs(found.pairs[found.is_pair])) <= 180
    crs = crs or (WGS84 if in_degrees else None)
    xy, order = _ordered_pairs(column.name, found, in_degrees=bool(crs and crs.is_geographic))
    is_shape = shapely.is_geometry(found.shapes)
    if not is_shape.any():
        return replace(places, shapes=xy, crs=crs, order=order)
    shapes = found.shapes.copy()
    shapes[found.is_pair] = shapely.points(xy[found.is_pair])
    return replace(places, shapes=shapes, crs=crs)


def _ordered_pairs(name: Hashable, found: TextPlaces, *, in_degrees: bool) -> tuple[Floats, Order]:
    """Pairs as x and y, and how sure that is."""
    bare = found.is_pair & ~found.lettered
    if not bare.any():
        return found.pairs, "stated"
    first = first_axis(name) or (None if in_degrees else "lon")
    if first is None:
        beyond_poles = np.median(np.abs(found.pairs[bare]), axis=0) > 90
        first = "lon" if beyond_poles[0] else "lat" if beyond_poles[1] else None
    if first is None:
        note(
            f"The pairs in {name!r} are read as latitude, longitude, unless the other order fits "
            "the roads. To say which is first, call the column lat_lon or lon_lat."
        )
    swap = bare & (first != "lon")
    xy = np.where(swap[:, None], found.pairs[:, ::-1], found.pairs)
    return xy, "unknown" if first is None else "usual"
