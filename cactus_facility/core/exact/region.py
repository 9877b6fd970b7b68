"""Every stretch of road whose radius is within a limit."""

from functools import partial

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, share_of
from cactus_facility.core.exact.bounds import Bounds
from cactus_facility.core.exact.branch_and_bound import TOLERANCE
from cactus_facility.core.exact.outline import outline
from cactus_facility.core.exact.profiles import costs_at, profiles
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network, Position, Stretches
from cactus_facility.core.routing.cost_tables import (
    Gates,
    SearchSpace,
    batches,
    targets_of,
    weighted_table,
)
from cactus_facility.core.routing.paths import Targets, end_nodes, reverse, search_from

_LOCATIONS_AT_ONCE = 256
_MOST_GATE_COSTS = 2**25  # 256 MB


def within_limit(
    instance: Instance,
    center: Position,
    limit: float,
) -> Stretches:
    """The parts of the sites, on a strongly connected network, with a radius of at most `limit`.

    Lower bounds rule out most of the network. Then each point in turn cuts away what serves it too
    badly, wherever no upper bound shows that it cannot.
    """
    network, locations, sites, caps = (
        instance.network,
        instance.locations,
        instance.stretches,
        instance.caps,
    )
    limit *= 1 + TOLERANCE
    if not locations.mass.any():
        return sites
    if caps is not None:
        matters = caps[locations.source] > limit
        if not matters.any():
            return sites
        locations = locations.only(matters)
    targets = targets_of(network, locations)
    from_center = targets.costs_from(network, center, search_from(network, center))
    region = outline(instance, locations, from_center, limit)

    to_center = search_from(reverse(network), center)[:, None]
    way = _highest(network, region, np.arange(network.node_count), to_center)[:, 0]
    way += instance.access_of(region)
    at_center = locations.weighted(from_center) + locations.access
    points = np.flatnonzero(at_center + locations.weight * way.max(initial=0.0) > limit)
    if len(points) and len(region.edge):
        worst_first = locations.take(points[np.argsort(-at_center[points], kind="stable")])
        region = _trim(instance, region, worst_first, limit)
    return _with_center(network, region, center)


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


def _road_budget(instance: Instance, part: Stretches, locations: Locations, limit: float) -> Floats:
    """What the limit leaves a point (columns) to spend on the road from a stretch (rows)."""
    at_site = np.multiply.outer(instance.access_of(part), locations.weight)
    return np.asarray(limit - locations.access - at_site)


def _trim(instance: Instance, part: Stretches, locations: Locations, limit: float) -> Stretches:
    """Cut stretches down to the region, searching from the gates, or from fewer locations."""
    network = instance.network
    nodes = end_nodes(network, part)
    space, point_batches = SearchSpace(network, nodes), batches(len(locations.source), len(nodes))
    if 2 * len(locations.edge) <= len(space.gates):  # a location may be searched from twice
        for points in point_batches:
            part = _cut(instance, part, locations.take(points), None, limit)
        return part
    exits = SearchSpace.down_to(network, targets_of(network, locations)).gates
    if len(space.gates) * len(exits) > _MOST_GATE_COSTS and len(part.edge) > 1:
        halves = _halves(network, part)
        return Stretches.joined(*(_trim(instance, half, locations, limit) for half in halves))

    gates = Gates(network, space.gates, exits)

    def doubts(where: Stretches, at_gates: Floats, own: Locations) -> Bools:
        """Where (rows) no way through a gate serves a point (columns) well enough."""
        ceiling = _highest(network, where, nodes, space.through_gates(at_gates / own.weight))
        return np.asarray(ceiling * own.weight > _road_budget(instance, where, own, limit))

    for some in map(locations.take, point_batches):
        at_gates = gates.weighted(some)
        pending = np.flatnonzero(doubts(part, at_gates, some).any(axis=0))
        turn = (np.cumsum(some.size[pending]) - 1) // _LOCATIONS_AT_ONCE
        for points in (pending[turn == each] for each in np.unique(turn)):
            doubt = doubts(part, at_gates[:, points], some.take(points))
            safe, doubtful = _split(part, doubt)
            own = some.take(points[doubt.any(axis=0)])
            part = Stretches.joined(safe, _cut(instance, doubtful, own, gates, limit))
    return part


