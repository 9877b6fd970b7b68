"""Coverage as a least sum of costs: a point costs minus its weight where a pattern holds it."""

from collections.abc import Iterator

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Position
from cactus_facility.core.several import merging
from cactus_facility.core.several.cost_table import CostTable
from cactus_facility.core.several.interchange import Table
from cactus_facility.core.several.lagrangian import Progression, choose_sites
from cactus_facility.core.several.patterns import Patterns, find_patterns
from cactus_facility.core.several.service import Scorer

_BITS_OF_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8)[None], axis=0, bitorder="little")


class CoverageModel:
    """The patterns of the points at stake, or of their anchors.

    For anchors there are two sets: `_likely` ones to choose from, and `_hopeful` ones to bound by.
    """

    def __init__(
        self,
        instance: Instance,
        weight: Floats,
        aim: float,
        deadline: float,
        anchors: merging.Anchors | None,
        table_deadline: float,
    ) -> None:
        self.instance, self.anchors, self._deadline = instance, anchors, deadline
        self._limit = hopeful_limit = np.full(len(weight), aim)
        if anchors:
            instance, weight, self._limit, hopeful_limit = self._merged(anchors, weight, aim)
        self._weight, self._scorer, self._table = weight, Scorer(instance), CostTable(instance)
        self._table.add(np.arange(len(weight)), table_deadline)
        self._likely, self._is_stale = self._patterns(self._limit), False
        is_exact = np.allclose(hopeful_limit, self._limit, rtol=1e-12, atol=0)
        self._hopeful = None if is_exact else self._patterns(hopeful_limit)

    def search(
        self, count: int, start: list[Position], slack: float
    ) -> Iterator[tuple[list[Position], float]]:
        """Plans, each with a weight that no plan covers more than.

        A point that its site serves at more than `slack` beyond its limit is not covered.
        """
        if self._hopeful:
            bounds = self._choose(self._hopeful, count, start, prove=False)
            bound = next(bounds).bound
            for found in self._choose(self._likely, count, start, prove=False):
                bound = next(bounds, Progression(found.sites, 0, bound)).bound
                start = self._likely.sites(found.sites)
                yield start, -bound
            yield from ((start, -found.bound) for found in bounds)
            return
        while True:
            if self._is_stale:
                self._likely, self._is_stale = self._patterns(self._limit), False
            for found in self._choose(self._likely, count, start, prove=True):
                start = self._likely.sites(found.sites)
                yield start, -found.bound
                self._is_stale |= self._refine(found.sites, slack)
            if not self._is_stale:
                return

    def _choose(
        self, costs: "_PatternCosts", count: int, start: list[Position], *, prove: bool
    ) -> Iterator[Progression]:
        alike = (costs.most_like(self._scorer.costs_from(site) <= self._limit) for site in start)
        first = np.unique(np.fromiter(alike, np.intp))
        return choose_sites(costs, count, first, self._deadline, prove=prove)

    def _refine(self, chosen: Ints, slack: float) -> bool:
        """Correct the table wherever a site fails a point that its pattern claims."""
        patterns, is_new = self._likely.patterns, False
        for site, claimed in zip(self._likely.sites(chosen), patterns.covers(chosen), strict=True):
            is_late = self._scorer.costs_from(site) > self._limit + slack
            is_new |= self._table.refine(site.edge, np.flatnonzero(claimed), is_late[claimed])
        return is_new

    def _patterns(self, limit: Floats) -> "_PatternCosts":
        rows = np.arange(len(limit))
        return _PatternCosts(find_patterns(self._table, rows, limit, self._deadline), self._weight)

    def _merged(
        self, anchors: merging.Anchors, weight: Floats, aim: float
    ) -> tuple[Instance, Floats, Floats, Floats]:
        """The anchors as points; their weights; their likely limits; and their hopeful ones.

        A point goes to the anchor of its likeliest location. Where the point is covered, that
        anchor costs at most the standard plus the expected way from the point to it.
        """
        locations, count = self.instance.locations, len(anchors.row)
        likeliest = np.lexsort((-locations.mass, locations.point))[locations.first[:-1]]
        anchor = anchors.anchor[likeliest]
        way = merging.ways_to(self.instance, anchors, anchor[locations.point], self._deadline)
        hopeful = np.zeros(count)
        np.maximum.at(hopeful, anchor, aim - locations.access + locations.weighted(way))
        total = sum_by(anchor, weight, count)
        access = sum_by(anchor, weight * locations.access, count) / np.where(total > 0, total, 1)
        return merging.at_anchors(self.instance, anchors), total, aim - access, hopeful


class _PatternCosts:
    """Patterns as `SiteCosts`."""

    def __init__(self, patterns: Patterns, weight: Floats) -> None:
        self.patterns, self.weight, self.cap = patterns, weight, np.zeros(len(weight))
        self._by_byte = np.ascontiguousarray(patterns.bits.T)
        units = (weight[weight > 0].min(), 1.0)
        whole = (np.allclose(weight / unit, np.round(weight / unit), 1e-12, 0) for unit in units)
        self.grain = next((unit for unit, fits in zip(units, whole, strict=True) if fits), 0.0)

    def sites(self, chosen: Ints) -> list[Position]:
        """The site of each of some patterns."""
        return list(map(self.patterns.site, chosen))

    def most_like(self, points: Bools) -> int:
        """The pattern that holds the most weight of some points."""
        return int(self._sums(self.weight * points).argmax())

    def rows(self, sites: Ints) -> Table:
        return self.patterns.covers(sites) * -self.weight

    def savings(self, price: Floats) -> Floats:
        return self._sums((price + self.weight).clip(0))

    def _sums(self, values: Floats) -> Floats:
        """The sum of the values of each pattern's points, looked up eight points at a time."""
        padded = np.pad(values, (0, 8 * len(self._by_byte) - len(values))).reshape(-1, 8)
        sums = np.zeros(self._by_byte.shape[1])
        for byte in np.flatnonzero(padded.any(axis=1)):
            sums += (padded[byte] @ _BITS_OF_BYTE).take(self._by_byte[byte])
        return sums
