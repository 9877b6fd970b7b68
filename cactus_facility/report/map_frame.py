"""Drawing in the roads' own coordinate system: its scale, and the 180th meridian."""

import numpy as np
from pyproj import CRS

from cactus_facility.adapter.projection import Plane
from cactus_facility.core.arrays import Floats


def metres_per_unit(crs: CRS | None, at: Floats) -> Floats:
    """The true length of one unit along x and along y, at some place."""
    step = 1e-4 if crs and crs.is_geographic else 1.0
    corner = at + step * np.array([[1, 0], [0, 0], [0, 1]])
    return Plane(corner, crs).steps(corner) / step


class Meridian:
    """Keeps places on both sides of the 180th meridian together, with longitudes past 180."""

    def __init__(self, xy: Floats, crs: CRS | None) -> None:
        self._xy = xy
        self._is_crossed = bool(crs and crs.is_geographic) and (
            np.ptp(xy[:, 0] % 360) < 180 < np.ptp(xy[:, 0])
        )

    def unwrap(self, xy: Floats) -> Floats:
        """The coordinates to draw."""
        return np.column_stack([xy[:, 0] % 360, xy[:, 1]]) if self._is_crossed else xy

    def unwrap_box(self, corners: Floats) -> Floats:
        """The lower and the upper corner of a box. One that goes round the world is refitted."""
        if not self._is_crossed or corners[1, 0] - corners[0, 0] < 180:
            return self.unwrap(corners)
        xy = self.unwrap(self._xy)
        return np.array([xy.min(axis=0), xy.max(axis=0)])
