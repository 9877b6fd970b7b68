"""Tables of the costs from many nodes to many targets, by way of the hierarchy."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cactus_facility.core.arrays import Bools, Floats, Ints, run_starts
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network
from cactus_facility.core.routing.hierarchy import hierarchy_of
from cactus_facility.core.routing.paths import Targets

_TABLE_SIZE = 2**21
_CLIMBED = 4096  # about how many nodes lie above a batch of targets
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
    """Some nodes, and all above them in the hierarchy. Those in the core are their *gates*.

    Travel leaves the nodes, unless it is `arriving`. Tables have a row for each node, as given.
    """

    def __init__(self, network: Network, nodes: Ints, *, arriving: bool = False) -> None:
        self._network = network
        self._hierarchy = hierarchy = hierarchy_of(network)
        own, needed = hierarchy.rank[nodes], np.zeros(network.node_count, dtype=bool)
        needed[own] = True
        steps = []
        for tier, start in zip(hierarchy.tiers, hierarchy.first, strict=False):
            (members,) = needed[start : start + tier.higher.shape[1]].nonzero()
            if len(members):
                higher = tier.higher.take(members, axis=1)
                needed[higher] = True
                cost = tier.inward if arriving else tier.outward
                steps.append((higher, cost.take(members, axis=1)[..., None]))
        self._ranks = np.flatnonzero(needed)
        slot = np.empty(len(needed), np.intp)
        slot[self._ranks] = np.arange(len(self._ranks))
        self._own, self._steps = slot[own], [(slot[higher], cost) for higher, cost in steps]
        self._below = int(np.searchsorted(self._ranks, hierarchy.first[-1]))
        self.gates: Ints = self._ranks[self._below :] - hierarchy.first[-1]

    @classmethod
    def down_to(cls, network: Network, targets: Targets) -> "SearchSpace":
        """The ways that arrive at the first ends of the targets' edges, then at the second."""
        return cls(network, np.append(targets.u, targets.v), arriving=True)

    def through_gates(self, at_gates: Floats) -> Floats:
        """For each node, the least of a gate's value plus the way between the two."""
        return self._descend(self._table(at_gates))

    def search_to(self, targets: Targets, group: Ints | None = None) -> Floats:
        """The cost of each target, or of the nearest in each group, with one search for each."""
        group = np.arange(len(targets.edge)) if group is None else group
        table = np.full((len(self._ranks), group[-1] + 1), np.inf)
        core = np.arange(self._hierarchy.first[-1], len(self._hierarchy.rank))
        for columns in batches(table.shape[1], len(core) + _CLIMBED):
            rows = slice(*np.searchsorted(group, [columns[0], columns[-1] + 1]))
            self._climb(table, columns, targets.take(rows), group[rows], core)
        return self._descend(table)

    def costs_to(self, targets: Targets, from_gates: Floats) -> Floats:
        """The cost of each target, given its cost from each gate. Only near ones are searched."""
        table, near = self._table(from_gates), np.flatnonzero(self._is_near(targets))
        for rows in batches(len(near), _CLIMBED):
            columns = near[rows]
            self._climb(table, columns, targets.take(columns), group=rows, core=_NO_NODES)
        return self._descend(table)

    def _is_near(self, targets: Targets) -> Bools:
        """Whether a way from one of the nodes may reach a target without touching the core."""
        cell, rank = self._hierarchy.cell, self._hierarchy.rank
        ours = np.zeros(len(cell), dtype=bool)
        ours[cell[self._ranks[: self._below]]] = True
        return np.asarray(ours[cell[rank[targets.u]]] | ours[cell[rank[targets.v]]])

    def _table(self, at_gates: Floats) -> Floats:
        table = np.full((len(self._ranks), at_gates.shape[1]), np.inf)
        table[self._below :] = at_gates
        return table

    def _climb(
        self, table: Floats, columns: Ints, targets: Targets, group: Ints, core: Ints
    ) -> None:
        """Fill columns by searching back from groups of targets: uphill, and through `core`."""
        above = SearchSpace.down_to(self._network, targets)
        ranks = np.append(above._ranks[: above._below], core)
        arcs, count = self._hierarchy.backward[ranks][:, ranks], len(ranks)
        # Each group is searched from a node added for it. Its arcs may repeat: a matrix that is
        # given as CSR does not sum them.
        ends = self._hierarchy.rank[np.column_stack([targets.u, targets.v]).ravel()]
        cost = np.column_stack([targets.from_u, targets.from_v])
        within = np.isin(ends, ranks)
        stops = np.cumsum(np.bincount(np.repeat(group - group[0], 2), within))
        parts = (
            np.append(arcs.data, cost.ravel()[within]),
            np.concatenate([arcs.indices, np.searchsorted(ranks, ends[within])], dtype=np.int32),
            np.append(arcs.indptr, arcs.nnz + stops).astype(np.int32),
        )
        graph = csr_array(parts, (count + len(columns),) * 2)
        found = dijkstra(graph, indices=count + np.arange(len(columns)))
        _, ours, theirs = np.intersect1d(
            self._ranks, ranks, assume_unique=True, return_indices=True
        )
        table[np.ix_(ours, columns)] = found[:, theirs].T

    def _descend(self, table: Floats) -> Floats:
        stop = self._below
        for higher, cost in reversed(self._steps):
            through, own = table.take(higher, axis=0), table[stop - higher.shape[1] : stop]
            through += cost
            np.minimum(own, through.min(axis=0), out=own)
            stop -= higher.shape[1]
        return table.take(self._own, axis=0)


class Gates:
    """Nodes of the core, in order, each searched from once. Tables have a row for each.

    Given `exits`, the gates of all targets to come, only the costs to those are kept.
    """

    def __init__(self, network: Network, gates: Ints, exits: Ints | None = None) -> None:
        core = hierarchy_of(network).core
        self._network, self._gates = network, gates
        self._exits = np.arange(core.shape[0]) if exits is None else exits
        self._to_exits = np.empty((len(self._exits), len(gates)))
        for batch in batches(len(gates), core.shape[0]):
            self._to_exits[:, batch] = dijkstra(core, indices=gates[batch])[:, self._exits].T

    def costs_to(self, targets: Targets, gates: Ints | None = None) -> Floats:
        """The cost of each target, from all of the gates or from some."""
        ends = SearchSpace.down_to(self._network, targets)
        to_exits = self._to_exits[np.searchsorted(self._exits, ends.gates)]
        if gates is not None:
            to_exits = to_exits[:, np.searchsorted(self._gates, gates)]
        by_u, by_v = np.split(ends.through_gates(to_exits), 2)
        by_u += targets.from_u[:, None]
        by_v += targets.from_v[:, None]
        return np.asarray(np.minimum(by_u, by_v, out=by_u).T)

    def weighted(self, locations: Locations) -> Floats:
        """The weighted expected cost of each point."""
        targets = targets_of(self._network, locations)
        return weighted_table(locations, targets, len(self._gates), self.costs_to)
