"""Where the rows of a table say that they are."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.projection import WGS84, reproject
from cactus_facility.adapter.tables.columns import place_columns
from cactus_facility.adapter.tables.numbers import NumberReader
from cactus_facility.adapter.tables.opening import Table
from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.errors import InputError, listing, row_list

NETWORK_COLUMNS = ("node", "u", "v", "key", "fraction")
_MARGIN = 5000.0


@dataclass(frozen=True)
class Places:
    """For each row: network columns, a shape, or both."""

    on_network: pd.DataFrame
    """Those of `NETWORK_COLUMNS` that are given, indexed like the rows."""
    shapes: Any = None
    """Geometries; or rows of x and y, since making points of them takes long."""
    crs: CRS | None = None

    @property
    def labels(self) -> pd.Index:
        """What the user calls each row."""
        return self.on_network.index

    @property
    def are_coordinates(self) -> bool:
        """Whether the shapes are rows of x and y."""
        return self.shapes is not None and self.shapes.ndim == 2

    def take(self, rows: Ints | Bools) -> "Places":
        """A selection of the rows."""
        shapes = None if self.shapes is None else self.shapes[rows]
        return Places(self.on_network.iloc[rows], shapes, self.crs)

    def geometries(self) -> Any:
        """The geometry of each row."""
        return shapely.points(self.shapes) if self.are_coordinates else self.shapes

    def points_and_zones(self) -> tuple[Floats, Ints, Ints]:
        """The coordinates of all points, the row of each, and the rows that are polygons."""
        if self.are_coordinates:
            return self.shapes, np.arange(len(self.shapes)), np.empty(0, np.intp)
        is_zone = shapely.get_dimensions(self.shapes) == 2
        xy, row = shapely.get_coordinates(np.where(is_zone, None, self.shapes), return_index=True)
        return xy, row, np.flatnonzero(is_zone)

    def frame(self) -> pd.DataFrame:
        """The places as a new table."""
        if self.shapes is None:
            return self.on_network.copy()
        geometry = gpd.array.from_shapely(self.geometries(), self.crs)
        return gpd.GeoDataFrame(self.on_network.copy(), geometry=geometry)


def read_places(
    table: Table, asked: Mapping[str, str | None], crs: CRS | None, numbers: NumberReader
) -> tuple[Places, dict[str, Any]]:
    """The places of the rows, and the columns that gave them."""
    rows, points = table.rows, table.points
    if not len(rows):
        raise InputError("no rows. Add at least one place.")
    own = points.column if points else getattr(rows, "active_geometry_name", None)
    if own is not None and (any(asked.values()) or rows[own].isna().all()):
        rows, own, points = pd.DataFrame(rows.drop(columns=own)), None, None
    names = [name for name in rows if own is None or str(name).lower() in NETWORK_COLUMNS]
    used = place_columns(names, asked)
    columns = {role: rows[used[role]].to_numpy() for role in NETWORK_COLUMNS if role in used}
    on_network = pd.DataFrame(columns, rows.index)

    shapes = None
    if points:
        used["geometry"], shapes, crs = own, points.xy, crs or points.crs
    elif own is not None:
        used["geometry"], shapes, crs = own, rows[own].to_numpy(), crs or rows.crs
    elif "wkt" in used:
        shapes = rows[used["wkt"]].to_numpy(object, copy=True)
        text = np.array([isinstance(cell, str) for cell in shapes])
        shapes[text] = shapely.from_wkt(shapes[text], on_invalid="ignore")
        shapes[~shapely.is_geometry(shapes)] = None
    elif "lon" in used or "x" in used:
        degrees = "lon" in used and (crs is None or crs.is_geographic)
        pair = ("lon", "lat") if "lon" in used else ("x", "y")
        shapes = np.column_stack([numbers.read(rows[used[role]], small=degrees) for role in pair])
        crs = crs or (WGS84 if degrees else None)
    elif not used:
        raise InputError(
            f"no columns say where the rows are. It has: {listing(rows, most=30)}. Name the "
            "coordinates lon and lat, or give their names with x= and y= (--x and --y)."
        )
    if "fraction" in used:
        on_network["fraction"] = numbers.read(rows[used["fraction"]], 0, 1, small=True)
    places = Places(on_network, shapes, crs)
    if shapes is None or places.are_coordinates:
        return places, used

    # Types 0, 3, 4 and 6: points and polygons, single or multiple.
    unusable = ~np.isin(shapely.get_type_id(shapes), (0, 3, 4, 6)) | shapely.is_empty(shapes)
    if unusable.any():
        cells = rows[used.get("geometry", used.get("wkt"))][unusable]
        numbers.faults.append(
            f"no point or polygon in {row_list(rows.index[unusable], cells)}. Mend or remove "
            "those rows."
        )
    return places, used


def system_of(places: Places, lines: Centerlines) -> CRS | None:
    """The coordinate system of the shapes; None if they share the roads' unnamed one."""
    if lines.crs is not None:
        return places.crs or _fitting_system(places.geometries(), lines)
    if places.crs is not None:
        raise InputError(
            f"the places are in {places.crs.name}, but the roads have no coordinate system. Give "
            "theirs with read_roads(crs=...) (--roads-crs)."
        )
    return None


def near_roads(xy: Floats, crs: CRS, lines: Centerlines) -> Bools:
    """Which coordinates lie in or near the box around the roads."""
    metric = lines.plane.project(reproject(xy, crs, lines.crs))
    low, high = lines.metric.min(axis=0) - _MARGIN, lines.metric.max(axis=0) + _MARGIN
    return np.asarray(((metric >= low) & (metric <= high)).all(axis=1))


def _fitting_system(shapes: Any, lines: Centerlines) -> CRS:
    """The one reading of bare coordinates that puts them near the roads."""
    assert lines.crs
    if lines.crs.is_geographic and np.abs(shapely.total_bounds(shapes)).max() <= 360:
        return lines.crs
    xy = shapely.get_coordinates(shapes)
    readings = [lines.crs] if lines.crs.is_geographic else [lines.crs, WGS84]
    around_roads = lines.xy[:: len(lines.xy) // 100 + 1]

    def fits(crs: CRS, xy: Floats) -> bool:
        roads = shapely.multipoints(reproject(around_roads, lines.crs, crs))
        return bool(near_roads(xy, crs, lines).any() or shapely.intersects(shapes, roads).any())

    fitting = [crs for crs in readings if fits(crs, xy)]
    if len(fitting) == 1:
        return fitting[0]
    start = f"coordinates such as {xy[0, 0]:.10g}, {xy[0, 1]:.10g} state no coordinate system"
    if not fitting and any(fits(crs, xy[:, ::-1]) for crs in readings):
        raise InputError(f"{start}, and fit the roads only with x and y swapped. Swap them.")
    names = list(dict.fromkeys(crs.name for crs in readings))
    verdict = (
        f"both {' and '.join(names)} put" if fitting else f"neither {' nor '.join(names)} puts"
    )
    if len(names) == 1:
        verdict = f"{names[0]} does not put"
    raise InputError(
        f"{start}, and {verdict} them near the roads. Give theirs with "
        "read_demand(crs=...) (--crs), or pass a GeoDataFrame or a GIS file that states it."
    )
