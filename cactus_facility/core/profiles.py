"""Expected costs as functions of the facility's position along an edge."""

import numpy as np

from cactus_facility.core.arrays import Floats, Ints, share_of
from cactus_facility.core.envelope import Pieces
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network
from cactus_facility.core.paths import along_edge


def costs_at(
    network: Network, edge: Ints, at: Floats, locations: Locations, from_u: Floats, from_v: Floats
) -> Floats:
    """The cost from one site on each edge (rows) to each location (columns).

    `from_u` and `from_v` have the same shape, and hold the costs from the ends of the edges.
    """
    by_u = share_of(network.reverse_cost[edge], at)[:, None] + from_u
    cost = np.minimum(by_u, share_of(network.cost[edge], 1 - at)[:, None] + from_v)
    row, column = np.nonzero(edge[:, None] == locations.edge)
    direct = along_edge(network, edge[row], at[row], locations.fraction[column])
    cost[row, column] = np.minimum(cost[row, column], direct)
    return np.asarray(cost)


def profiles(
    network: Network, edge: Ints, locations: Locations, from_u: Floats, from_v: Floats
) -> Pieces:
    """Each point's weighted expected cost along each edge, as function ``point * edges + row``.

    On a one-way edge a cost jumps up just past a node or a location. The value at the jump itself
    is that of the piece before it in the direction of travel, or lower.
    """
    edges = len(edge)
    row, column = np.indices(from_u.shape).reshape(2, -1)
    # An end that reaches no location lies beyond the usable sites, so its cost is never read.
    left, right = (np.nan_to_num(cost.ravel(), posinf=0.0) for cost in (from_u, from_v))
    start, stop = np.zeros(len(row)), np.ones(len(row))

    # The cost to a location rises from one end and falls to the other: a tent.
    # A location on the edge itself has two tents, which meet at zero.
    own = np.flatnonzero(edge[row] == locations.edge[column])
    place, beyond = locations.fraction[column[own]], right[own]
    stop[own], right[own] = place, 0.0
    row, column = np.append(row, row[own]), np.append(column, column[own])
    start, stop = np.append(start, place), np.append(stop, np.ones(len(own)))
    left, right = np.append(left, np.zeros(len(own))), np.append(right, beyond)

    up, down = network.reverse_cost[edge][row], network.cost[edge][row]
    never_rises, never_falls = np.isinf(up), np.isinf(down)
    up, down = np.where(never_rises, 0.0, up), np.where(never_falls, 0.0, down)
    rising, falling = left - up * start, right + down * stop  # the intercepts of the two sides
    ridge = np.divide(falling - rising, up + down, out=start.copy(), where=up + down > 0)
    ridge = np.select([never_rises, never_falls], [start, stop], np.clip(ridge, start, stop))

    mass = locations.mass[column]
    function = locations.point[column] * edges + row
    return Pieces.from_changes(
        np.tile(function, 3),
        np.concatenate([start, ridge, stop]),
        np.concatenate([mass * rising, mass * (falling - rising), -mass * falling]),
        np.concatenate([mass * up, -mass * (up + down), mass * down]),
        stop=1.0,
    )
