"""Scoring a plan: which facility serves each point, and at what cost."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cactus_facility.core.arrays import Floats, Ints, ranges
from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Network, Position
from cactus_facility.core.routing.nearest import LOWER
from cactus_facility.core.routing.paths import Targets, along_edge, arcs_of, search_from
from cactus_facility.core.several.goal import as_arrays

NO_NEW_FACILITY = -1
_COSTS_KEPT = 2**23


class Service(NamedTuple):
    """For each point, its weighted cost and the new facility that serves it, if any does."""

    cost: Floats
    facility: Ints


class Scorer:
    """Scores plans on all the points of an instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        locations = instance.locations
        self.targets = Targets.on(instance.network, locations.edge, locations.fraction)
        self.all_certain = len(locations.edge) == len(locations.source)
        # A search moves few sites at a time.
        self.costs_from = lru_cache(_COSTS_KEPT // len(locations.source))(self._costs_from)

    def _costs_from(self, site: Position) -> Floats:
        network, locations = self.instance.network, self.instance.locations
        on_roads = self.targets.costs_from(network, site, search_from(network, site))
        return locations.weighted(on_roads + self.instance.access_at(site)) + locations.access

    def serve(self, sites: Sequence[Position]) -> Service:
        """The service by some sites. Of equally good ones, any may serve a point."""
        if not (self.all_certain and len(sites) > 1):
            return self.serve_in_order(sites)
        edge, fraction = as_arrays(sites)
        access = np.array([self.instance.access_at(site) for site in sites])
        cost, facility = self.nearest(edge, fraction, access)
        helps = cost < self.instance.cap * LOWER
        return Service(
            np.where(helps, cost, self.instance.cap), np.where(helps, facility, NO_NEW_FACILITY)
        )

    def serve_in_order(self, sites: Sequence[Position]) -> Service:
        """The service as it is reported: on a tie, the earlier facility keeps a point."""
        cost = self.instance.cap.copy()
        facility = np.full(len(cost), NO_NEW_FACILITY)
        for number, site in enumerate(sites):
            offered = self.costs_from(site)
            better = offered < cost * LOWER
            cost[better], facility[better] = offered[better], number
        return Service(cost, facility)

    def dispensable(self, sites: Sequence[Position]) -> Ints:
        """Which sites serve no point better than some other facility does."""
        cost = runner_up = self.instance.cap
        facility = np.full(len(cost), NO_NEW_FACILITY)
        for number, site in enumerate(sites):
            offered = self.costs_from(site)
            facility[offered < cost] = number
            runner_up = np.minimum(runner_up, np.maximum(offered, cost))
            cost = np.minimum(cost, offered)
        return np.setdiff1d(np.arange(len(sites)), facility[cost < runner_up * LOWER])

    def nearest(self, edge: Ints, fraction: Floats, access: Floats) -> tuple[Floats, Ints]:
        """Where all points are certain: the weighted cost of each from its nearest site, and it."""
        locations = self.instance.locations
        cost, site = nearest_site(self.instance.network, edge, fraction, access, self.targets)
        return locations.weighted(cost) + locations.access, site


def nearest_site(
    network: Network, edge: Ints, fraction: Floats, head_start: Floats, targets: Targets
) -> tuple[Floats, Ints]:
    """The cost of each target from the nearest of many sites, and that site, in one search."""
    arcs, nodes = arcs_of(network).matrix, network.node_count
    # Each site is a node of its own, with an arc to each end of its edge that it can reach.
    ends = np.column_stack([network.u[edge], network.v[edge]])
    to_ends = along_edge(network, edge[:, None], fraction[:, None], np.array([0.0, 1.0]))
    is_open = np.isfinite(to_ends)
    parts = (
        np.append(arcs.data, (to_ends + head_start[:, None])[is_open]),
        np.append(arcs.indices, ends[is_open]).astype(np.int32),
        np.append(arcs.indptr, arcs.nnz + np.cumsum(is_open.sum(axis=1))).astype(np.int32),
    )
    graph = csr_array(parts, (nodes + len(edge),) * 2)
    node_cost, _, source = dijkstra(
        graph, indices=nodes + np.arange(len(edge)), min_only=True, return_predecessors=True
    )
    by_u, by_v = node_cost[targets.u] + targets.from_u, node_cost[targets.v] + targets.from_v
    cost = np.minimum(by_u, by_v)
    site = np.maximum(source[np.where(by_u <= by_v, targets.u, targets.v)] - nodes, 0)

    # A target on a site's own edge may be reached without passing a node.
    on_edge = np.bincount(edge, minlength=len(network.u))
    target, rank = ranges((np.cumsum(on_edge) - on_edge)[targets.edge], on_edge[targets.edge])
    beside = np.argsort(edge, kind="stable")[rank]
    direct = along_edge(network, edge[beside], fraction[beside], targets.fraction[target])
    direct += head_start[beside]
    np.minimum.at(cost, target, direct)
    is_nearest = direct == cost[target]
    site[target[is_nearest]] = beside[is_nearest]
    return cost, site.astype(np.intp)


def worst_of_each(facility: Ints, badness: Floats) -> Ints:
    """For each facility, its point with the greatest badness above zero; the worst first."""
    worst = np.zeros(facility.max() + 2)
    np.maximum.at(worst, facility, badness)
    points = np.flatnonzero((badness == worst[facility]) & (badness > 0))
    points = points[np.unique(facility[points], return_index=True)[1]]
    return points[np.argsort(-badness[points], kind="stable")]


def unweighted(instance: Instance) -> Instance:
    """The instance with every weight 1, as a standard sees it."""
    locations, caps = instance.locations, instance.caps
    weight = locations.weight
    if caps is not None:
        caps = caps.copy()
        caps[locations.source] /= weight
    plain = replace(
        locations, mass=locations.mass / weight[locations.point], access=locations.access / weight
    )
    return replace(instance, locations=plain, caps=caps)