def _halves(network: Network, part: Stretches) -> list[Stretches]:
    """The stretches near the last one and those far from it, which share few gates."""
    cost = search_from(network, Position(int(part.edge[-1]), 0.0))[network.u[part.edge]]
    return [part.take(half) for half in np.array_split(np.argsort(cost, kind="stable"), 2)]


def _split(part: Stretches, doubt: Bools) -> tuple[Stretches, Stretches]:
    """The stretches (rows) that no point doubts, and the others."""
    doubtful = np.asarray(doubt.any(axis=1))
    return part.take(~doubtful), part.take(doubtful)


def _highest(network: Network, part: Stretches, nodes: Ints, at_nodes: Floats) -> Floats:
    """Bound costs (columns) along stretches (rows) from above, given them at sorted nodes."""
    by_u, by_v = (
        at_nodes[np.searchsorted(nodes, end[part.edge])] for end in (network.u, network.v)
    )
    by_u += share_of(network.reverse_cost[part.edge], part.stop)[:, None]
    by_v += share_of(network.cost[part.edge], 1 - part.start)[:, None]
    return np.asarray(np.minimum(by_u, by_v, out=by_u))


def _cut(
    instance: Instance, part: Stretches, locations: Locations, gates: Gates | None, limit: float
) -> Stretches:
    """Keep what serves some points well enough, from a table of costs to all their locations."""
    network = instance.network

    def costs(space: SearchSpace, targets: Targets) -> Floats:
        if gates is None:
            return space.search_to(targets)
        return space.costs_to(targets, gates.costs_to(targets, space.gates))

    if not len(part.edge):
        return part
    targets, kept = targets_of(network, locations), []
    if len(batches(len(part.edge), len(locations.edge))) > 1:
        # Summing batches of locations shares more work than batches of stretches do.
        nodes = end_nodes(network, part)
        from_nodes = partial(costs, SearchSpace(network, nodes))
        at_nodes = weighted_table(locations, targets, len(nodes), from_nodes)
        safe, part = _sift(instance, part, locations, nodes, at_nodes, limit)
        kept.append(safe)
    for batch in batches(len(part.edge), len(locations.edge)):
        left = part.take(batch)
        nodes = end_nodes(network, left)
        table = costs(SearchSpace(network, nodes), targets)
        for point in range(len(locations.source)):
            own, columns = locations.take(np.array([point])), table[:, locations.rows(point)]
            safe, left = _sift(instance, left, own, nodes, columns @ own.mass[:, None], limit)
            left = Stretches.joined(safe, _at_limit(instance, left, own, nodes, columns, limit))
        kept.append(left)
    return Stretches.joined(*kept)


def _sift(
    instance: Instance,
    part: Stretches,
    locations: Locations,
    nodes: Ints,
    at_nodes: Floats,
    limit: float,
) -> tuple[Stretches, Stretches]:
    """By the weighted costs at their ends, the stretches wholly inside and those undecided."""
    network, weight = instance.network, locations.weight
    budget = _road_budget(instance, part, locations, limit)
    doubt = _highest(network, part, nodes, at_nodes / weight) * weight > budget
    safe, doubtful = _split(part, doubt)
    bounds = Bounds(instance, locations, doubtful)
    for point in np.flatnonzero(doubt.any(axis=0)):
        floor = np.zeros(network.node_count)
        floor[nodes] = at_nodes[:, point]
        bounds.tighten(int(point), floor, limit)
    return safe, bounds.open


def _at_limit(
    instance: Instance, part: Stretches, point: Locations, nodes: Ints, table: Floats, limit: float
) -> Stretches:
    """Cut stretches exactly where the cost of one point crosses the limit."""
    network, (edge, start, stop) = instance.network, part
    if not len(edge):
        return part
    from_u, from_v = (table[np.searchsorted(nodes, end[edge])] for end in (network.u, network.v))
    lone = np.flatnonzero(start == stop)
    at_lone = costs_at(network, edge[lone], start[lone], point, from_u[lone], from_v[lone])
    budget = _road_budget(instance, part.take(lone), point, limit)[..., 0]
    pieces = profiles(network, edge, point, from_u, from_v)
    row, start, stop = pieces.at_most(limit - point.access[0], start, stop)
    cut = Stretches(edge[row], start, stop)
    return Stretches.joined(part.take(lone[at_lone @ point.mass <= budget]), cut)
