"""Plans found slowly: every choice of facilities, and every way to share the points among them.

Shares no code with the package. A facility is ``(edge, fraction, offset, capacity)``.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations
from math import erfc, inf, log, sqrt

from tests.brute_force import BruteForce


@dataclass
class Case:
    edges: list
    points: list
    off_road: list | None = None
    load: list | None = None
    existing: list = field(default_factory=list)
    kept: set = field(default_factory=set)
    candidates: list = field(default_factory=list)
    permitted: list | None = None
    offset: float = 0
    capacity: float = inf

    @cached_property
    def weight(self):
        return [weight for weight, _ in self.points]

    @cached_property
    def loads(self):
        return self.load or self.weight

    @cached_property
    def counted(self):
        limits = [f[3] for f in self.existing + (self.candidates or [(0, 0, 0, self.capacity)])]
        takes_room = [load and min(limits) < inf for load in self.loads]
        return frozenset(i for i, weight in enumerate(self.weight) if weight or takes_room[i])

    @cached_property
    def _plain(self):
        return BruteForce(self.edges, [(1, p) for _, p in self.points], access=self.off_road)

    def costs_from(self, edge, fraction, offset):
        costs = self._plain.door_to_door(edge, Fraction(fraction))
        return tuple(cost + Fraction(offset) for cost in costs)

    @cached_property
    def anywhere(self):
        """The costs from all sites at which a sum or a largest cost can be least."""
        ways = self.off_road
        if self.offset:
            count = sum(len(places) for _, places in self.points)
            ways = [way + self.offset for way in ways or [0] * count]
        weighted = BruteForce(self.edges, self.points, access=ways)
        stretches = self.permitted or [(edge, 0, 1) for edge in range(len(self.edges))]
        return {
            self.costs_from(edge, t, self.offset)
            for edge, start, stop in stretches
            for force in (self._plain, weighted)
            for t in force.turning_points(edge, Fraction(start), Fraction(stop))
        }

    def loss(self, objective, point, cost, standard=None, spread=None):
        if objective in ("center", "median"):
            return inf if cost == inf else self.weight[point] * cost
        if spread and standard and 0 < cost < inf:
            return self.weight[point] * erfc(log(standard / cost) / spread / sqrt(2)) / 2
        return self.weight[point] * (cost > standard * (1 + 1e-9))

    def value(self, objective, costs, standard=None, spread=None):
        losses = [self.loss(objective, i, costs[i], standard, spread) for i in self.counted]
        return self._value(objective, (max if objective == "center" else sum)(losses))

    def optimum(self, objective, count, standard=None, share=1, spread=None, close=0):
        if objective == "fewest":
            numbers = range(len(self.points) + 1)
            shares = (self.optimum("coverage", n, standard, 1, spread, close) for n in numbers)
            return next((n for n, found in enumerate(shares) if found >= share), None)
        combine = max if objective == "center" else sum

        def loss(group, costs):
            return combine(
                [0, *(self.loss(objective, i, costs[i], standard, spread) for i in group)]
            )

        @cache
        def together(group, facility):
            if sum(self.loads[i] for i in group) > (facility[3] if facility else self.capacity):
                return inf
            sites = [self.costs_from(*facility[:3])] if facility else self.anywhere
            return min(loss(group, costs) for costs in sites)

        @cache
        def shared(points, facilities):
            if not facilities:
                return loss(points, [inf] * len(self.points))
            sizes = range(len(points) + 1)
            groups = (frozenset(some) for size in sizes for some in combinations(points, size))
            return min(
                combine([together(group, facilities[0]), shared(points - group, facilities[1:])])
                for group in groups
            )

        new = [(None,) * count]
        if self.candidates:
            new = list(combinations(self.candidates, min(count, len(self.candidates))))
        closable = set(range(len(self.existing))) - self.kept
        staying = [
            tuple(one for row, one in enumerate(self.existing) if row not in closed)
            for closed in combinations(closable, close)
        ]
        return self._value(
            objective, min(shared(self.counted, a + b) for a in staying for b in new)
        )

    def _value(self, objective, loss):
        if objective == "center":
            return loss
        mean = loss / Fraction(sum(self.weight))
        return mean if objective == "median" else 1 - mean
