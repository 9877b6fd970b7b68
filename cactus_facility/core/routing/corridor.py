"""Many searches whose results are needed at a few nodes only."""

import numpy as np
from scipy.sparse import csr_array

from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.model import Network, Position
from cactus_facility.core.routing.paths import (
    Targets,
    arcs_of,
    reverse,
    search,
    search_from,
    settle_costs,
)

_SLACK = 1e-9


class Corridor:
    """Finds the cost from some nodes to targets, exploring only the corridor between them.

    A search runs back from the targets, as A* towards all of the nodes s at once. Its potential
    compares them with a `hub`, and it stops at the cost from the hub, since no way is longer than
    the one through there::

        potential(x) = min_s d(s, x) - d(s, hub)
        d(x, target) + potential(x) <= d(hub, target)      for x on a shortest way from any s
    """

    def __init__(self, network: Network, targets: Targets) -> None:
        self.node_count = network.node_count
        self._network, self._targets = network, targets
        self._arcs = arcs_of(reverse(network)).matrix
        self._potential = np.zeros(network.node_count)
        self._from_hub = np.full(len(targets.edge), np.inf)

    def narrow(self, nodes: Ints, hub: Position, from_hub: Floats, scale: float) -> None:
        """From now on be right at these nodes only. `from_hub` is the cost of each target.

        Nodes farther from the hub than `scale`, a typical cost, leave nothing to gain, and their
        potentials would round the results.
        """
        network = self._network
        to_hub = search_from(reverse(network), hub)[nodes]
        if to_hub.max() > scale:
            return
        potential = search(network, nodes, -to_hub)
        potential[np.isinf(potential)] = potential[np.isfinite(potential)].max()
        self._arcs = _reduced(arcs_of(reverse(network)).matrix, potential)
        self._potential, self._from_hub = potential, from_hub + _SLACK * (from_hub + scale)

    def search_to(self, rows: Ints, discount: Floats | float = 0.0) -> Floats:
        """For each node, ``min_k d(node, target_k) - discount_k`` over some of the targets."""
        targets = self._targets.take(rows)
        ends = np.append(targets.u, targets.v)
        head_start = np.append(targets.from_u - discount, targets.from_v - discount)
        head_start += self._potential[ends]
        limit = float((self._from_hub[rows] - discount).min())
        return settle_costs(self._arcs, ends, head_start, limit) - self._potential


def _reduced(arcs: csr_array, potential: Floats) -> csr_array:
    """The reduced costs ``cost + potential(head) - potential(tail)``, on which Dijkstra is A*."""
    at_tail = np.repeat(potential, np.diff(arcs.indptr))
    reduced = arcs.data + (potential[arcs.indices] - at_tail)
    return csr_array((reduced.clip(0), arcs.indices, arcs.indptr), arcs.shape)
