"""Every stretch of road whose radius is within a limit."""

import math

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, share_of
from cactus_facility.core.bounds import Bounds, floor_terms
from cactus_facility.core.exact import TOLERANCE
from cactus_facility.core.funnel import Funnel
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network, Position, Stretches
from cactus_facility.core.paths import Targets, node_positions, reverse, search_from
from cactus_facility.core.profiles import costs_at, profiles

_TABLE_SIZE = 2**21
_WORTH_A_LANDMARK = 20  # locations still in doubt; a landmark takes three searches
_MOST_LANDMARKS = 24
_GROUPS = 16


class TooMuchWorkError(Exception):
    """The region needs more searches than were granted."""


def within_limit(
    network: Network,
    locations: Locations,
    sites: Stretches,
    caps: Floats | None,
    center: Position,
    limit: float,
    most_searches: float = math.inf,
) -> Stretches:
    """The parts of the sites, on a strongly connected network, with a radius of at most `limit`.

    Lower bounds rule out most of the network. Then each point in turn cuts away what serves it too
    badly, unless an upper bound shows that it cannot.
    """
    limit *= 1 + TOLERANCE
    if not locations.mass.any():
        return sites
    if caps is not None:
        matters = caps[locations.source] > limit
        if not matters.any():
            return sites
        locations = locations.only(matters)
    region = _Region(network, locations, sites, center, limit, most_searches)
    region.trim()
    return _with_center(network, region.open, center)


def _with_center(network: Network, region: Stretches, center: Position) -> Stretches:
    """The center can qualify alone: with no slack, or where the cost jumps just beside it."""
    edge, fraction = center
    covered = (region.edge == edge) & (region.start <= fraction) & (fraction <= region.stop)
    if fraction in (0, 1):
        node = (network.v if fraction else network.u)[edge]
        covered |= (network.u[region.edge] == node) & (region.start == 0)
        covered |= (network.v[region.edge] == node) & (region.stop == 1)
    alone = Stretches(np.array([edge]), np.array([fraction]), np.array([fraction]))
    return region if covered.any() else Stretches.joined(region, alone)


