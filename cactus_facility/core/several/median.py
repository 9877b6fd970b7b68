"""The least mean cost. A sum of costs is concave along a segment, so some optimum is on places."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from cactus_facility.core.arrays import Floats, Ints, sum_by
from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Position, Progress
from cactus_facility.core.routing.cost_tables import batches
from cactus_facility.core.several import clock, merging
from cactus_facility.core.several.center import solve_center
from cactus_facility.core.several.cost_table import CostTable, rounded_down
from cactus_facility.core.several.goal import PROVEN_GAP, Plan, gap_between, plan_of, positions_of
from cactus_facility.core.several.interchange import Table
from cactus_facility.core.several.lagrangian import choose_sites
from cactus_facility.core.several.placing import Placer, by_lot
from cactus_facility.core.several.service import NO_NEW_FACILITY, Scorer

_SAMPLE = 200


def solve_median(
    instance: Instance,
    count: int,
    start: Sequence[Position],
    deadline: float,
    progress: Progress | None,
) -> Plan:
    """The plan with the least weighted mean of the points' costs."""
    scorer, weight = Scorer(instance), instance.locations.weight.sum()
    placer = Placer(scorer, deadline)
    best = placer.filled(start, count, lambda service: by_lot(service.cost))
    if np.isinf(scorer.serve(best).cost).any():
        # On a network in pieces, the center's search finds a plan that reaches all, or refuses.
        halfway = clock.part_way(deadline, 0.5)
        best = positions_of(solve_center(instance, count, best, halfway, None))
    value = scorer.serve(best).cost.sum() / weight
    bound = placer.own.lower_bounds().sum() / weight

    costs = None
    with suppress(clock.OutOfTimeError):
        if progress:
            progress(bound, value)
        build = partial(_PlaceCosts, instance)
        costs = merging.whole_or_merged(instance, instance.locations.mass, deadline, build)
        is_exact = costs.anchors is None or not costs.anchors.way.any()
        for found in choose_sites(costs, count, costs.places_like(best), deadline, prove=is_exact):
            sites = list(map(costs.position, np.sort(found.sites)))
            if (mean := scorer.serve(sites).cost.sum() / weight) < value:
                best, value = sites, mean
            bound = max(bound, (found.bound + costs.offset) / weight)
            if progress:
                progress(min(bound, value), value)
    if costs and costs.anchors and gap_between(value, bound) > PROVEN_GAP:
        merging.note_merging(instance, costs.anchors)

    best = placer.topped_up(best, count)
    value = float(scorer.serve(best).cost.sum() / weight)
    return plan_of(best, value, min(float(bound), value))


def _merged(instance: Instance, anchors: merging.Anchors) -> tuple[Instance, float]:
    """Anchors whose sum of costs, plus an offset, is at most that of the demand under any plan.

    Each location is granted its own nearest facility, and each anchor the lowest cap of its own.
    """
    locations, count = instance.locations, len(anchors.row)
    weight = sum_by(anchors.anchor, locations.mass, count)
    on_roads = ((instance.cap - locations.access) / locations.weight)[locations.point]
    cap = np.full(count, np.inf)
    np.minimum.at(cap, anchors.anchor, on_roads + anchors.way)
    merged = replace(merging.at_anchors(instance, anchors, weight), caps=cap * weight)
    return merged, float(locations.access.sum() - locations.mass @ anchors.way)


class _PlaceCosts:
    """Every point's or anchor's cost from every place, as `SiteCosts`."""

    def __init__(
        self, instance: Instance, anchors: merging.Anchors | None, deadline: float
    ) -> None:
        self.anchors, self.offset = anchors, 0.0
        if anchors:
            instance, self.offset = _merged(instance, anchors)
        table = CostTable(instance)
        table.add(np.arange(len(instance.cap)), deadline)
        self._instance, self._cost, self.position = instance, table.cost, table.graph.position
        self._blocks = [
            slice(rows[0], rows[-1] + 1) for rows in batches(len(self._cost), 8 * len(table.graph))
        ]
        highest = self._cost.max(axis=1).astype(float)
        if np.isinf(highest).any():
            # A point that is not reached must cost more than any plan that reaches all.
            reached = np.max(self._cost, axis=1, where=self._cost < np.inf, initial=0)
            highest[np.isinf(highest)] = 2 * reached.sum(dtype=float) + 1
        self.cap = np.minimum(instance.cap, highest)
        self.weight = instance.locations.weight
        parts = [self.cap, *(self._cost[block] for block in self._blocks)]
        self.grain = float(all(np.array_equal(part, part.round()) for part in parts))

    def rows(self, sites: Ints) -> Table:
        table: Table = np.minimum(
            self._cost.take(sites, axis=1).T, rounded_down(self.cap, self._cost.dtype), order="C"
        )
        return table

    def savings(self, price: Floats) -> Floats:
        paid = rounded_down(price, self._cost.dtype)[:, None]
        savings = np.zeros(self._cost.shape[1])
        for block in self._blocks:
            savings += np.maximum(paid[block] - self._cost[block], 0).sum(axis=0, dtype=np.float64)
        rounding = savings * np.finfo(self._cost.dtype).eps / 2 + (price - paid[:, 0]).sum()
        return np.asarray(savings + rounding)

    def places_like(self, sites: Sequence[Position]) -> Ints:
        """For each facility of a plan, a good place for its points."""
        facility = Scorer(self._instance).serve(sites).facility
        places = []
        for number in np.setdiff1d(facility, NO_NEW_FACILITY):
            (own,) = np.nonzero(facility == number)
            sample = own[:: len(own) // _SAMPLE + 1]
            places.append(self._cost[sample].sum(axis=0).argmin())
        return np.unique(np.array(places, np.intp))
