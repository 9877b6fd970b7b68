"""Demand that is too large for a table, merged onto some of its own locations, the *anchors*.

No site reaches an anchor at a greater cost than that of a location plus the way from there to the
anchor. So a bound for the anchors, less those ways, is a bound for the demand.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.routing.cost_tables import SearchSpace, batches, targets_of
from cactus_facility.core.routing.paths import reverse
from cactus_facility.core.several import clock
from cactus_facility.core.several.cost_table import MOST_ENTRIES
from cactus_facility.core.several.service import nearest_site
from cactus_facility.core.several.site_graph import SWEEPS_PER_SEARCH, SiteGraph
from cactus_facility.errors import note

_COSTS_A_SECOND = 2.5e7
"""Somewhat less than one core computes, which leaves time for the search."""
_FEWEST_ANCHORS, _MOST_ANCHORS = 150, 3000
_ANCHORS_A_POINT = 12
_ROUNDS = 8
_TIME_FOR_TABLE = 0.8
_T = TypeVar("_T")


class Anchors(NamedTuple):
    """Some locations that stand for all."""

    row: Ints
    """For each anchor, the location that it is."""
    anchor: Ints
    """For each location, its anchor."""
    way: Floats
    """For each location, the cost from it to its anchor."""


def whole_or_merged(
    instance: Instance,
    stake: Floats,
    deadline: float,
    build: Callable[[Anchors | None, float], _T],
) -> _T:
    """Build a table by a deadline: of the whole demand if memory and time allow, else of anchors.

    `stake` says how much each location matters.
    """
    clock.check(deadline)
    graph, locations = SiteGraph(instance), instance.locations
    nodes, points = instance.network.node_count, len(locations.source)
    cuts = len(locations.edge) * bool(len(graph.segments.edge))
    places = len(graph) + cuts
    from_locations = len(locations.edge) * (nodes + cuts)
    from_places = places * (SWEEPS_PER_SEARCH * nodes + len(locations.edge))

    def affordable() -> float:
        return max(_COSTS_A_SECOND * clock.seconds_until(deadline), _FEWEST_ANCHORS * nodes, 1e7)

    if min(from_locations, from_places) <= affordable() and points * places <= MOST_ENTRIES:
        # On a slow machine, merged demand is still far better than no search at all.
        with suppress(clock.OutOfTimeError):
            return build(None, clock.part_way(deadline, _TIME_FOR_TABLE))
    clock.check(deadline)
    fitting = MOST_ENTRIES // (len(graph) + _MOST_ANCHORS)
    count = int(min(affordable() / nodes / 4, fitting, _MOST_ANCHORS))
    return build(_choose_anchors(instance, count, stake), deadline)


def _choose_anchors(instance: Instance, count: int, stake: Floats) -> Anchors:
    """Draw anchors in rounds, favoring the locations with much at stake and no anchor nearby."""
    locations, backwards = instance.locations, reverse(instance.network)
    targets, rng = targets_of(backwards, locations), np.random.default_rng(0)
    row, way = np.empty(0, np.intp), np.ones(len(stake))
    rounds_left = _ROUNDS
    while way.any() and (rounds_left > 0 or np.isinf(way).any()):
        lots = np.minimum(way, 1e100) * stake / rng.exponential(size=len(way))
        new = np.argsort(-lots, kind="stable")[: max((count - len(row)) // max(rounds_left, 1), 1)]
        row, rounds_left = np.append(row, new[way[new] > 0]), rounds_left - 1
        edge, fraction = locations.edge[row], locations.fraction[row]
        way, anchor = nearest_site(backwards, edge, fraction, np.zeros(len(row)), targets)
    used, anchor = np.unique(anchor, return_inverse=True)
    return Anchors(row[used], anchor, way)


def ways_to(instance: Instance, anchors: Anchors, anchor: Ints, deadline: float) -> Floats:
    """The cost from each location to a given anchor, which need not be its nearest."""
    locations, way = instance.locations, anchors.way.copy()
    (strays,) = np.nonzero(anchor != anchors.anchor)
    if not len(strays):
        return way
    network, ends = instance.network, targets_of(instance.network, locations).take(anchors.row)
    leaving = targets_of(reverse(network), locations)
    space = SearchSpace(network, np.arange(network.node_count))
    for some in batches(len(anchors.row), network.node_count):
        clock.check(deadline)
        to_anchor = space.search_to(ends.take(some))
        rows = strays[(anchor[strays] >= some[0]) & (anchor[strays] <= some[-1])]
        own, column = leaving.take(rows), anchor[rows] - some[0]
        # On the anchor's own edge this may be a detour, which only widens the bound.
        by_u, by_v = to_anchor[own.u, column] + own.from_u, to_anchor[own.v, column] + own.from_v
        way[rows] = np.minimum(by_u, by_v)
    return way


def at_anchors(instance: Instance, anchors: Anchors, weight: Floats | None = None) -> Instance:
    """The instance with a certain point at each anchor, and no existing facilities."""
    locations, count = instance.locations, len(anchors.row)
    number, weight = np.arange(count), np.ones(count) if weight is None else weight
    edge, fraction = locations.edge[anchors.row], locations.fraction[anchors.row]
    merged = Locations(number, edge, fraction, weight, number, np.zeros(count))
    return replace(instance, locations=merged, caps=None)


def thinned(instance: Instance, points: Bools) -> tuple[Instance, float]:
    """The instance with few locations for some points, and the most that this adds to a cost."""
    some = instance.for_points(np.flatnonzero(points))
    count = _ANCHORS_A_POINT * len(some.cap)
    anchors = _choose_anchors(some, count, some.locations.mass)
    locations = instance.locations
    (own,) = np.nonzero(points[locations.point])
    stands_for = np.arange(len(locations.edge))
    stands_for[own] = own[anchors.row[anchors.anchor]]
    pairs, slot = np.unique(locations.point * len(stands_for) + stands_for, return_inverse=True)
    point, row = np.divmod(pairs, len(stands_for))
    few = replace(
        locations,
        point=point,
        edge=locations.edge[row],
        fraction=locations.fraction[row],
        mass=sum_by(slot, locations.mass, len(pairs)),
    )
    return replace(instance, locations=few), float(some.locations.weighted(anchors.way).max())


def note_merging(instance: Instance, anchors: Anchors) -> None:
    """Say that the gap has this cause."""
    note(
        f"The {len(instance.locations.edge):,} locations were merged into {len(anchors.row):,} for "
        "the search, to fit the memory and the time. The plan is scored on all of them, and its "
        "bound allows for the merging. For a smaller gap, merge nearby rows yourself, or give "
        "candidates= (--candidates)."
    )
