"""The nearest street to each of many points, in metres."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cactus_facility.adapter.centerlines import Centerlines, project_onto
from cactus_facility.core.arrays import Bools, Floats, Ints, ranges

_TIE = 1e-6
_AT_JUNCTION = 0.01
"""Within so many metres of its end, a point is on the junction and not just inside one street."""
COORDINATE_ERROR = 0.15
"""So many metres from a place can its own coordinates be, when rounded to six decimals."""
_TABLE_SIZE = 2**17
_STRIP = 8
_OFF_THE_MAP = 1e150  # the square of a larger distance overflows


class Snapped(NamedTuple):
    """Positions on streets, and how far each lies from the point that it stands for."""

    street: Ints
    fraction: Floats
    distance: Floats

    def take(self, which: Ints | Bools) -> "Snapped":
        """A selection of the positions."""
        return Snapped(self.street[which], self.fraction[which], self.distance[which])

    def with_rows(self, which: Ints | Bools, new: "Snapped") -> "Snapped":
        """A copy in which some positions are replaced."""
        street, fraction, distance = self.street.copy(), self.fraction.copy(), self.distance.copy()
        street[which], fraction[which], distance[which] = new
        return Snapped(street, fraction, distance)


class StreetIndex:
    """A k-d tree of points along streets, which narrows the search to a few segments."""

    def __init__(self, lines: Centerlines, streets: Ints) -> None:
        self._lines = lines
        segment = lines.segments(streets)
        start, run = lines.metric[segment], lines.metric[segment + 1] - lines.metric[segment]
        length = np.hypot(*run.T)
        self._spacing = float(length.mean()) or 1.0
        count = np.ceil(length / self._spacing).astype(np.intp).clip(1)
        owner, rank = ranges(np.zeros_like(count), count)
        marks = start[owner] + run[owner] * ((rank + 0.5) / count[owner])[:, None]
        self._segment = segment[owner]
        self._tree = KDTree(marks, balanced_tree=False)

    def snap(self, xy: Floats) -> Snapped:
        """Snap points of the roads' system. Of equally near streets, the first is taken."""
        lines = self._lines
        points = lines.plane.project(xy)
        segment, part = np.full(len(xy), self._segment[0]), np.zeros(len(xy))
        distance = np.full(len(xy), np.inf)
        pending, neighbors = np.flatnonzero((np.abs(points) < _OFF_THE_MAP).all(axis=1)), 8
        # Points that follow each other in a strip find the same part of the tree in the cache.
        strip = np.floor(points[pending, 0] / (_STRIP * self._spacing))
        pending = pending[np.lexsort((points[pending, 1], strip))]
        while len(pending):
            neighbors = min(neighbors, self._tree.n)
            unsure = []
            for rows in np.array_split(pending, len(pending) * neighbors // _TABLE_SIZE + 1):
                segment[rows], part[rows], distance[rows], reach = self._among(
                    points[rows], neighbors
                )
                # A nearer segment would have a mark within this distance.
                unsure.append(rows[reach <= distance[rows] + self._spacing / 2 + _TIE])
            if neighbors == self._tree.n:
                break
            pending, neighbors = np.concatenate(unsure), neighbors * 4

        street, fraction = lines.line[segment], lines.fraction_on(segment, part)
        to_end = np.minimum(fraction, 1 - fraction) * lines.span[street]
        at_junction = (to_end <= _AT_JUNCTION) | (np.hypot(to_end, distance) <= COORDINATE_ERROR)
        at_junction &= lines.crs is not None
        return Snapped(street, np.where(at_junction, fraction.round(), fraction), distance)

    def _among(self, points: Floats, neighbors: int) -> tuple[Ints, Floats, Floats, Floats]:
        """The best segment among those of the nearest marks, and the distance of the last mark."""
        reach, mark = self._tree.query(points, k=range(1, neighbors + 1))
        segment, metric = np.sort(self._segment[mark], axis=1), self._lines.metric
        part, distance = project_onto(
            points[:, None], metric.take(segment, axis=0), metric.take(segment + 1, axis=0)
        )
        nearest = distance <= distance.min(axis=1, keepdims=True) + _TIE
        best = np.arange(len(points)), nearest.argmax(axis=1)
        return segment[best], part[best], distance[best], reach[:, -1]
