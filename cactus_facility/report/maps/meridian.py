"""Roads across the 180th meridian stay in one piece if their longitudes run on past 180."""

import numpy as np

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.core.arrays import Floats


class Meridian:
    """Where a map draws the longitudes and latitudes around some roads."""

    def __init__(self, lon_lat: Floats | None) -> None:
        """Take the roads' vertices, or None if the map is not drawn in degrees."""
        self._roads = lon_lat
        self.is_crossed = lon_lat is not None and (
            np.ptp(lon_lat[:, 0] % 360) < 180 < np.ptp(lon_lat[:, 0])
        )

    @classmethod
    def of(cls, lines: Centerlines) -> "Meridian":
        """For a map in the roads' own coordinate system."""
        return cls(lines.xy if lines.crs and lines.crs.is_geographic else None)

    def unwrap(self, xy: Floats) -> Floats:
        """The coordinates to draw."""
        return np.column_stack([xy[:, 0] % 360, xy[:, 1]]) if self.is_crossed else xy

    def unwrap_box(self, corners: Floats) -> Floats:
        """The lower and the upper corner of a box. One that goes round the world fits the roads."""
        if self._roads is None or not self.is_crossed or corners[1, 0] - corners[0, 0] < 180:
            return self.unwrap(corners)
        roads = self.unwrap(self._roads)
        return np.array([roads.min(axis=0), roads.max(axis=0)])
