"""Many searches that each need only the targets within some cost, by way of the hierarchy.

A node's *reach* is the highest cost at which it still leads to some target within that target's
radius. With ``cost + reach(tail) - reach(head)`` on the arcs, a search ends wherever the reach is
passed. It climbs the hierarchy and crosses the core; the way down is one sweep for many searches.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.core.model import Network
from cactus_facility.core.routing.hierarchy import hierarchy_of, upward_and_downward
from cactus_facility.core.routing.paths import Targets, settle_costs

_SLACK = 1e-9
_WIDEST_RATIO = 1e3
"""Between radii. Subtracting a far larger reach would round the small costs away."""


class Starts(NamedTuple):
    """Where some searches begin, sorted by search."""

    search: Ints
    node: Ints
    cost: Floats


class AimedSearch:
    """Finds each target's true cost if that is within its radius, and else no less than the true.

    Inside, nodes are known by their rank.
    """

    def __init__(self, network: Network, targets: Targets) -> None:
        self._hierarchy, self._targets = hierarchy_of(network), targets
        self._u, self._v = self._hierarchy.rank[targets.u], self._hierarchy.rank[targets.v]
        self._upward, self._all_arcs = upward_and_downward(
            self._hierarchy, np.append(self._u, self._v)
        )
        self._turned = self._all_arcs.T.tocsr()

    def aim(self, radius: Floats) -> None:
        """Set the radius of each target; a negative one leaves the target out."""
        farthest = float(radius.max(initial=0))
        self._reach, self._limit = np.zeros(self._upward.shape[0]), farthest
        if farthest <= _WIDEST_RATIO * radius.min(where=radius >= 0, initial=np.inf):
            ends, targets = np.append(self._u, self._v), self._targets
            head_start = np.append(targets.from_u - radius, targets.from_v - radius)
            self._limit = _SLACK * farthest
            self._reach = (-settle_costs(self._turned, ends, head_start)).clip(-2 * self._limit - 1)
        self._aimed_upward, self._aimed = map(self._reduced, (self._upward, self._all_arcs))

    def region(self, starts: Starts) -> tuple[Bools, Bools]:
        """The nodes that some searches must pass, and the targets that they may find in time."""
        is_inside = self._passed(self._aimed, starts)
        return is_inside, is_inside[self._u] | is_inside[self._v]

    def costs(self, starts: Starts, is_inside: Bools, wanted: Ints) -> Floats:
        """The costs of some targets (rows) in each search (columns), through their region."""
        (nodes,) = np.nonzero(is_inside)
        # The last row stays infinite, and stands for all nodes outside.
        row_of = np.where(is_inside, np.cumsum(is_inside) - 1, len(nodes))
        table = np.full((len(nodes) + 1, starts.search[-1] + 1), np.inf)
        (above,) = np.nonzero(self._passed(self._aimed_upward, starts) & is_inside)
        table[row_of[above]] = self._climb(starts, above).T

        hierarchy = self._hierarchy
        spans = pairwise(np.searchsorted(nodes, hierarchy.first).tolist())
        for tier, first, (start, stop) in reversed(
            list(zip(hierarchy.tiers, hierarchy.first, spans, strict=False))
        ):
            if start < stop:
                members = nodes[start:stop] - first
                via_higher = table.take(row_of[tier.higher[:, members]], axis=0)
                via_higher += tier.inward[:, members, None]
                np.minimum(table[start:stop], via_higher.min(axis=0), out=table[start:stop])

        by_u, by_v = (table.take(row_of[end[wanted]], axis=0) for end in (self._u, self._v))
        by_u += self._targets.from_u[wanted, None]
        by_v += self._targets.from_v[wanted, None]
        return np.asarray(np.minimum(by_u, by_v, out=by_u))

    def _reduced(self, arcs: csr_array) -> csr_array:
        fall = np.repeat(self._reach, np.diff(arcs.indptr)) - self._reach[arcs.indices]
        return csr_array(((arcs.data + fall).clip(0), arcs.indices, arcs.indptr), arcs.shape)

    def _passed(self, arcs: csr_array, starts: Starts) -> Bools:
        rank = self._hierarchy.rank[starts.node]
        return settle_costs(arcs, rank, starts.cost - self._reach[rank], self._limit) <= self._limit

    def _climb(self, starts: Starts, nodes: Ints) -> Floats:
        """The cost of some sorted nodes (columns) in each search (rows), upward and in the core."""
        arcs, rank = self._aimed_upward[nodes][:, nodes], self._hierarchy.rank[starts.node]
        column, searches = np.searchsorted(nodes, rank), starts.search[-1] + 1
        is_used = (np.append(nodes, -1)[column] == rank) & np.isfinite(starts.cost)
        shift = self._reach[nodes].max(initial=0)
        counts = np.bincount(starts.search[is_used], minlength=searches)
        # Each search has a node of its own, with an arc to each of its starts.
        parts = (
            np.append(arcs.data, (starts.cost + (shift - self._reach[rank]))[is_used]),
            np.append(arcs.indices, column[is_used]).astype(np.int32),
            np.append(arcs.indptr, arcs.nnz + np.cumsum(counts)).astype(np.int32),
        )
        graph = csr_array(parts, (len(nodes) + searches,) * 2)
        cost = dijkstra(graph, indices=len(nodes) + np.arange(searches), limit=shift + self._limit)
        return np.asarray(cost[:, : len(nodes)] + (self._reach[nodes] - shift)).clip(0)
