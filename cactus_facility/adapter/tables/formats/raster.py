"""A population raster as a table, with a row for each cell that has people."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.projection import parse_crs, reproject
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
            rows, columns = _around_roads(raster, crs, roads)
            cells, side = _sum_cells(raster, number, rows, columns)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"not a whole GeoTIFF ({error}). Save or download it again.") from error

    is_part = len(rows) * len(columns) < raster.height * raster.width
    if not len(cells):
        where = " around the roads" if is_part else ""
        raise InputError(f"no cell{where} has people. Check that it covers the area of the study.")
    total = f"{cells['weight'].sum():,.0f}"
    if is_part:
        note(
            f"Only the cells in a box around the roads were read, which hold {total} people. To "
            "use the whole raster, read it with read_demand first."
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


def _around_roads(
    raster: "DatasetReader", crs: CRS | None, lines: Centerlines | None
) -> tuple[range, range]:
    """The rows and the columns of the raster that the roads span, with a margin."""
    if lines is None or lines.crs is None or crs is None:
        return range(raster.height), range(raster.width)
    xy = reproject(lines.xy, lines.crs, crs)
    xy = xy[np.isfinite(xy).all(axis=1)]
    if not len(xy):
        return range(0), range(0)
    metres = _METRES_A_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    height = raster.res[1] * metres
    width = raster.res[0] * metres
    if crs.is_geographic:
        width *= math.cos(math.radians(xy[:, 1].mean()))
    column, row, _ = np.linalg.inv(_matrix(raster)) @ np.vstack([xy.T, np.ones(len(xy))])
    rows, columns = (
        range(max(0, math.floor(at.min() - margin)), min(size, math.ceil(at.max() + margin)))
        for at, size, margin in (
            (row, raster.height, _MARGIN / height),
            (column, raster.width, _MARGIN / width),
        )
    )
    return rows, columns


def _sum_cells(
    raster: "DatasetReader", band: int, rows: range, columns: range
) -> tuple[pd.DataFrame, int]:
    """Blocks of cells by their first cell, and how many cells wide a block had to be.

    A block has its people, and their sums of rows and of columns. It is read in strips, so that
    the memory does not grow with the raster.
    """
    blocks = pd.DataFrame(columns=["weight", "row", "column"], index=np.empty(0, int), dtype=float)
    side, negative, height = 1, 0, _CELLS_AT_ONCE // max(len(columns), 1) + 1
    for top in rows[::height] if columns else ():
        window = (top, min(top + height, rows.stop)), (columns.start, columns.stop)
        stored = raster.read(band, window=window, masked=True).astype(float)
        people = stored.filled(np.nan) * raster.scales[band - 1] + raster.offsets[band - 1]
        negative += int((people < 0).sum())
        row, column = np.nonzero(np.isfinite(people) & (people > 0))
        weight, row, column = people[row, column], row + top, column + columns.start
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
