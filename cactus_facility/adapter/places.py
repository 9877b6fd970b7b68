"""Where the rows of a table say that they are."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.columns import place_columns
from cactus_facility.adapter.numbers import NumberReader
from cactus_facility.adapter.projection import WGS84, reproject, reproject_shapes
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import InputError, listing, row_list

NETWORK_COLUMNS = ("node", "u", "v", "key", "fraction")
_MARGIN = 5000.0


def read_places(
    rows: pd.DataFrame, asked: Mapping[str, str | None], crs: CRS | None, numbers: NumberReader
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A geometry and network columns, as far as the rows have them; and the columns used."""
    if not len(rows):
        raise InputError("no rows. Add at least one place.")
    own = getattr(rows, "active_geometry_name", None)
    if own is not None and (any(asked.values()) or rows[own].isna().all()):
        rows, own = pd.DataFrame(rows.drop(columns=own)), None
    names = [name for name in rows if own is None or str(name).lower() in NETWORK_COLUMNS]
    used = place_columns(names, asked)
    columns = {role: rows[used[role]].to_numpy() for role in NETWORK_COLUMNS if role in used}
    places = pd.DataFrame(columns, rows.index)

    shapes = None
    if own is not None:
        used["geometry"], shapes, crs = own, rows[own].to_numpy(), crs or rows.crs
    elif "wkt" in used:
        shapes = rows[used["wkt"]].to_numpy(object, copy=True)
        text = np.array([isinstance(cell, str) for cell in shapes])
        shapes[text] = shapely.from_wkt(shapes[text], on_invalid="ignore")
        shapes[~shapely.is_geometry(shapes)] = None
    elif "lon" in used or "x" in used:
        degrees = "lon" in used and (crs is None or crs.is_geographic)
        pair = ("lon", "lat") if "lon" in used else ("x", "y")
        shapes = shapely.points(*(numbers.read(rows[used[role]], small=degrees) for role in pair))
        crs = crs or (WGS84 if degrees else None)
    elif not used:
        raise InputError(
            f"no columns say where the rows are. It has: {listing(rows, most=30)}. Name the "
            "coordinates lon and lat, or give their names with x= and y= (--x and --y)."
        )
    if "fraction" in used:
        places["fraction"] = numbers.read(rows[used["fraction"]], 0, 1, small=True)
    if shapes is None:
        return places, used

    # Types 0, 3, 4 and 6: points and polygons, single or multiple.
    unusable = ~np.isin(shapely.get_type_id(shapes), (0, 3, 4, 6)) | shapely.is_empty(shapes)
    if unusable.any():
        cells = rows[used.get("geometry", used.get("wkt"))][unusable]
        numbers.faults.append(
            f"no point or polygon in {row_list(rows.index[unusable], cells)}. Mend or remove "
            "those rows."
        )
    return gpd.GeoDataFrame(places, geometry=gpd.array.from_shapely(shapes, crs)), used


def in_roads_system(shapes: Any, crs: CRS | None, lines: Centerlines) -> Any:
    """Geometries in the roads' coordinate system."""
    if lines.crs is None:
        if crs is not None:
            raise InputError(
                f"the places are in {crs.name}, but the roads have no coordinate system. Give "
                "theirs with read_roads(crs=...) (--roads-crs)."
            )
        return shapes
    crs = crs or fitting_system(shapes, lines)
    return reproject_shapes(shapes, crs, lines.crs)


def near_roads(xy: Floats, crs: CRS, lines: Centerlines) -> Bools:
    """Which coordinates lie in or near the box around the roads."""
    metric = lines.plane.project(reproject(xy, crs, lines.crs or crs))
    low, high = lines.metric.min(axis=0) - _MARGIN, lines.metric.max(axis=0) + _MARGIN
    return np.asarray(((metric >= low) & (metric <= high)).all(axis=1))


def fitting_system(shapes: Any, lines: Centerlines) -> CRS:
    """The one reading of bare coordinates that puts them near the roads."""
    assert lines.crs
    if lines.crs.is_geographic and np.abs(shapely.total_bounds(shapes)).max() <= 360:
        return lines.crs
    xy = shapely.get_coordinates(shapes)
    readings = [lines.crs] if lines.crs.is_geographic else [lines.crs, WGS84]
    around_roads = lines.xy[:: len(lines.xy) // 100 + 1]

    def fits(crs: CRS, xy: Floats) -> bool:
        roads = shapely.multipoints(reproject(around_roads, lines.crs or crs, crs))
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
