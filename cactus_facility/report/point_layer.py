"""A large layer of points, kept as coordinates.

A million Shapely points take 300 MB and seconds to make, and a GeoPackage can do without them.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from cactus_facility.core.arrays import Floats, Ints

# Well-known binary: a byte for the byte order, the kind of shape, and then its content.
_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("xy", "<f8", 2)])
_MULTIPOINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("count", "<u4")])
_LITTLE_ENDIAN, _POINT_CODE, _MULTIPOINT_CODE = 1, 1, 4


@dataclass(frozen=True)
class PointLayer:
    """A table with a point for each row, or with a multipoint."""

    table: pd.DataFrame
    xy: Floats | None
    """None where the roads have no coordinates."""
    crs: CRS | None
    counts: Ints | None = None
    """For multipoints: how many of the points each row takes in turn, which is one or more."""

    def __len__(self) -> int:
        return len(self.table)

    def to_frame(self) -> gpd.GeoDataFrame:
        """The same with Shapely's geometries."""
        if self.xy is None:
            shapes = np.full(len(self), None)
        elif self.counts is None:
            shapes = shapely.points(self.xy)
        else:
            shapes = shapely.multipoints(self.xy, indices=np.arange(len(self)).repeat(self.counts))
        return gpd.GeoDataFrame(self.table, geometry=gpd.array.from_shapely(shapes, self.crs))

    def to_wkb(self) -> tuple[Ints, NDArray[np.uint8]]:
        """Where each row's well-known binary starts and the last one ends, and all their bytes."""
        assert self.xy is not None
        points = np.empty(len(self.xy), _POINT)
        points["order"], points["kind"], points["xy"] = _LITTLE_ENDIAN, _POINT_CODE, self.xy
        if self.counts is None:
            return _POINT.itemsize * np.arange(len(self) + 1), points.view(np.uint8)

        heads = np.empty(len(self), _MULTIPOINT)
        heads["order"], heads["kind"], heads["count"] = (
            _LITTLE_ENDIAN,
            _MULTIPOINT_CODE,
            self.counts,
        )
        sizes = np.column_stack([np.full(len(self), heads.itemsize), points.itemsize * self.counts])
        is_head = np.tile([True, False], len(self)).repeat(sizes.ravel())
        data = np.empty(len(is_head), np.uint8)
        data[is_head], data[~is_head] = heads.view(np.uint8), points.view(np.uint8)
        return np.append(0, sizes.sum(axis=1).cumsum()), data
