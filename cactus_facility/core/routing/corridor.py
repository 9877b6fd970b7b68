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

    No way from those nodes to a target is longer than the one through a `hub`. With that as the
    limit, and the gain against the hub as the potential, a search is A* towards all of the nodes.
    """

    def __init__(self, network: Network, targets: Targets) -> None:
        self.targets = targets
        self._network = network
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
        arcs = arcs_of(reverse(network)).matrix
        reduced = arcs.data + (potential[arcs.indices] - np.repeat(potential, np.diff(arcs.indptr)))
        self._arcs = csr_array((reduced.clip(0), arcs.indices, arcs.indptr), arcs.shape)
        self._potential, self._from_hub = potential, from_hub + _SLACK * (from_hub + scale)

    def search_to(self, rows: Ints, bonus: Floats | float = 0.0) -> Floats:
        """For each node, the least over some targets of its cost to one, less that one's bonus."""
        targets = self.targets.take(rows)
        ends = np.append(targets.u, targets.v)
        head_start = (
            np.append(targets.from_u - bonus, targets.from_v - bonus) + self._potential[ends]
        )
        limit = float((self._from_hub[rows] - bonus).min())
        return settle_costs(self._arcs, ends, head_start, limit) - self._potential
