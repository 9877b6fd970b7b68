"""Tables of the costs from many nodes to many targets, by way of the hierarchy.

This is transit-node routing. The nodes of the hierarchy's core are the *transit nodes*, and those
at which a place's routes enter or leave the core are its *access nodes*. Unless s and t are so near
each other that a route between them may stay below the core::

    d(s, t) = min d(s, a) + d(a, b) + d(b, t)      over the access nodes a of s, and b of t

A `SearchSpace` supplies the first and last terms, and a `TransitTable` the middle one. Transit
nodes are known by their number within the core.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cactus_facility.core.arrays import Bools, Floats, Ints, run_starts
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network
from cactus_facility.core.routing.hierarchy import Hierarchy, hierarchy_of
from cactus_facility.core.routing.paths import Targets

_TABLE_SIZE = 2**21
_UPWARD_NODES = 4096  # about how many nodes lie above a batch of targets
_NO_NODES = np.empty(0, np.intp)


def batches(count: int, entries_each: int) -> list[Ints]:
    """Split rows or columns so that each batch makes a table of moderate size."""
    size = max(_TABLE_SIZE // entries_each, 1)
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


def targets_of(network: Network, locations: Locations) -> Targets:
    """The locations, prepared for searches."""
    return Targets.on(network, locations.edge, locations.fraction)


def weighted_table(
    locations: Locations, targets: Targets, count: int, costs_to: Callable[[Targets], Floats]
) -> Floats:
    """Each point's weighted expected cost (columns) from `count` places, a batch at a time."""
    total = np.zeros((count, len(locations.source)))
    for rows in batches(len(locations.edge), count):
        first = np.flatnonzero(run_starts(locations.point[rows]))
        table = costs_to(targets.take(rows))
        table *= locations.mass[rows]
        total[:, locations.point[rows[first]]] += np.add.reduceat(table, first, axis=1)
    return total


class SearchSpace:
    """Some nodes, and all above them in the hierarchy, up to their access nodes.

    Travel leaves the nodes, unless it is `arriving`. Tables have a row for each node, as given.
    """

    def __init__(self, network: Network, nodes: Ints, *, arriving: bool = False) -> None:
        self._network = network
        self._hierarchy = hierarchy = hierarchy_of(network)
        self.nodes = nodes

        # Working tables have a row for each of these ranks, so the access nodes come last.
        self._ranks, arcs = _upward_closure(hierarchy, hierarchy.rank[nodes], arriving=arriving)
        row_of = np.empty(network.node_count, np.intp)
        row_of[self._ranks] = np.arange(len(self._ranks))
        self._node_rows = row_of[hierarchy.rank[nodes]]
        self._upward_arcs = [(row_of[higher], cost[..., None]) for higher, cost in arcs]
        self._below_core = int(np.searchsorted(self._ranks, hierarchy.core_start))
        self.access_nodes: Ints = self._ranks[self._below_core :] - hierarchy.core_start

    @classmethod
    def down_to(cls, network: Network, targets: Targets) -> "SearchSpace":
        """The ways that arrive at the first ends of the targets' edges, then at the second."""
        return cls(network, np.append(targets.u, targets.v), arriving=True)

    def search_to(self, targets: Targets, group: Ints | None = None) -> Floats:
        """The cost of each target, or of the nearest in each group, with one search for each."""
        group = np.arange(len(targets.edge)) if group is None else group
        table = np.full((len(self._ranks), group[-1] + 1), np.inf)
        core = np.arange(self._hierarchy.core_start, self._network.node_count)
        for columns in batches(table.shape[1], len(core) + _UPWARD_NODES):
            rows = slice(*np.searchsorted(group, [columns[0], columns[-1] + 1]))
            self._search_upward(table, columns, targets.take(rows), group[rows], core)
        return self._sweep_down(table)

    def costs_to(self, targets: Targets, from_access_nodes: Floats) -> Floats:
        """The cost of each target, given it from each access node. Only near ones are searched."""
        table, near = self._table(from_access_nodes), np.flatnonzero(self._is_near(targets))
        for rows in batches(len(near), _UPWARD_NODES):
            columns = near[rows]
            self._search_upward(table, columns, targets.take(columns), group=rows, core=_NO_NODES)
        return self._sweep_down(table)

    def via_access_nodes(self, values: Floats) -> Floats:
        """For each node, the least of an access node's value plus the way between the two."""
        return self._sweep_down(self._table(values))

    def _is_near(self, targets: Targets) -> Bools:
        """The locality filter: whether a way to a target may stay below the core."""
        cell, rank = self._hierarchy.cell, self._hierarchy.rank
        ours = np.zeros(len(cell), dtype=bool)
        ours[cell[self._ranks[: self._below_core]]] = True
        return np.asarray(ours[cell[rank[targets.u]]] | ours[cell[rank[targets.v]]])

    def _table(self, at_access_nodes: Floats) -> Floats:
        table = np.full((len(self._ranks), at_access_nodes.shape[1]), np.inf)
        table[self._below_core :] = at_access_nodes
        return table

    def _search_upward(
        self, table: Floats, columns: Ints, targets: Targets, group: Ints, core: Ints
    ) -> None:
        """Fill columns by searching back from groups of targets: upward, and through `core`."""
        above = SearchSpace.down_to(self._network, targets)
        ranks = np.append(above._ranks[: above._below_core], core)
        graph = _with_sources(self._hierarchy, ranks, targets, group - group[0])
        found = dijkstra(graph, indices=len(ranks) + np.arange(len(columns)))
        _, ours, theirs = np.intersect1d(
            self._ranks, ranks, assume_unique=True, return_indices=True
        )
        table[np.ix_(ours, columns)] = found[:, theirs].T

    def _sweep_down(self, table: Floats) -> Floats:
        """From the top tier down, ``d(x) = min(d(x), arc(x, y) + d(y))`` over higher neighbors."""
        stop = self._below_core
        for higher, cost in reversed(self._upward_arcs):
            start = stop - higher.shape[1]
            via_higher, tier = table.take(higher, axis=0), table[start:stop]
            via_higher += cost
            np.minimum(tier, via_higher.min(axis=0), out=tier)
            stop = start
        return table.take(self._node_rows, axis=0)


