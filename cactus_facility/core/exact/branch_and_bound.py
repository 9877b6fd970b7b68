"""The center on any network, by bounding the radius on every edge until the bounds meet."""

import math
import time
from collections import deque
from numbers import Real

import numpy as np

from cactus_facility.core.arrays import Floats, share_of
from cactus_facility.core.cactus.blocks import Blocks
from cactus_facility.core.cactus.centroid_search import solve_cactus
from cactus_facility.core.envelope import upper_envelope
from cactus_facility.core.exact.bounds import Bounds, floor_near_site, floor_terms
from cactus_facility.core.exact.profiles import costs_at, profiles
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import (
    Center,
    Demand,
    Network,
    Position,
    Progress,
    check_fit,
)
from cactus_facility.core.routing.corridor import Corridor
from cactus_facility.core.routing.paths import (
    Targets,
    components,
    end_nodes,
    is_symmetric,
    per_network,
    search_from,
)
from cactus_facility.core.routing.reach import reaching
from cactus_facility.errors import InputError

TOLERANCE = 1e-10
"""A site must promise to be better by this share to be looked at, so that ties end the search."""
_VIEWS_KEPT = 12
_NUDGE = 1e-14
_COARSE = 1e7


def exact_center(
    network: Network,
    demand: Demand,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Center:
    """Find the center of uncertain points on any network, and prove it optimal.

    Parameters
    ----------
    network : Network
        Costs run from the facility. Swap ``cost`` and ``reverse_cost`` for travel to it.
    demand : Demand
        The uncertain points.
    time_limit : float, optional
        Seconds after which the best position so far is returned, with its lower bound.
    progress : callable, optional
        Called with the lower bound and the best radius as they close in.

    Returns
    -------
    Center
        A position, anywhere on an edge, that minimizes the largest weighted expected cost.

    Raises
    ------
    InputError
        If no position reaches all of the demand.

    Examples
    --------
    On a one-way ring, the best place is at the first of two locations:

    >>> ring = Network([0, 1, 2], [1, 2, 0], [4, 4, 4], reverse_cost=[float("inf")] * 3)
    >>> exact_center(ring, Demand([0, 1], [0, 1], [0.5, 0.5], [1, 1], weight=[1, 1]))
    Center(edge=0, fraction=0.5, radius=4.0, lower_bound=4.0)
    """
    check_fit(network, demand)
    deadline = deadline_after(time_limit)
    return solve_exact(
        Instance(network, Locations.of(demand)), deadline=deadline, progress=progress
    )


def deadline_after(time_limit: float | None) -> float:
    """The reading of `time.monotonic` at which a time limit runs out."""
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"time_limit is {time_limit!r}; give a number of seconds, zero or more.")
    return time.monotonic() + (math.inf if time_limit is None else float(time_limit))


def solve_exact(
    instance: Instance,
    *,
    deadline: float = math.inf,
    progress: Progress | None = None,
) -> Center:
    """`exact_center` among some sites, with each point's weighted cost capped.

    A cap is what the point costs when an existing facility serves it. A site must reach all points,
    capped or not.
    """
    if instance.sites is None and instance.caps is None and _is_cactus(instance.network):
        return solve_cactus(instance.network, instance.locations)
    if not instance.locations.mass.any():
        sites = instance.stretches
        return Center(int(sites.edge[0]), float(sites.start[0]), 0.0, 0.0)
    search = _Search(instance, deadline)
    while True:
        search.step()
        floor = float(search.bounds.floor.min(initial=search.radius))
        if progress:
            progress(floor, search.radius)
        if not len(search.bounds.floor) or time.monotonic() >= deadline:
            return Center(*search.best, search.radius, floor)


@per_network
def _is_cactus(network: Network) -> bool:
    if not is_symmetric(network) or np.ptp(components(network)[network.u]):
        return False
    if np.count_nonzero(network.u != network.v) > 2 * network.node_count:
        return False
    return bool(Blocks.of(network, int(network.u[0])).cycles.max() <= 1)


