"""Several facilities solved slowly: the best site for every group, and then every partition."""

from fractions import Fraction
from functools import cache
from itertools import combinations
from math import inf


class Partitions:
    """Built on two brute forces of one problem: as given, and with every weight 1."""

    def __init__(self, weighted, plain, sites):
        self.weighted, self.plain = weighted, plain
        self.points = frozenset(i for i, (weight, _) in enumerate(weighted.points) if weight)
        self.weight = {i: weighted.points[i][0] for i in self.points}
        self.without_existing = _costs_at_turning_points(weighted, sites)
        self.tables = {
            force: {tuple(map(min, force.caps, costs)) for costs in table}
            for force, table in (
                (weighted, self.without_existing),
                (plain, _costs_at_turning_points(plain, sites)),
            )
        }

    def optimum(self, objective, count, standard=None, share=1):
        whole = sum(self.weight.values())
        if objective == "center":
            return self._least(count, max, self.weighted, lambda c, i: c[i])
        if objective == "median":
            return self._least(count, sum, self.weighted, lambda c, i: c[i]) / whole
        if objective == "coverage":
            missed = self._least(
                count, sum, self.plain, lambda c, i: self.weight[i] * (c[i] > standard)
            )
            return 1 - missed / whole
        counts = range(len(self.points) + 1)
        return next((n for n in counts if self.optimum("coverage", n, standard) >= share), None)

    def _least(self, count, combine, force, loss):
        @cache
        def together(group):
            return min(combine(loss(costs, i) for i in group) for costs in self.tables[force])

        @cache
        def split(rest, left):
            if not rest or not left:
                return combine([0, *(loss(force.caps, i) for i in rest)])
            first, *others = sorted(rest)
            groups = (
                frozenset([first, *some])
                for size in range(len(rest))
                for some in combinations(others, size)
            )
            return min(combine([together(g), split(rest - g, left - 1)]) for g in groups)

        return split(self.points, count)


def _costs_at_turning_points(force, sites):
    return {
        tuple(force.door_to_door(edge, t))
        for edge, start, stop in sites
        for t in force.turning_points(edge, Fraction(start), Fraction(stop))
    }


def costs_under(force, plan):
    """The weighted cost of each point that has a weight, and the facility that serves it."""
    rows = [force.caps, *map(force.door_to_door, plan.edge, map(Fraction, plan.fraction))]
    columns = {i: column for i, column in enumerate(zip(*rows, strict=True)) if force.points[i][0]}
    return {i: (min(column), column.index(min(column)) - 1) for i, column in columns.items()}


def value_of(force, plan, objective, standard=None):
    cost = {i: cost for i, (cost, _) in costs_under(force, plan).items()}
    weight = {i: force.points[i][0] for i in cost}
    if objective == "center":
        return max(cost.values(), default=-inf)
    if objective == "median":
        return sum(cost.values()) / sum(weight.values())
    covered = [weight[i] for i in cost if cost[i] <= weight[i] * standard * (1 + 1e-9)]
    return sum(covered) / sum(weight.values())
