"""Lower bounds on the radius along every stretch of road that may still hold the center."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Position, Stretches
from cactus_facility.core.routing.corridor import Corridor

_ROUNDING = 1e-13  # a difference of costs may be too high by this share of them


class Bounds:
    """For each open stretch, a falling and a rising line that the radius does not go below."""

    def __init__(self, instance: Instance, locations: Locations, sites: Stretches) -> None:
        self._network, self._locations = instance.network, locations
        self._access_of = instance.access_of
        self.open = sites
        count = len(sites.edge)
        self.floor = np.zeros(count)
        """The least radius that each stretch may have."""
        self.where = sites.start.copy()
        """The fraction at which it may have it."""
        self.visits = np.zeros(count, np.intp)
        self.scale = 0.0
        """The largest cost that a bound was subtracted from."""
        self._lines = np.zeros((4, count))

    def most_promising(self) -> tuple[int, Position]:
        """The stretch with the lowest bound, and the place of that bound."""
        row = int(np.argmin(self.floor))
        return row, Position(int(self.open.edge[row]), float(self.where[row]))

    def keep(self, kept: Bools) -> None:
        """Close all the other stretches."""
        if not kept.all():
            rows = np.flatnonzero(kept)
            self.open, self._lines = self.open.take(rows), self._lines.take(rows, axis=1)
            self.floor, self.where = self.floor[rows], self.where[rows]
            self.visits = self.visits[rows]

    def tighten(self, point: int, node_floor: Floats, limit: float, scale: float = 0.0) -> None:
        """Use a lower bound on one point's weighted cost at each node; close what exceeds limit.

        A bound that was found by subtracting from a cost is only as precise as that, its `scale`.
        """
        self.scale = max(self.scale, scale)
        at_u, slope = self._chords(point, node_floor)
        locations = self._locations
        at_u += locations.access[point] + locations.weight[point] * self._access_of(self.open)
        least = at_u + slope * np.where(slope < 0, self.open.stop, self.open.start)
        kept = least <= limit + _ROUNDING * (scale + np.abs(slope))
        self.keep(kept)
        at_u, slope = at_u[kept], slope[kept]

        falling, fall, rising, rise = self._lines
        for line, tilt, fits in (falling, fall, slope <= 0), (rising, rise, slope > 0):
            higher = fits & (at_u + slope * self.where > line + tilt * self.where)
            np.copyto(line, at_u, where=higher)
            np.copyto(tilt, slope, where=higher)
        meet = np.divide(falling - rising, rise - fall, out=self.where.copy(), where=rise > fall)
        self.where = np.clip(meet, self.open.start, self.open.stop)
        lowest = np.maximum(falling + fall * self.where, rising + rise * self.where)
        self.floor = np.maximum(lowest - _ROUNDING * (self.scale + rise - fall), 0.0)
        self.keep(self.floor <= limit)

    def _chords(self, point: int, node_floor: Floats) -> tuple[Floats, Floats]:
        """A line under the point's cost on each open edge: its value at u, and its slope.

        The cost to a location off the edge is concave along it, so it stays above its chord.
        """
        network, locations, edge = self._network, self._locations, self.open.edge
        at_u, at_v = node_floor[network.u[edge]], node_floor[network.v[edge]]
        rows = locations.rows(point)
        mass, place = locations.mass[rows], locations.fraction[rows]
        inner = mass * ((place > 0) & (place < 1))
        has_own = np.zeros(len(network.u), dtype=bool)
        has_own[locations.edge[rows][inner > 0]] = True
        special = np.flatnonzero(has_own[edge] | np.isinf(at_u + at_v))
        if len(special):
            edge, u, v = edge[special], at_u[special], at_v[special]
            cost, back = network.cost[edge], network.reverse_cost[edge]
            slot = np.searchsorted(distinct := np.unique(edge), locations.edge[rows])
            inner = inner * (distinct[np.minimum(slot, len(distinct) - 1)] == locations.edge[rows])
            own_u, own_v = (
                sum_by(slot, inner * share, len(distinct) + 1)[np.searchsorted(distinct, edge)]
                for share in (place, 1 - place)
            )
            # Two-way: count the locations on the edge as free. One-way: moving along the edge
            # from its entrance saves no more than the way gone.
            weight, cases = locations.weight[point], [np.isinf(back), np.isinf(cost)]
            cost, back = np.where(cases[1], 0.0, cost), np.where(cases[0], 0.0, back)
            at_u[special] = np.select(cases, [u, v - weight * back], u - own_u * cost)
            at_v[special] = np.select(cases, [u - weight * cost, v], v - own_v * back)
        return at_u, at_v - at_u


def floor_near_site(weight: float, at_site: float, node_cost: Floats) -> Floats:
    """Bound a point's weighted cost at each node: going there saves at most the way there."""
    return np.maximum(at_site - weight * node_cost, 0.0)


def floor_terms(
    corridor: Corridor, locations: Locations, point: int, views: Sequence[Floats], searches: int
) -> Iterator[Floats]:
    """Arrays, one per search, whose sum bounds one point's weighted cost at each node.

    `views` holds the costs of all locations from some sites, the latest last. For a group of
    locations, one search finds at each node the most that any of them gains against the latest
    site, and all are granted that gain. The bound is exact at that site, wherever a group's routes
    share their first part, and everywhere once each location is a group of its own.
    """
    rows = locations.rows(point)
    mass, costs = locations.mass[rows], np.array([view[rows] for view in views])
    for group in groups_alike(costs - costs[-1], mass, searches):
        from_site = costs[-1][group] if len(group) > 1 else np.zeros(1)
        loss = corridor.search_to(rows.start + group, from_site)
        yield mass[group] @ from_site + mass[group].sum() * loss


def groups_alike(gains: Floats, mass: Floats, count: int) -> list[Ints]:
    """Split locations into at most `count` groups that gain alike from each site."""
    if count >= len(mass):
        return list(np.arange(len(mass))[:, None])

    def entry(group: Ints) -> tuple[float, int, Ints, Bools]:
        deviation = gains[:, group] - (gains[:, group] @ mass[group] / mass[group].sum())[:, None]
        spread = np.abs(deviation) @ mass[group]
        above = deviation[np.argmax(spread)] > 0
        divisible = above.any() and not above.all()
        return -float(spread.max()) if divisible else 0.0, int(group[0]), group, above

    heap = [entry(np.arange(len(mass)))]
    while len(heap) < count and heap[0][0] < 0:
        _, _, group, above = heapq.heappop(heap)
        heapq.heappush(heap, entry(group[above]))
        heapq.heappush(heap, entry(group[~above]))
    return [group for _, _, group, _ in heap]
