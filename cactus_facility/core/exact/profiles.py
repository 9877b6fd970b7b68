"""Expected costs as functions of the facility's position along an edge."""

from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, share_of
from cactus_facility.core.envelope import Pieces
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network
from cactus_facility.core.routing.paths import along_edge

_SAME_WAY = 1 + 1e-14  # two sums of the same way may differ by this factor


def costs_at(
    network: Network, edge: Ints, at: Floats, locations: Locations, from_u: Floats, from_v: Floats
) -> Floats:
    """The cost from one site on each edge (rows) to each location (columns).

    `from_u` and `from_v` hold the costs from the ends of the edges. Unless the location is on the
    same edge and the direct way is shorter, ``d(t) = min(back * t + d(u), cost * (1 - t) + d(v))``.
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
    """Each point's road cost along each edge, as function ``point * len(edge) + row``.

    The cost to one location is a *tent*: it rises while the way back through u is the shorter, and
    then falls towards v. A profile is the sum of a point's tents, each times its mass.

    On a one-way edge a cost jumps up just past a node or a location. The value at the jump itself
    is that of the piece before it in the direction of travel, or lower.
    """
    is_linear, at_u, slope = _linear_part(network, edge, locations, from_u, from_v)
    tents = _tents(edge, locations, from_u, from_v, ~is_linear)
    rising, rise, falling, fall, ridge = _sides(network, edge[tents.row], tents)

    # A tent adds its rising side at its start, trades it for the falling side at its ridge, and
    # takes that away at its stop.
    mass = locations.mass[tents.column]
    function = locations.point[tents.column] * len(edge) + tents.row
    return Pieces.from_changes(
        function=np.concatenate([np.arange(len(at_u)), np.tile(function, 3)]),
        at=np.concatenate([np.zeros(len(at_u)), tents.start, ridge, tents.stop]),
        intercept=np.concatenate([at_u, mass * rising, mass * (falling - rising), -mass * falling]),
        slope=np.concatenate([slope, mass * rise, -mass * (rise + fall), mass * fall]),
        stop=1.0,
    )


def _linear_part(
    network: Network, edge: Ints, locations: Locations, from_u: Floats, from_v: Floats
) -> tuple[Bools, Floats, Floats]:
    """Most locations are reached through one end from all of an edge, and need no sorting.

    Their tents have one side::

        d(t) = d(u) + back * t           if d(u) + back <= d(v)
        d(t) = d(v) + cost * (1 - t)     if d(v) + cost <= d(u)

    Returns which are, and the line that they add to each function: its value at u, and its slope.
    """

    def by_function(values: Floats) -> Floats:
        return np.add.reduceat(values * locations.mass, locations.first[:-1], axis=1).T.ravel()

    cost, back = network.cost[edge, None], network.reverse_cost[edge, None]
    off_edge = (edge[:, None] != locations.edge) & np.isfinite(from_u + from_v)
    by_u = off_edge & (np.isinf(cost) | (from_u + back <= from_v * _SAME_WAY))
    by_v = off_edge & ~by_u & (np.isinf(back) | (from_v + cost <= from_u * _SAME_WAY))
    at_u = np.where(by_u, from_u, np.where(by_v, from_v + cost, 0.0))
    slope = np.where(by_u, back, np.where(by_v, -cost, 0.0))
    return by_u | by_v, by_function(at_u), by_function(slope)


class _Tents(NamedTuple):
    """The cost from an edge (row) to a location (column), between two fractions of the edge."""

    row: Ints
    column: Ints
    start: Floats
    stop: Floats
    at_start: Floats
    at_stop: Floats


def _tents(
    edge: Ints, locations: Locations, from_u: Floats, from_v: Floats, wanted: Bools
) -> _Tents:
    """A tent for each wanted pair. A location on the edge itself has two, which meet at zero."""
    row, column = np.nonzero(wanted)
    # An end that reaches no location lies beyond the usable sites, so its cost is never read.
    at_u, at_v = (np.nan_to_num(cost[row, column], posinf=0.0) for cost in (from_u, from_v))
    on_edge, fraction = edge[row] == locations.edge[column], locations.fraction[column]
    twice = np.flatnonzero(on_edge)
    return _Tents(
        row=np.append(row, row[twice]),
        column=np.append(column, column[twice]),
        start=np.append(np.zeros(len(row)), fraction[twice]),
        stop=np.append(np.where(on_edge, fraction, 1.0), np.ones(len(twice))),
        at_start=np.append(at_u, np.zeros(len(twice))),
        at_stop=np.append(np.where(on_edge, 0.0, at_v), at_v[twice]),
    )


class _Sides(NamedTuple):
    """A tent is ``rising + rise * t`` up to its ridge, and ``falling - fall * t`` after it."""

    rising: Floats
    rise: Floats
    falling: Floats
    fall: Floats
    ridge: Floats


def _sides(network: Network, edge: Ints, tents: _Tents) -> _Sides:
    """The sides meet at ``t = (falling - rising) / (rise + fall)``. A one-way edge has only one."""
    rise, fall = network.reverse_cost[edge], network.cost[edge]
    never_rises, never_falls = np.isinf(rise), np.isinf(fall)
    rise, fall = np.where(never_rises, 0.0, rise), np.where(never_falls, 0.0, fall)
    rising, falling = tents.at_start - rise * tents.start, tents.at_stop + fall * tents.stop
    meet = np.divide(falling - rising, rise + fall, out=tents.start.copy(), where=rise + fall > 0)
    meet = np.clip(meet, tents.start, tents.stop)
    ridge = np.select([never_rises, never_falls], [tents.start, tents.stop], default=meet)
    return _Sides(rising, rise, falling, fall, ridge)
