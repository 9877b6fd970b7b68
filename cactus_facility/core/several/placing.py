"""Making the most of each facility: where spare ones go, and where each serves its points best."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.core.exact.branch_and_bound import solve_exact
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Position
from cactus_facility.core.several import clock
from cactus_facility.core.several.goal import PROVEN_GAP
from cactus_facility.core.several.service import NO_NEW_FACILITY, Scorer, Service, worst_of_each
from cactus_facility.core.several.site_graph import SiteGraph
from cactus_facility.errors import InputError

Urgency = Callable[[Service], Floats]
"""How badly each point wants a facility of its own; zero for not at all."""

_CLEARLY_BETTER = 1 - 1e-11
_FEW_CANDIDATES = 100
_MANY_LOCATIONS = 100
_SAMPLE = 16
_MOST_TRIED_IN_VAIN = 200


class Placer:
    """Knows the best site for each point alone, or finds it when that is asked for."""

    def __init__(self, scorer: Scorer, deadline: float) -> None:
        self.scorer, self._instance, self._deadline = scorer, scorer.instance, deadline
        count = len(self._instance.cap)
        self.least_cost = np.full(count, np.nan)
        """The weighted cost of each point from its own best site; NaN where not yet known."""
        self._edge, self._fraction = np.zeros(count, np.intp), np.zeros(count)
        self._locations = self._instance.locations
        self.is_large = self._locations.size > _MANY_LOCATIONS
        """The points with so many locations that a search from each takes long."""
        self._is_guessed = np.zeros(count, bool)
        self._is_center_of: dict[Position, Ints] = {}
        graph = SiteGraph(self._instance)
        if scorer.all_certain:
            self._find_nearest_sites(graph)
        elif not len(graph.segments.edge) and len(graph) <= _FEW_CANDIDATES:
            self.least_cost = self._place_by_table(np.arange(count), self._locations, np.inf)

    def find_best_sites(self, points: Ints, deadline: float) -> None:
        """Fill in `least_cost` for some points."""
        points = points[np.isnan(self.least_cost[points])]
        is_large = self.is_large[points]
        if not is_large.all():
            small = points[~is_large]
            self.least_cost[small] = self._place_by_table(
                small, self._locations.take(small), deadline
            )
        for point in points[is_large]:
            clock.check(deadline)
            try:
                # Cut short, the search knows only a bound, and that is the safe value to keep.
                site, _, self.least_cost[point] = self._center_of(np.array([point]))
                self._edge[point], self._fraction[point] = site
            except InputError:  # no permitted site reaches it
                self.least_cost[point] = np.inf

    def filled(self, sites: Sequence[Position], count: int, urgency: Urgency) -> list[Position]:
        """The sites, with more up to `count` at the best sites of the most urgent points.

        Each round helps one point of each facility.
        """
        sites, tried = list(sites), np.zeros(len(self.least_cost), bool)
        service, in_vain = self.scorer.serve(sites), 0
        while len(sites) < count and in_vain < _MOST_TRIED_IN_VAIN:
            wish = urgency(service) * (~tried & self._may_gain(service.cost))
            points = worst_of_each(service.facility, wish)[: count - len(sites)]
            if not len(points):
                break
            tried[points] = self._find_or_guess_sites(points)
            helped = points[self._may_gain(service.cost)[points]]
            in_vain += len(points) - len(helped)
            own = map(Position, self._edge[helped].tolist(), self._fraction[helped].tolist())
            sites = list(dict.fromkeys([*sites, *own]))
            service = self.scorer.serve(sites)
        return sites

    def topped_up(self, sites: Sequence[Position], count: int) -> list[Position]:
        """The sites that are needed, with the spare facilities at the worst-served points."""
        sites = self._needed(sites)
        while True:
            guesses = self._is_guessed.sum()
            more = self.filled(sites, count, by_cost)
            before, sites = sites, self._needed(more) if len(more) > len(sites) else sites
            is_stable = sites == before and self._is_guessed.sum() == guesses
            if is_stable or not clock.seconds_until(self._deadline):
                return sites

    def settled(self, sites: list[Position], count: int) -> list[Position]:
        """Center each facility and place the spare ones, until nothing changes or time is up.

        A move changes who serves whom, and may leave a facility idle. But each lowers the sorted
        list of all the points' costs, so this ends.
        """
        everyone = np.ones(len(self.least_cost), bool)
        while True:
            moved = self.topped_up(self.centered(sites, everyone), count)
            if moved == sites or not clock.seconds_until(self._deadline):
                return moved
            sites = moved

    def centered(self, sites: Sequence[Position], counted: Bools) -> list[Position]:
        """Move each facility to the center of those of its points that count. Idle ones go."""
        service, moved = self._serve(sites), []
        for number in np.setdiff1d(service.facility, NO_NEW_FACILITY).tolist():
            site, points = sites[number], np.flatnonzero((service.facility == number) & counted)
            is_known = np.array_equal(self._is_center_of.get(site, ()), points)
            if not is_known and clock.seconds_until(self._deadline):
                site = self.better_site(site, points, service.cost)
                self._is_center_of[site] = points
            moved.append(site)
        return moved

    def better_site(self, site: Position, points: Ints, cost: Floats) -> Position:
        """The center of some points, unless their site is as good."""
        if not len(points):
            return site
        worst = points[np.argmax(cost[points])]
        if self.least_cost[worst] >= cost[worst] * _CLEARLY_BETTER:
            return site
        center, radius, _ = self._center_of(points)
        return center if radius < cost[worst] * _CLEARLY_BETTER else site

    def _needed(self, sites: Sequence[Position]) -> list[Position]:
        """The sites, less those without which no point would cost more."""
        sites = list(sites)
        while clock.seconds_until(self._deadline):
            spare = self.scorer.dispensable(sites)
            if not len(spare):
                return sites
            del sites[spare[-1]]  # one at a time, since two may stand in for each other
        facility = self.scorer.serve(sites).facility
        return [sites[number] for number in np.setdiff1d(facility, NO_NEW_FACILITY)]

    def _serve(self, sites: Sequence[Position]) -> Service:
        """With ties broken as they will be reported, while there is time for a search a site."""
        has_time = clock.seconds_until(self._deadline)
        return self.scorer.serve_in_order(sites) if has_time else self.scorer.serve(sites)

    def _may_gain(self, cost: Floats) -> Bools:
        return ~(self.least_cost >= cost * _CLEARLY_BETTER) & (cost > 0)

    def _center_of(self, points: Ints) -> tuple[Position, float, float]:
        alone = replace(self._instance.for_points(points), caps=None)
        center = solve_exact(alone, deadline=self._deadline)
        return Position(center.edge, center.fraction), center.radius, center.lower_bound

    def _find_nearest_sites(self, graph: SiteGraph) -> None:
        """A certain point is served best where it is, or else from the nearest place."""
        locations = self._locations
        cost, place = self.scorer.nearest(graph.edge, graph.fraction, graph.access)
        on_site = graph.segment_around(locations.edge, locations.fraction) >= 0
        self.least_cost = np.where(on_site, locations.access, cost)
        self._edge = np.where(on_site, locations.edge, graph.edge[place])
        self._fraction = np.where(on_site, locations.fraction, graph.fraction[place])

    def _find_or_guess_sites(self, points: Ints) -> Bools:
        """Give each point a site, and return for which of them that is the last word.

        The best site of a large point takes a whole solve. A sample of its locations gives the
        first one, and the solve follows only if the point is still the most urgent.
        """
        is_open = self.is_large[points] & np.isnan(self.least_cost[points])
        first = points[is_open & ~self._is_guessed[points]]
        if len(first):
            self._place_by_table(first, _sample(self._locations.take(first)), np.inf)
            self._is_guessed[first] = True
        has_time = bool(clock.seconds_until(self._deadline))
        self.find_best_sites(np.setdiff1d(points[~is_open | has_time], first), np.inf)
        return ~np.isin(points, first)

    def _place_by_table(self, points: Ints, locations: Locations, deadline: float) -> Floats:
        """Give each point the best site for some locations, and return what they cost from it."""
        graph = SiteGraph(self._instance)
        graph.cut(locations.edge, locations.fraction)
        least, place = np.full(len(points), np.inf), np.zeros(len(points), np.intp)
        for rows, places, block in graph.costs(locations, deadline):
            is_lower = block.min(axis=1) < least[rows]
            least[rows[is_lower]] = block.min(axis=1)[is_lower]
            place[rows[is_lower]] = places[block.argmin(axis=1)[is_lower]]
        self._edge[points], self._fraction[points] = graph.edge[place], graph.fraction[place]
        return least


def _sample(locations: Locations) -> Locations:
    """Some locations of each point, drawn by their mass."""
    lots = locations.mass / np.random.default_rng(0).exponential(size=len(locations.mass))
    order = np.lexsort((-lots, locations.point))
    rows = order[np.arange(len(order)) - locations.first[locations.point] < _SAMPLE]
    point, edge, fraction = locations.point[rows], locations.edge[rows], locations.fraction[rows]
    return replace(locations, point=point, edge=edge, fraction=fraction, mass=np.ones(len(rows)))


def by_cost(service: Service) -> Floats:
    """The worst-served point is the most urgent."""
    return np.minimum(service.cost, np.finfo(float).max)


def by_lot(stake: Floats) -> Floats:
    """Urgencies such that each point comes first with a chance in proportion to its stake."""
    lots = np.random.default_rng(0).exponential(size=len(stake)) + PROVEN_GAP
    return np.asarray(np.minimum(stake, 1e300) / lots)


def refuse_unreached(cost: Floats, source: Ints, *, is_proven: bool) -> None:
    """Refuse a plan that leaves a point without any way from a facility."""
    if np.isinf(cost).any():
        cause = "No plan" if is_proven else "No plan that was found in time"
        raise InputError(
            f"{cause} with so few facilities reaches all of the demand, such as point "
            f"{source[np.argmax(cost)]}. Connect the network, or allow more facilities."
        )
