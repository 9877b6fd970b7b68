"""A population raster as a table, with a row for each cell that has people."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.projection import parse_crs, reproject_shapes
from cactus_facility.core.arrays import Floats
from cactus_facility.errors import InputError, note, plural, warn

if TYPE_CHECKING:
    from rasterio import DatasetReader

MOST_POINTS = 50_000
_MARGIN = 500.0
"""Metres around the roads within which cells are read."""
_CELLS_AT_ONCE = 2**22
_METRES_A_DEGREE = 111_200


def read_raster(
    path: Path, band: str | None, crs: CRS | None, roads: Centerlines | None
) -> gpd.GeoDataFrame:
    """Points weighted by their people, and labelled by the number of their cell from 1."""
    try:
        import rasterio
    except ImportError:
        raise InputError(
            "reading a raster needs rasterio: pip install 'cactus-facility[raster]'."
        ) from None
    try:
        with warnings.catch_warnings(action="ignore"):  # a lack of coordinates is refused below
            raster = rasterio.open(path, driver="GTiff")
        with raster:
            if raster.transform.is_identity:
                raise InputError("it is a picture without coordinates. Export it as a GeoTIFF.")
            crs = crs or parse_crs(raster.crs.to_string() if raster.crs else None)
            number = _band_number(raster, band)
            whole = shapely.box(0, 0, raster.width, raster.height)
            area = whole
            if roads is not None and roads.crs is not None and crs is not None:
                area = _around_roads(raster, crs, roads) & whole
            cells, side = _sum_cells(raster, number, area)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"not a whole GeoTIFF ({error}). Save or download it again.") from error

    is_part = not area.equals(whole)
    if not len(cells):
        where = " around the roads" if is_part else ""
        raise InputError(f"no cell{where} has people. Check that it covers the area of the study.")
    total = f"{cells['weight'].sum():,.0f}"
    if is_part:
        note(
            f"Only the cells in a box around the roads were read, which hold {total} people. The "
            f"box has a margin of {_MARGIN:.0f} m. To use the whole raster, read it with "
            "read_demand first."
        )
    if side > 1:
        note(
            f"More than {MOST_POINTS:,} cells have people, so blocks of {side} by {side} cells "
            f"were summed into {plural(len(cells), 'point')}, each at the mean position of its "
            f"people. The total of {total} is kept, but costs are approximate within a block."
        )
    x, y, _ = _matrix(raster) @ cells[["column", "row", "weight"]].to_numpy().T
    points = gpd.points_from_xy(x / cells["weight"], y / cells["weight"], crs=crs)
    return gpd.GeoDataFrame(cells[["weight"]].set_axis(cells.index.to_numpy() + 1), geometry=points)


def _matrix(raster: "DatasetReader") -> Floats:
    """From (column, row, 1) to (x, y, 1)."""
    return np.reshape(tuple(raster.transform), (3, 3))


def _band_number(raster: "DatasetReader", band: str | None) -> int:
    if band is None and raster.count == 1:
        return 1
    if band and band.isdecimal() and int(band) in raster.indexes:
        return int(band)
    raise InputError(
        f"it has {plural(raster.count, 'band')}. Choose the one with the people by its number, by "
        "adding |layername=1 to the path."
    )


def _around_roads(raster: "DatasetReader", crs: CRS, roads: Centerlines) -> shapely.Geometry:
    """The box around the roads with its margin, in the raster's columns and rows."""
    assert roads.crs
    margin = np.full(2, _MARGIN / roads.crs.axis_info[0].unit_conversion_factor)
    if roads.crs.is_geographic:
        margin = _MARGIN / _METRES_A_DEGREE / np.array([np.cos(np.radians(roads.xy[0, 1])), 1])
    box = shapely.box(*(roads.xy.min(axis=0) - margin), *(roads.xy.max(axis=0) + margin))
    # In the raster's system the box may be slanted and bent, as in GHSL's Mollweide projection.
    xy = shapely.get_coordinates(reproject_shapes(np.array([box]), roads.crs, crs))
    if not np.isfinite(xy).all():
        return shapely.Polygon()
    cells = np.linalg.solve(_matrix(raster), np.vstack([xy.T, np.ones(len(xy))]))[:2].T
    return shapely.Polygon(cells).buffer(
        0.5, join_style="mitre"
    )  # to the middle of each cell it meets


def _sum_cells(
    raster: "DatasetReader", band: int, area: shapely.Geometry
) -> tuple[pd.DataFrame, int]:
    """The blocks of cells in an area, by their first cell, and how wide a block had to be.

    A block has its people, and their weighted sums of rows and of columns. The raster is read in
    strips, so that the memory does not grow with it.
    """
    blocks = pd.DataFrame(columns=["weight", "row", "column"], index=np.empty(0, int), dtype=float)
    if area.area == 0:
        return blocks, 1
    shapely.prepare(area)
    left, first_row = map(math.floor, area.bounds[:2])
    right, last_row = map(math.ceil, area.bounds[2:])
    side, negative, height = 1, 0, _CELLS_AT_ONCE // (right - left) + 1
    for top in range(first_row, last_row, height):
        window = (top, min(top + height, last_row)), (left, right)
        stored = raster.read(band, window=window, masked=True).astype(float)
        people = stored.filled(np.nan) * raster.scales[band - 1] + raster.offsets[band - 1]
        negative += int((people < 0).sum())
        row, column = np.nonzero(np.isfinite(people) & (people > 0))
        weight, row, column = people[row, column], row + top, column + left
        if not area.equals(area.envelope):
            inside = shapely.contains_xy(area, column + 0.5, row + 0.5)
            weight, row, column = weight[inside], row[inside], column[inside]
        sums = {"weight": weight, "row": weight * (row + 0.5), "column": weight * (column + 0.5)}
        blocks = pd.concat([blocks, pd.DataFrame(sums, row * raster.width + column)])
        while len(blocks := _in_blocks(blocks, side, raster.width)) > MOST_POINTS:
            side *= 2
    if negative:
        warn(
            f"Negative values were taken to mean no data, in {plural(negative, 'cell')}. Check "
            "that the raster holds counts of people."
        )
    return blocks, side


def _in_blocks(cells: pd.DataFrame, side: int, width: int) -> pd.DataFrame:
    row, column = np.divmod(cells.index.to_numpy(), width)
    return cells.groupby((row - row % side) * width + column - column % side).sum()