class TransitTable:
    """The costs from some sorted transit nodes, the `sources`. Tables have a row for each.

    Given `exits`, the access nodes of all targets to come, only the costs to those are kept.
    """

    def __init__(self, network: Network, sources: Ints, exits: Ints | None = None) -> None:
        core = hierarchy_of(network).core
        self._network, self._sources = network, sources
        self._exits = np.arange(core.shape[0]) if exits is None else exits
        self._to_exits = np.empty((len(self._exits), len(sources)))
        for batch in batches(len(sources), core.shape[0]):
            self._to_exits[:, batch] = dijkstra(core, indices=sources[batch])[:, self._exits].T

    def costs_to(self, targets: Targets, sources: Ints | None = None) -> Floats:
        """The cost of each target, from all of the sources or from some."""
        ends = SearchSpace.down_to(self._network, targets)
        to_exits = self._to_exits[np.searchsorted(self._exits, ends.access_nodes)]
        if sources is not None:
            to_exits = to_exits[:, np.searchsorted(self._sources, sources)]
        by_u, by_v = np.split(ends.via_access_nodes(to_exits), 2)
        by_u += targets.from_u[:, None]
        by_v += targets.from_v[:, None]
        return np.asarray(np.minimum(by_u, by_v, out=by_u).T)

    def weighted(self, locations: Locations) -> Floats:
        """The weighted expected cost of each point."""
        targets = targets_of(self._network, locations)
        return weighted_table(locations, targets, len(self._sources), self.costs_to)


def _upward_closure(
    hierarchy: Hierarchy, ranks: Ints, *, arriving: bool
) -> tuple[Ints, list[tuple[Ints, Floats]]]:
    """The ranks at or above some; and tier by tier, their higher neighbors and the arcs' costs."""
    reached = np.zeros(len(hierarchy.rank), dtype=bool)
    reached[ranks] = True
    arcs = []
    for tier, start in zip(hierarchy.tiers, hierarchy.first, strict=False):
        (members,) = reached[start : start + tier.higher.shape[1]].nonzero()
        if len(members):
            higher = tier.higher.take(members, axis=1)
            reached[higher] = True
            cost = tier.inward if arriving else tier.outward
            arcs.append((higher, cost.take(members, axis=1)))
    return np.flatnonzero(reached), arcs


def _with_sources(hierarchy: Hierarchy, ranks: Ints, targets: Targets, group: Ints) -> csr_array:
    """The backward arcs among some ranks, and a node for each group that leads to its targets."""
    arcs = hierarchy.backward[ranks][:, ranks]
    ends = hierarchy.rank[np.column_stack([targets.u, targets.v]).ravel()]
    cost = np.column_stack([targets.from_u, targets.from_v]).ravel()
    within = np.isin(ends, ranks)
    stops = np.cumsum(np.bincount(np.repeat(group, 2), within))
    # A group's arcs may repeat: a matrix that is given as CSR does not sum them.
    parts = (
        np.append(arcs.data, cost[within]),
        np.concatenate([arcs.indices, np.searchsorted(ranks, ends[within])], dtype=np.int32),
        np.append(arcs.indptr, arcs.nnz + stops).astype(np.int32),
    )
    return csr_array(parts, (len(ranks) + len(stops),) * 2)
