"""Shortest paths between positions on edges."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from cactus_facility.core.arrays import Bools, Floats, Ints, group_order, run_starts, share_of
from cactus_facility.core.model import Network, Position, Stretches

_T = TypeVar("_T")
_COSTS_KEPT = 2**23


def per_network(compute: Callable[[Network], _T]) -> Callable[[Network], _T]:
    """Keep a function's result for as long as its network lives."""
    known: WeakKeyDictionary[Network, _T] = WeakKeyDictionary()

    @wraps(compute)
    def cached(network: Network) -> _T:
        if network not in known:
            known[network] = compute(network)
        return known[network]

    return cached


@per_network
def is_symmetric(network: Network) -> bool:
    """Whether every edge costs the same both ways."""
    return bool(np.array_equal(network.cost, network.reverse_cost))


def reverse(network: Network) -> Network:
    """The network with all travel turned around; positions stay as they are."""
    return network if is_symmetric(network) else _turned(network)


@per_network
def _turned(network: Network) -> Network:
    return Network(network.u, network.v, network.reverse_cost, network.cost)


def undirected(network: Network) -> Network:
    """The network with each edge at the cost of its cheaper direction."""
    if is_symmetric(network):
        return network
    return Network(network.u, network.v, np.minimum(network.cost, network.reverse_cost))


class Arcs(NamedTuple):
    """The cheapest arc from each node to each neighbor."""

    matrix: csr_array
    arc: Ints
    """For each stored entry: its edge, plus the number of edges if it runs from v to u."""
    key: Ints
    """For each stored entry: ``tail * node_count + head``, ascending."""


@per_network
def arcs_of(network: Network) -> Arcs:
    """The network as csgraph takes it. Zero costs are stored, and parallel costs not summed."""
    nodes = network.node_count
    tail, head = np.append(network.u, network.v), np.append(network.v, network.u)
    cost = np.append(network.cost, network.reverse_cost)
    arc = np.flatnonzero(np.isfinite(cost))
    arc = arc[group_order(head[arc])]
    arc = arc[group_order(tail[arc])]
    key = tail[arc] * nodes + head[arc]
    starts = run_starts(key)
    least = np.minimum.reduceat(cost[arc], np.flatnonzero(starts))
    cheapest = np.flatnonzero(cost[arc] == least[np.cumsum(starts) - 1])
    cheapest = cheapest[run_starts(key[cheapest])]
    arc = arc[cheapest]
    first = np.append(0, np.cumsum(np.bincount(tail[arc], minlength=nodes))).astype(np.int32)
    matrix = csr_array((cost[arc], head[arc].astype(np.int32), first), (nodes, nodes))
    return Arcs(matrix, arc, key[cheapest])


@per_network
def components(network: Network) -> Ints:
    """A label for each node, equal where nodes can reach each other."""
    labels = connected_components(arcs_of(network).matrix, connection="strong")[1]
    return np.asarray(labels, dtype=np.intp)


@per_network
def is_strongly_connected(network: Network) -> bool:
    """Whether all edges can reach each other. Node numbers that no edge uses do not count."""
    return not np.ptp(components(network)[np.append(network.u, network.v)])


@dataclass(frozen=True)
class Targets:
    """Positions, with the cost of reaching each from either end of its edge."""

    edge: Ints
    fraction: Floats
    u: Ints
    v: Ints
    from_u: Floats
    from_v: Floats

    @classmethod
    def on(cls, network: Network, edge: Ints, fraction: Floats) -> "Targets":
        """Prepare positions for many searches."""
        from_u = share_of(network.cost[edge], fraction)
        from_v = share_of(network.reverse_cost[edge], 1 - fraction)
        return cls(edge, fraction, network.u[edge], network.v[edge], from_u, from_v)

    def take(self, rows: Ints | Bools | slice) -> "Targets":
        """A selection of the positions."""
        return Targets(*(column[rows] for column in vars(self).values()))

    def costs(self, node_cost: Floats) -> Floats:
        """The cost of each position, from the cost of each node."""
        return np.minimum(node_cost[self.u] + self.from_u, node_cost[self.v] + self.from_v)

    def costs_from(self, network: Network, site: Position, node_cost: Floats) -> Floats:
        """The cost of each position from a site, given the cost of each node from it."""
        cost = self.costs(node_cost)
        beside = np.flatnonzero(self.edge == site.edge)
        direct = along_edge(network, site.edge, site.fraction, self.fraction[beside])
        cost[beside] = np.minimum(cost[beside], direct)
        return cost


