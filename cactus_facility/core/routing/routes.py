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

    def legs(self, targets: Targets) -> tuple[Stretches, Ints]:
        """The legs of the way to each target, in order, and the target of each leg.

        A leg that runs from v towards u starts at the higher fraction.
        """
        network, site, count = self._network, self._site, len(targets.edge)
        by_u, by_v = self._cost[targets.u] + targets.from_u, self._cost[targets.v] + targets.from_v
        beside = along_edge(network, site.edge, site.fraction, targets.fraction)
        direct = (targets.edge == site.edge) & (beside <= np.minimum(by_u, by_v))
        # All ways are walked at once, from their ends back to the site.
        entry = np.where(direct, site.fraction, by_v < by_u)
        legs, routes = [Stretches(targets.edge, entry, targets.fraction)], [np.arange(count)]
        route, node = np.flatnonzero(~direct), np.where(by_v < by_u, targets.v, targets.u)[~direct]
        to_u, to_v = along_edge(network, site.edge, site.fraction, np.array([0.0, 1.0]))
        while len(route):
            arc = self._last_arc[node]
            first, against = arc < 0, arc >= len(network.u)
            edge = np.where(first, site.edge, arc % len(network.u))
            is_loop = network.u[edge] == network.v[edge]
            leaves_by_v = np.where(is_loop, to_v < to_u, node == network.v[edge])
            start, stop = (
                np.where(first, site.fraction, against),
                np.where(first, leaves_by_v, ~against),
            )
            legs.append(Stretches(edge, start, stop.astype(float)))
            routes.append(route)
            route, node = route[~first], np.where(against, network.v[edge], network.u[edge])[~first]
        route = np.concatenate(routes[::-1])
        order = group_order(route)
        return Stretches.joined(*legs[::-1]).take(order), route[order]