class _Region:
    """Stretches that include the region, and shrink to it."""

    def __init__(
        self,
        network: Network,
        locations: Locations,
        sites: Stretches,
        center: Position,
        limit: float,
        most_searches: float,
    ) -> None:
        self._network, self._locations, self._limit = network, locations, limit
        self._center, self._searches_left = center, most_searches
        self._targets = Targets.on(network, locations.edge, locations.fraction)
        self._node_cost = search_from(network, center)
        self._from_center = self._targets.costs_from(network, center, self._node_cost)
        self._views = [self._from_center]
        self._funnel, self._funnel_width = Funnel(network, self._targets), len(network.u)
        self._scale = limit / locations.weight.max()
        # Per landmark: the cost from each node to it, and each point's weighted cost from it.
        self._to_landmarks = [search_from(reverse(network), center)]
        self._values = locations.weighted(self._from_center)[None]
        self.open = self._not_ruled_out(sites)

    def trim(self) -> None:
        """Cut the open stretches down to the region."""
        weight, size = self._locations.weight, self._locations.size
        pending = np.argsort(-self._values[0], kind="stable")
        while len(self.open.edge):
            ways = self._longest_ways()
            ceilings = self._values[:, pending] + np.outer(ways.max(axis=1), weight[pending])
            pending = pending[ceilings.min(axis=0) > self._limit]
            rank = next(
                (r for r, point in enumerate(pending) if self._doubtful(point, ways).any()), None
            )
            if rank is None:
                return
            point, pending = int(pending[rank]), pending[rank:]
            if 2 * len(self.open.edge) < self._funnel_width:
                self._funnel_width = len(self.open.edge)
                nodes = np.append(self._network.u[self.open.edge], self._network.v[self.open.edge])
                self._funnel.narrow(nodes, self._center, self._from_center, self._scale)
            if size[pending].sum() > _WORTH_A_LANDMARK and len(self._values) < _MOST_LANDMARKS:
                self._add_landmark(point)
            self._trim_for(point, self._doubtful(point, self._longest_ways()))
            pending = pending[1:]

    def _not_ruled_out(self, sites: Stretches) -> Stretches:
        """Look from the farthest open site, as long as that rules out many more."""
        network, locations = self._network, self._locations
        bounds, cost = Bounds(network, locations, sites), self._from_center
        for attempt in range(20):
            count, point = len(bounds.floor), int(np.argmax(locations.weighted(cost)))
            (floor,) = floor_terms(self._funnel, locations, point, [self._from_center], 1)
            bounds.tighten(point, floor, self._limit)
            if not len(bounds.floor) or (attempt > 1 and len(bounds.floor) > 0.8 * count):
                break
            row = np.argmax(self._node_cost[network.u[bounds.open.edge]])
            site = Position(int(bounds.open.edge[row]), float(bounds.open.start[row]))
            cost = self._targets.costs_from(network, site, search_from(network, site))
            self._views.insert(0, cost)
        return bounds.open

    def _longest_ways(self) -> Floats:
        """For each landmark and open stretch, a cost to it that no site on the stretch exceeds."""
        u, v = self._network.u[self.open.edge], self._network.v[self.open.edge]
        return np.array([self._highest(self.open, to[u], to[v], 1.0) for to in self._to_landmarks])

    def _doubtful(self, point: int, ways: Floats) -> Bools:
        """The open stretches from which no way through a landmark serves a point well enough."""
        through = self._values[:, [point]] + self._locations.weight[point] * ways
        return np.asarray(through.min(axis=0) > self._limit)

    def _highest(self, part: Stretches, at_u: Floats, at_v: Floats, weight: float) -> Floats:
        """Bound a weighted cost along stretches from above, given its values at the nodes."""
        by_u = at_u + weight * share_of(self._network.reverse_cost[part.edge], part.stop)
        return np.minimum(
            by_u, at_v + weight * share_of(self._network.cost[part.edge], 1 - part.start)
        )

    def _add_landmark(self, point: int) -> None:
        """A junction a third of the way to a point, which the ways to its neighbors pass too."""
        network, rows = self._network, self._locations.rows(point)
        row = rows.start + np.argmax(self._locations.mass[rows])
        length = self._from_center[row]
        detour = self._node_cost + self._funnel.search_to(np.array([row])) - length
        node = np.argmin(10 * detour + np.abs(self._node_cost - length / 3))
        edge, fraction = node_positions(network, np.array([node]))
        site = Position(int(edge[0]), float(fraction[0]))
        cost = self._targets.costs_from(network, site, search_from(network, site))
        self._to_landmarks.append(search_from(reverse(network), site))
        self._values = np.vstack([self._values, self._locations.weighted(cost)])

    def _trim_for(self, point: int, doubtful: Bools) -> None:
        locations, part = self._locations, self.open.take(doubtful)
        size = locations.size[point]
        if size > 4 * _GROUPS:
            bounds = Bounds(self._network, locations, part)
            terms = floor_terms(self._funnel, locations, point, self._views, _GROUPS)
            bounds.tighten(point, sum(terms, np.zeros(self._network.node_count)), self._limit)
            part = bounds.open
        batches = np.array_split(
            np.arange(len(part.edge)), len(part.edge) * size // _TABLE_SIZE + 1
        )
        kept = [self._trimmed(point, part.take(batch)) for batch in batches if len(batch)]
        self.open = Stretches.joined(self.open.take(~doubtful), *kept)

    def _trimmed(self, point: int, part: Stretches) -> Stretches:
        network = self._network
        own = self._locations.only(np.arange(len(self._locations.source)) == point)
        nodes, end = np.unique([network.u[part.edge], network.v[part.edge]], return_inverse=True)
        table = self._cost_table(nodes, self._locations.rows(point))
        end = end.reshape(2, -1)
        at_u, at_v = (table @ own.mass)[end]
        safe = self._highest(part, at_u, at_v, own.weight[0]) <= self._limit
        edges, (from_u, from_v) = part.take(~safe), table[end[:, ~safe]]
        if not len(edges.edge):
            return part
        single = edges.start == edges.stop
        value = costs_at(network, edges.edge, edges.start, own, from_u, from_v) @ own.mass
        pieces = profiles(network, edges.edge, own, from_u, from_v)
        row, start, stop = pieces.at_most(self._limit, edges.start, edges.stop)
        cut = Stretches(edges.edge[row], start, stop)
        return Stretches.joined(part.take(safe), edges.take(single & (value <= self._limit)), cut)

    def _cost_table(self, nodes: Ints, rows: slice) -> Floats:
        """The cost from some nodes to some locations, searched from whichever are fewer."""
        self._searches_left -= min(len(nodes), rows.stop - rows.start)
        if self._searches_left < 0:
            raise TooMuchWorkError
        if rows.stop - rows.start <= len(nodes):
            columns = np.arange(rows.start, rows.stop)[:, None]
            return np.column_stack([self._funnel.search_to(row)[nodes] for row in columns])
        # The same search with all travel turned around: the nodes are its targets.
        turned, targets = reverse(self._network), self._targets.take(rows)
        starts = Targets.on(turned, *node_positions(turned, nodes))
        funnel = Funnel(turned, starts)
        funnel.narrow(
            np.append(targets.u, targets.v),
            self._center,
            self._to_landmarks[0][nodes],
            4 * self._scale,
        )
        return np.array(
            [targets.costs(funnel.search_to(row)) for row in np.arange(len(nodes))[:, None]]
        )
