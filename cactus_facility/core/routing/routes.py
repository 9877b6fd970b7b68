"""Shortest paths as the stretches that they run along."""

import numpy as np

from cactus_facility.core.arrays import Ints, group_order
from cactus_facility.core.model import Network, Position, Stretches
from cactus_facility.core.routing.paths import Targets, along_edge, shortest_path_tree


class RouteTree:
    """The shortest paths from one site."""

    def __init__(self, network: Network, site: Position) -> None:
        self._network, self._site = network, site
        self._cost, self._last_arc = shortest_path_tree(network, site)
        to_u, to_v = along_edge(network, site.edge, site.fraction, np.array([0.0, 1.0]))
        self._v_is_nearer = to_v < to_u  # decides the way out of a loop

    def legs(self, targets: Targets) -> tuple[Stretches, Ints]:
        """The legs of the way to each target, in order, and the target of each leg.

        A leg that runs from v towards u starts at the higher fraction.
        """
        network, site = self._network, self._site
        by_u, by_v = self._cost[targets.u] + targets.from_u, self._cost[targets.v] + targets.from_v
        beside = along_edge(network, site.edge, site.fraction, targets.fraction)
        direct = (targets.edge == site.edge) & (beside <= np.minimum(by_u, by_v))
        entry = np.where(direct, site.fraction, by_v < by_u)
        legs = [Stretches(targets.edge, entry, targets.fraction)]
        routes = [np.arange(len(targets.edge))]

        # All ways are walked at once, from their ends back to the site.
        route, node = np.flatnonzero(~direct), np.where(by_v < by_u, targets.v, targets.u)[~direct]
        while len(route):
            leg, previous = self._legs_into(node)
            legs.append(leg)
            routes.append(route)
            route, node = route[previous >= 0], previous[previous >= 0]
        route = np.concatenate(routes[::-1])
        order = group_order(route)
        return Stretches.joined(*legs[::-1]).take(order), route[order]

    def _legs_into(self, node: Ints) -> tuple[Stretches, Ints]:
        """The last leg of the way to each node, and the node before it; -1 if that is the site."""
        network, site, arc = self._network, self._site, self._last_arc[node]
        from_site, against = arc < 0, arc >= len(network.u)
        edge = np.where(from_site, site.edge, arc % len(network.u))
        u, v = network.u[edge], network.v[edge]
        leaves_by_v = np.where(u == v, self._v_is_nearer, node == v)
        start = np.where(from_site, site.fraction, against)
        stop = np.where(from_site, leaves_by_v, ~against).astype(float)
        return Stretches(edge, start, stop), np.where(from_site, -1, np.where(against, v, u))
