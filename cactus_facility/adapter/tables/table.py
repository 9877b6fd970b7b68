"""A table that has been opened, and not yet checked."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.core.arrays import Floats


class Points(NamedTuple):
    """A column of points, as coordinates."""

    column: Hashable
    xy: Floats
    crs: CRS | None


@dataclass(frozen=True)
class Table:
    """Rows, indexed as the user counts them, and the file that they came from."""

    rows: pd.DataFrame
    path: Path | None = None
    points: Points | None = None
    """What the geometry column held, if `packed` emptied it."""

    @property
    def geometry_name(self) -> Hashable | None:
        """The column of the table's own geometry, if it has one."""
        if self.points:
            return self.points.column
        return self.rows.active_geometry_name if isinstance(self.rows, gpd.GeoDataFrame) else None

    @property
    def earlier_notes(self) -> list[str]:
        """The notes that `read_demand` made, if this is its table. They have warned already."""
        return list(self.rows.attrs.get("notes", ())) if "checksum" in self.rows.attrs else []

    def packed(self) -> "Table":
        """The table for a worker: points are far cheaper to send as coordinates than as shapes."""
        name = self.geometry_name
        if name is None or self.points:
            return self
        shapes = self.rows[name].to_numpy()
        xy = shapely.get_coordinates(shapes)
        is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
        if not is_point.all() or len(xy) < len(shapes):  # an empty point has no coordinates
            return self
        rows = pd.DataFrame(self.rows).copy(deep=False)
        rows[name], rows.attrs = False, self.rows.attrs
        return Table(rows, self.path, Points(name, xy, self.rows.crs))

    def column(self, name: Hashable) -> pd.Series:
        """A column as the user gave it."""
        if self.points and name == self.points.column:
            return pd.Series(shapely.points(self.points.xy), self.rows.index, name=name)
        column = self.rows[name]
        return column.iloc[:, 0] if column.ndim == 2 else column  # of two with one name