def node_positions(network: Network, nodes: Ints) -> tuple[Ints, Floats]:
    """For each node, an edge that ends at it and the fraction of that end; -1 if it has none."""
    touching = np.full(max(network.node_count, nodes.max(initial=0) + 1), -1)
    touching[network.v] = touching[network.u] = np.arange(len(network.u))
    edge = touching[nodes]
    return edge, (network.u[edge] != nodes).astype(float)


def end_nodes(network: Network, stretches: Stretches) -> Ints:
    """The ends of the stretches' edges, each once, in order."""
    is_end = np.zeros(network.node_count, dtype=bool)
    is_end[network.u[stretches.edge]] = is_end[network.v[stretches.edge]] = True
    return np.flatnonzero(is_end)


def along_edge(
    network: Network, edge: Ints | int, start: Floats | float, stop: Floats | float
) -> Floats:
    """The cost from one fraction of an edge to another without leaving the edge."""
    onward = share_of(network.cost[edge], stop - start)
    return onward + share_of(network.reverse_cost[edge], start - stop)


def search(network: Network, nodes: Ints, head_start: Floats) -> Floats:
    """For every node, the least of ``head_start[k]`` plus its cost from ``nodes[k]``."""
    return settle_costs(arcs_of(network).matrix, nodes, head_start)


def settle_costs(arcs: csr_array, nodes: Ints, head_start: Floats, limit: float = np.inf) -> Floats:
    """`search` on a matrix of arcs. Costs above the limit are left infinite."""
    graph, shift = _with_source(arcs, nodes, head_start)
    cost: Floats = dijkstra(graph, indices=arcs.shape[0], limit=max(limit - shift, 0.0))[:-1]
    return cost + shift if shift else cost


def search_from(network: Network, site: Position) -> Floats:
    """The cost from a site to every node."""
    return search(network, *_exits(network, site))


def recalled_search_from(network: Network, site: Position) -> Floats:
    """`search_from` for sites that are scored again and again. The result must not be changed."""
    known = _searches_kept(network)
    if (cost := known.get(site)) is None:
        if len(known) * network.node_count > _COSTS_KEPT:
            known.clear()
        cost = known[site] = search_from(network, site)
    return cost


@per_network
def _searches_kept(network: Network) -> dict[Position, Floats]:
    return {}


def shortest_path_tree(network: Network, site: Position) -> tuple[Floats, Ints]:
    """The cost from a site to each node, and the last arc of the way; -1 where that is none."""
    nodes = network.node_count
    graph, _ = _with_source(arcs_of(network).matrix, *_exits(network, site))
    cost, previous = dijkstra(graph, indices=nodes, return_predecessors=True)
    previous = previous[:-1].astype(np.intp)
    reached = np.flatnonzero((previous >= 0) & (previous < nodes))
    arcs, last_arc = arcs_of(network), np.full(nodes, -1)
    last_arc[reached] = arcs.arc[np.searchsorted(arcs.key, previous[reached] * nodes + reached)]
    return cost[:-1], last_arc


def _exits(network: Network, site: Position) -> tuple[Ints, Floats]:
    ends = np.array([network.u[site.edge], network.v[site.edge]])
    return ends, along_edge(network, site.edge, site.fraction, np.array([0.0, 1.0]))


def _with_source(matrix: csr_array, nodes: Ints, head_start: Floats) -> tuple[csr_array, float]:
    """The arcs and one more node that leads to the given ones; and the shift of its costs."""
    finite = np.isfinite(head_start)
    nodes, slot = np.unique(nodes[finite], return_inverse=True)
    cost = np.full(len(nodes), np.inf)
    np.minimum.at(cost, slot, head_start[finite])
    shift = float(cost.min(initial=0.0))
    parts = (
        np.concatenate([matrix.data, cost - shift]),
        np.concatenate([matrix.indices, nodes], dtype=np.int32),
        np.concatenate([matrix.indptr, [matrix.nnz + len(nodes)]], dtype=np.int32),
    )
    return csr_array(parts, (matrix.shape[0] + 1,) * 2), shift
