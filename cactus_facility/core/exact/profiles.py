"""Expected costs as functions of the facility's position along an edge."""

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, share_of
from cactus_facility.core.envelope import Pieces
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network
from cactus_facility.core.routing.paths import along_edge

_ROUNDING = 1 + 1e-14  # two sums of the same way may differ by this factor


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
    straight, base, tilt = _straight_part(network, edge, locations, from_u, from_v)
    row, column = np.nonzero(~straight)
    # An end that reaches no location lies beyond the usable sites, so its cost is never read.
    left, right = (np.nan_to_num(cost[row, column], posinf=0.0) for cost in (from_u, from_v))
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
        np.concatenate([np.arange(len(base)), np.tile(function, 3)]),
        np.concatenate([np.zeros(len(base)), start, ridge, stop]),
        np.concatenate([base, mass * rising, mass * (falling - rising), -mass * falling]),
        np.concatenate([tilt, mass * up, -mass * (up + down), mass * down]),
        stop=1.0,
    )


def _straight_part(
    network: Network, edge: Ints, locations: Locations, from_u: Floats, from_v: Floats
) -> tuple[Bools, Floats, Floats]:
    """Most locations are reached through one end from all of an edge, and need no sorting.

    Returns which are, and the line that they add to each function: its value at u, and its slope.
    """
    up, down = network.reverse_cost[edge, None], network.cost[edge, None]
    usual = (edge[:, None] != locations.edge) & np.isfinite(from_u + from_v)
    by_u = usual & (np.isinf(down) | (from_u + up <= from_v * _ROUNDING))
    by_v = usual & ~by_u & (np.isinf(up) | (from_v + down <= from_u * _ROUNDING))
    base = np.where(by_u, from_u, np.where(by_v, from_v + down, 0.0))
    tilt = np.where(by_u, up, np.where(by_v, -down, 0.0))
    sums = (np.add.reduceat(x * locations.mass, locations.first[:-1], axis=1) for x in (base, tilt))
    base, tilt = (total.T.ravel() for total in sums)
    return by_u | by_v, base, tilt