class _Search:
    """The best site so far, and the stretches that may hold a better one."""

    def __init__(self, instance: Instance, deadline: float) -> None:
        network, locations, sites = instance.network, instance.locations, instance.stretches
        self._instance = instance
        self._network, self._locations, self._deadline = network, locations, deadline
        self._targets = Targets.on(network, locations.edge, locations.fraction)
        count = len(locations.source)
        self._caps = instance.cap
        self._searches_spent = np.zeros(count, np.intp)
        self._views: deque[tuple[int | Position, Floats]] = deque(maxlen=_VIEWS_KEPT)
        self.bounds = Bounds(instance, locations, reaching(network, self._targets, sites))
        self.best, self.radius = self.bounds.most_promising()[1], math.inf
        self._from_best = np.empty(0)
        self._corridor, self._corridor_width = Corridor(network, self._targets), len(network.u)

    @property
    def _limit(self) -> float:
        return self.radius * (1 - TOLERANCE) if self.radius else -1.0

    def _blurs(self, scale: float) -> bool:
        """Whether rounding leaves a bound that is subtracted from this cost too coarse to use."""
        return scale > _COARSE * self.radius

    def step(self) -> None:
        """Look at the most promising stretch. The second look settles it, so the search ends."""
        bounds = self.bounds
        row, site = bounds.most_promising()
        start, stop = float(bounds.open.start[row]), float(bounds.open.stop[row])
        seen_before = bounds.visits[row] > 0 or self._recall(site) is not None
        bounds.visits[row] += 1
        if seen_before or start == stop:
            bounds.keep(np.arange(len(bounds.floor)) != row)
        if seen_before and start < stop:
            cost = self._solve_stretch(site.edge, start, stop)
        else:
            cost = self._costs_from(site, may_build=True)
        bounds.keep(bounds.floor <= self._limit)
        if self._blurs(bounds.scale):  # the bounds date from a far worse radius
            self.bounds = Bounds(self._instance, self._locations, bounds.open)
            self.bounds.visits, self._searches_spent[:] = bounds.visits, 0
        self._bound_from_demand(site, cost)

    def _off_road(self, site: Position) -> Floats:
        """What each point costs off the road, weighted: at its own end and at the site's."""
        if self._instance.site_access is None:
            return self._locations.access
        return self._locations.access + self._locations.weight * self._instance.access_at(site)

    def _offer(self, site: Position, cost: Floats) -> float:
        weighted = self._locations.weighted(cost) + self._off_road(site)
        radius = float(np.minimum(weighted, self._caps).max())
        if radius < self.radius:
            self.best, self.radius, self._from_best = site, radius, cost
        return radius

    def _worst_served(self, site: Position, cost: Floats) -> tuple[int, float]:
        """Among the points that existing facilities serve too badly: a better site must help."""
        on_road = self._locations.weighted(cost)
        weighted = np.where(self._caps > self._limit, on_road + self._off_road(site), -1.0)
        point = int(np.argmax(weighted))
        return point, float(on_road[point])

    def _name(self, site: Position) -> int | Position:
        if 0 < site.fraction < 1:
            return site
        return int((self._network.v if site.fraction else self._network.u)[site.edge])

    def _recall(self, site: Position) -> Floats | None:
        name = self._name(site)
        return next((cost for known, cost in self._views if known == name), None)

    def _costs_from(self, site: Position, *, may_build: bool) -> Floats:
        """The cost of each location from a site. The search also rules out its surroundings."""
        cost, node_cost = self._recall(site), None
        if cost is None:
            node_cost = search_from(self._network, site)
            cost = self._targets.costs_from(self._network, site, node_cost)
        if not np.isfinite(cost).all():
            return cost
        if may_build:
            self._offer(site, cost)
        if node_cost is not None:
            self._views.append((self._name(site), cost))
            point, at_site = self._worst_served(site, cost)
            if at_site > 0 and not self._blurs(at_site):
                floor = floor_near_site(self._locations.weight[point], at_site, node_cost)
                self.bounds.tighten(point, floor, self._limit, at_site)
        return cost

    def _solve_stretch(self, edge: int, start: float, stop: float) -> Floats:
        """Offer the best site of a stretch, and return the cost of each location from it."""
        network, locations = self._network, self._locations
        from_u = self._costs_from(Position(edge, 0.0), may_build=start == 0)
        from_v = self._costs_from(Position(edge, 1.0), may_build=stop == 1)

        # A point that never exceeds what another always costs here cannot shape the envelope.
        weight = locations.weight
        ends = [locations.weighted(cost) + locations.access for cost in (from_u, from_v)]
        onward, back = network.cost[edge], network.reverse_cost[edge]
        most = np.minimum(
            ends[0] + weight * share_of(back, stop), ends[1] + weight * share_of(onward, 1 - start)
        )
        entrance, way = (ends[0], onward) if np.isfinite(onward) else (ends[1], back)
        least = np.minimum(np.minimum(entrance - weight * way, most), self._caps).max()
        matters = np.minimum(most, self._caps) >= least
        rows, edges = matters[locations.point], np.array([edge])
        pieces = profiles(
            network, edges, locations.only(matters), from_u[None, rows], from_v[None, rows]
        )
        if locations.access.any():
            pieces = pieces.raised(locations.access[matters])
        if np.isfinite(self._caps).any():
            pieces = pieces.capped(self._caps[matters])

        # On a one-way edge an end of the stretch can be better than all that is next to it.
        # Rounding shows where it misses a location, or the side on which travel is far cheaper.
        lowest = upper_envelope(pieces).lowest(start, stop)
        own = locations.fraction[locations.edge == edge]
        missed = own[np.abs(own - lowest) <= _NUDGE][:1]
        near = np.clip([*missed, lowest, lowest - _NUDGE, lowest + _NUDGE], start, stop)
        offers: list[tuple[float, Floats]] = []
        for at in start, stop, *near.tolist():
            cost = costs_at(network, edges, np.array([at]), locations, from_u, from_v[None])[0]
            offers.append((self._offer(Position(edge, at), cost), cost))
        return min(offers, key=lambda offer: offer[0])[1]

    def _bound_from_demand(self, site: Position, cost: Floats) -> None:
        """Search from the worst-served point, unless trying the open stretches is the cheaper."""
        point, at_site = self._worst_served(site, cost)
        size = int(self._locations.size[point])
        spent, stretches = int(self._searches_spent[point]), len(self.bounds.floor)
        searches = _next_effort(spent, size)
        if spent == size or 3 * searches > stretches or self._blurs(at_site):
            return
        self._searches_spent[point] = searches
        # Narrowing costs two searches, which many searches in a much smaller corridor repay.
        if searches >= 8 and 3 * stretches < self._corridor_width:
            self._corridor_width = stretches
            scale = self.radius / self._locations.weight.max()
            self._corridor.narrow(
                end_nodes(self._network, self.bounds.open), self.best, self._from_best, scale
            )
        views = [*(view for _, view in self._views), cost]
        floor = np.zeros(self._network.node_count)
        for term in floor_terms(self._corridor, self._locations, point, views, searches):
            floor += term
            if time.monotonic() >= self._deadline:
                break
        self.bounds.tighten(point, floor, self._limit, at_site)


def _next_effort(spent: int, size: int) -> int:
    """How many searches a point of `size` locations gets when it is the worst served once more.

    One is enough for a compact point. Doubling wastes at most half on a scattered one, and a small
    one is soon searched from every location.
    """
    searches = max(2 * spent, 4) if spent else 1
    return size if 2 * searches >= size or (searches >= 8 and size <= 32) else searches
