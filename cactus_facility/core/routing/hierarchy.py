"""A contraction hierarchy: minor junctions give way to shortcuts, until a small core is left.

Between any two nodes, some shortest way climbs the hierarchy, may cross the core, and descends.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cactus_facility.core.arrays import Bools, Floats, Ints, run_starts
from cactus_facility.core.model import Network
from cactus_facility.core.routing.links import Links
from cactus_facility.core.routing.paths import per_network

_MOST_NEIGHBORS = 20  # a node leaves a shortcut for each pair of them
_CORE_SHARE = 0.04  # past this, further rounds cost more than a smaller core saves
_LEAST_PROGRESS = 0.02  # on a dense grid, shortcuts soon cost as much as the nodes they replace
_LINKS_PER_NODE = 10  # a search spends as long on one node as on these


class Tier(NamedTuple):
    """Nodes that were contracted together, with as many neighbors each: a column for each node."""

    higher: Ints
    outward: Floats
    """The cost from the node to each neighbor."""
    inward: Floats


@dataclass(frozen=True)
class Hierarchy:
    """Nodes are known by their rank here: tier after tier, and the core last."""

    rank: Ints
    tiers: list[Tier]
    first: Ints
    """The rank at which each tier begins, and the core."""
    backward: csr_array
    """The arcs that lead up or across the core, each at the cost of the way back."""
    core: csr_array
    """The arcs within the core: all nodes that never left, counted from zero."""
    cell: Ints
    """For each rank a label, equal where roads join two nodes without touching the core."""

    @property
    def core_start(self) -> int:
        """The lowest rank in the core."""
        return int(self.first[-1])

    def in_core(self, nodes: Ints) -> Ints:
        """The numbers within the core of those nodes that belong to it."""
        numbers = self.rank[nodes] - self.core_start
        return np.asarray(numbers[numbers >= 0])


@per_network
def hierarchy_of(network: Network) -> Hierarchy:
    """Contract a network, in rounds that each remove many nodes, no two of them neighbors."""
    count = network.node_count
    links = Links(network.u, network.v, network.cost, network.reverse_cost).merged(count)
    # Breaking ties by number would remove one node a round from a chain numbered in order.
    tie_breaker = np.random.default_rng(0).random(count)
    removed: list[Ints] = []
    tiers: list[Tier] = []
    connected, effort = 0, math.inf
    while True:
        degree = np.bincount(np.append(links.a, links.b), minlength=count)
        left = int(np.count_nonzero(degree))
        connected = max(connected, left)
        before, effort = effort, _LINKS_PER_NODE * left + len(links.a)
        if left <= _CORE_SHARE * connected or effort > (1 - _LEAST_PROGRESS) * before:
            return _ranked(network, removed, tiers, links)
        leaving = _independent_set(links, degree, tie_breaker)
        nodes, new = _tiers(links, leaving, degree)
        removed.append(nodes)
        tiers += new
        staying = links.where(~(leaving[links.a] | leaving[links.b]))
        links = Links.joined(staying, *map(_shortcuts, new)).merged(count)
        # Needless shortcuts pile up slowly, and only once the network has grown dense.
        if len(removed) % 3 == 2 and left < connected / 3:
            links = links.without_detours(count)


def _independent_set(links: Links, degree: Ints, tie_breaker: Floats) -> Bools:
    """The nodes to contract next: those of a lower degree than all of their neighbors."""
    chosen, priority = (degree > 0) & (degree <= _MOST_NEIGHBORS), degree + tie_breaker
    chosen[np.where(priority[links.a] > priority[links.b], links.a, links.b)] = False
    return chosen


def _tiers(links: Links, leaving: Bools, degree: Ints) -> tuple[Ints, list[Tier]]:
    """The leaving nodes in the order of their degree, and a tier for each degree."""
    own = Links.joined(links.where(leaving[links.a]), links.where(leaving[links.b]).turned())
    order = np.argsort(degree[own.a] * len(degree) + own.a, kind="stable")
    node, tiers = own.a[order], []
    for start, stop in pairwise([*np.flatnonzero(run_starts(degree[node])), len(node)]):
        rows = order[start:stop].reshape(-1, degree[node[start]]).T.copy()
        tiers.append(Tier(own.b[rows], own.cost[rows], own.back[rows]))
    return node[run_starts(node)], tiers


def _shortcuts(tier: Tier) -> Links:
    """For each two neighbors a and b of a leaving node x, a link of ``arc(a, x) + arc(x, b)``."""
    higher, outward, inward = tier
    i, j = np.nonzero(np.tri(len(higher), k=-1, dtype=bool))
    cost, back = inward[i] + outward[j], inward[j] + outward[i]
    return Links(higher[i].ravel(), higher[j].ravel(), cost.ravel(), back.ravel())


def _ranked(network: Network, removed: list[Ints], tiers: list[Tier], left: Links) -> Hierarchy:
    """Number the nodes in the order in which they were removed. The links `left` are the core."""
    count, first = network.node_count, np.cumsum([0, *(tier.higher.shape[1] for tier in tiers)])
    below, rank = first[-1], np.full(count, -1)
    if removed:
        rank[np.concatenate(removed)] = np.arange(below)
    rank[rank < 0] = np.arange(below, count)
    tiers = [tier._replace(higher=rank[tier.higher]) for tier in tiers]

    left = left._replace(a=rank[left.a], b=rank[left.b])
    across = Links.joined(left, left.turned())
    core = _matrix(across.a - below, across.b - below, across.cost, count - below)
    upward = (
        Links(np.tile(np.arange(*span), len(up)), up.ravel(), outward.ravel(), inward.ravel())
        for (up, outward, inward), span in zip(tiers, pairwise(first), strict=True)
    )
    arcs = Links.joined(*upward, across)
    backward = _matrix(arcs.a, arcs.b, arcs.back, count)

    u, v = rank[network.u], rank[network.v]
    minor_roads = _matrix(u, v, np.where(np.maximum(u, v) < below, 1.0, np.inf), count)
    cell = connected_components(minor_roads, directed=False)[1]
    return Hierarchy(rank, tiers, first, backward, core, cell)


def _matrix(tail: Ints, head: Ints, cost: Floats, count: int) -> csr_array:
    rows = np.flatnonzero(cost < np.inf)
    ends = tail[rows].astype(np.int32), head[rows].astype(np.int32)
    return csr_array((cost[rows], ends), (count, count))


def upward_and_downward(hierarchy: Hierarchy, ranks: Ints) -> tuple[csr_array, csr_array]:
    """The arcs that lead up or across the core; and those with the arcs down to some ranks."""
    count, start = len(hierarchy.rank), hierarchy.core_start
    is_above, core = np.zeros(count, bool), hierarchy.core.tocoo()
    is_above[ranks] = True
    tails, heads, costs = [core.row + start], [core.col + start], [core.data]
    for tier, span in zip(hierarchy.tiers, pairwise(hierarchy.first), strict=True):
        is_above[tier.higher[:, is_above[slice(*span)]]] = True
        tails.append(np.tile(np.arange(*span), len(tier.higher)))
        heads.append(tier.higher.ravel())
        costs.append(tier.outward.ravel())
    upward = _matrix(np.concatenate(tails), np.concatenate(heads), np.concatenate(costs), count)
    down = hierarchy.backward.tocoo()
    is_kept = is_above[down.row] & (down.row < start)
    tail, head = (
        np.concatenate([*tails, down.col[is_kept]]),
        np.concatenate([*heads, down.row[is_kept]]),
    )
    return upward, _matrix(tail, head, np.concatenate([*costs, down.data[is_kept]]), count)
