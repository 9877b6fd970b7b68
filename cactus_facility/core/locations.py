"""Demand as the solvers use it: only what counts, grouped by point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, group_order, ranges, run_starts, sum_by
from cactus_facility.core.model import Demand


@dataclass(frozen=True)
class Locations:
    """Locations sorted by point. A location's *mass* is its probability times its weight."""

    point: Ints
    edge: Ints
    fraction: Floats
    mass: Floats
    source: Ints
    """For each point, its number in the `Demand`."""
    off_road: Floats
    """For each point, the weighted expected cost between its locations and their roads."""

    @classmethod
    def of(cls, demand: Demand, off_road: Floats | None = None) -> "Locations":
        """The locations that have mass; if none has, one of them, which costs nothing to serve.

        `off_road` is the cost between each location and its road, where that counts.
        """
        mass = demand.probability * demand.weight[demand.point]
        rows = np.flatnonzero(mass > 0) if mass.any() else np.zeros(1, np.intp)
        rows = rows[group_order(demand.point[rows])]
        starts = run_starts(demand.point[rows])
        point, source = np.cumsum(starts) - 1, demand.point[rows[starts]]
        ways = np.zeros(len(source))
        if off_road is not None:
            ways = sum_by(point, (mass * off_road)[rows], len(source))
        return cls(point, demand.edge[rows], demand.fraction[rows], mass[rows], source, ways)

    @cached_property
    def first(self) -> Ints:
        """The row at which each point begins, and the number of rows."""
        return np.append(np.flatnonzero(run_starts(self.point)), len(self.point))

    @cached_property
    def size(self) -> Ints:
        """The number of locations of each point."""
        return np.diff(self.first)

    @cached_property
    def weight(self) -> Floats:
        """The total mass of each point."""
        return self.weighted(1.0)

    def weighted(self, cost: Floats | Bools | float) -> Floats:
        """Each point's weighted expected cost, from a cost per location."""
        return sum_by(self.point, self.mass * cost, len(self.source))

    def rows(self, point: int) -> slice:
        """The rows of one point."""
        return slice(self.first[point], self.first[point + 1])

    def reordered(self, order: Ints) -> "Locations":
        """The same locations, in another order within each point."""
        return Locations(
            self.point,
            self.edge[order],
            self.fraction[order],
            self.mass[order],
            self.source,
            self.off_road,
        )

    def only(self, points: Bools) -> "Locations":
        """The locations of the marked points, which are numbered anew."""
        return self.take(np.flatnonzero(points))

    def take(self, points: Ints) -> "Locations":
        """The locations of some points, which are numbered anew in the order given."""
        point, rows = ranges(self.first[points], self.size[points])
        return Locations(
            point,
            self.edge[rows],
            self.fraction[rows],
            self.mass[rows],
            self.source[points],
            self.off_road[points],
        )
