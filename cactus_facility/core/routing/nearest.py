"""The nearest of many sites, by searching from all of them at once."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cactus_facility.core.arrays import Floats, Ints, ranges
from cactus_facility.core.model import Network
from cactus_facility.core.routing.paths import Targets, along_edge, arcs_of, settle_costs

LOWER = 1 - 1e-12
"""A cost must be below this share of another to be lower, so that rounding breaks no tie."""


class NearestSites:
    """Sites whose trips each begin with an `offset`. Of equally near ones the first counts.

    Settling ties takes a second search, which `any_of_equals` spares.
    """

    def __init__(
        self,
        network: Network,
        edge: Ints,
        fraction: Floats,
        offset: Floats,
        *,
        any_of_equals: bool = False,
    ) -> None:
        self._network, self._edge, self._fraction, self._offset = network, edge, fraction, offset
        arcs, nodes = arcs_of(network).matrix, network.node_count
        # Each site is a node of its own, with an arc to each end of its edge that it can reach.
        ends = np.column_stack([network.u[edge], network.v[edge]])
        to_ends = along_edge(network, edge[:, None], fraction[:, None], np.array([0.0, 1.0]))
        is_open = np.isfinite(to_ends)
        parts = (
            np.append(arcs.data, (to_ends + offset[:, None])[is_open]),
            np.append(arcs.indices, ends[is_open]).astype(np.int32),
            np.append(arcs.indptr, arcs.nnz + np.cumsum(is_open.sum(axis=1))).astype(np.int32),
        )
        graph, sources = csr_array(parts, (nodes + len(edge),) * 2), nodes + np.arange(len(edge))
        self._cost, _, source = dijkstra(
            graph, indices=sources, min_only=True, return_predecessors=True
        )
        self._site = np.maximum(source - nodes, 0).astype(np.intp)
        if not any_of_equals:
            self._site = _first_source(graph, self._cost, sources)

    def to(self, targets: Targets) -> tuple[Floats, Ints]:
        """The cost of each target from its nearest site, and that site; any if there is no way."""
        by_u, by_v = self._cost[targets.u] + targets.from_u, self._cost[targets.v] + targets.from_v
        cost = np.minimum(by_u, by_v)

        # A target on a site's own edge may be reached without passing a node.
        edge, on_edge = self._edge, np.bincount(self._edge, minlength=len(self._network.u))
        target, rank = ranges((np.cumsum(on_edge) - on_edge)[targets.edge], on_edge[targets.edge])
        beside = np.argsort(edge, kind="stable")[rank]
        direct = self._offset[beside] + along_edge(
            self._network, edge[beside], self._fraction[beside], targets.fraction[target]
        )
        np.minimum.at(cost, target, direct)

        last = len(edge) - 1
        site = np.minimum(
            np.where(by_u * LOWER <= cost, self._site[targets.u], last),
            np.where(by_v * LOWER <= cost, self._site[targets.v], last),
        )
        is_nearest = direct * LOWER <= cost[target]
        np.minimum.at(site, target[is_nearest], beside[is_nearest])
        return cost, site


def _first_source(graph: csr_array, cost: Floats, sources: Ints) -> Ints:
    """For each node, the first of the sources from which a shortest way leads there.

    Only the arcs on shortest ways are open, at no cost, and each source starts at its own number.
    """
    at_tail = np.repeat(cost, np.diff(graph.indptr))
    is_shortest = (at_tail + graph.data) * LOWER <= cost[graph.indices]
    free = csr_array((np.where(is_shortest, 0.0, np.inf), graph.indices, graph.indptr), graph.shape)
    first = settle_costs(free, sources, np.arange(len(sources), dtype=float))
    return np.where(np.isfinite(first), first, 0).astype(np.intp)
