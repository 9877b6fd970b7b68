"""The network divided among facilities: each position goes to the one with the least cost to it."""

from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, share_of
from cactus_facility.core.model import Network, Stretches
from cactus_facility.core.routing.nearest import NearestSites
from cactus_facility.core.routing.paths import Targets

_SLIVER = 1e-9


class Catchments(NamedTuple):
    """Stretches that each have one nearest facility, whose cost is linear along them."""

    stretches: Stretches
    facility: Ints
    start_cost: Floats
    stop_cost: Floats

    @property
    def largest_cost(self) -> Floats:
        """The cost at the farther end of each stretch."""
        return np.maximum(self.start_cost, self.stop_cost)

    def take(self, which: Ints | Bools) -> "Catchments":
        """A selection of the stretches."""
        stretches, facility, start_cost, stop_cost = self
        return Catchments(
            stretches.take(which), facility[which], start_cost[which], stop_cost[which]
        )


def divide(network: Network, edge: Ints, fraction: Floats, offset: Floats) -> Catchments:
    """Cut a network by its nearest site; of equals, the first. What none reaches is left out.

    `offset` is what each site costs before its road is reached. Between sites, an edge is entered
    by its two ends only. With the costs a and b at those ends, and the costs c onward and r back,
    the two ways meet at the share s where ``a + c * s == b + r * (1 - s)``.
    """
    pieces, nearest = (
        _cut_at(network, edge, fraction),
        NearestSites(network, edge, fraction, offset),
    )
    middles = Targets.on(network, pieces.edge, (pieces.start + pieces.stop) / 2)
    pieces = pieces.take(np.isfinite(nearest.to(middles)[0]))
    at_start, start_owner = nearest.to(Targets.on(network, pieces.edge, pieces.start))
    at_stop, stop_owner = nearest.to(Targets.on(network, pieces.edge, pieces.stop))
    width = pieces.stop - pieces.start
    onward = network.cost[pieces.edge] * width
    back = network.reverse_cost[pieces.edge] * width

    share = np.where(np.isinf(onward), 0.0, 1.0)
    two_way = np.isfinite(onward + back) & (onward + back > 0)
    share[two_way] = (at_stop + back - at_start)[two_way] / (onward + back)[two_way]
    share = _without_slivers(share)
    meeting = _fraction_at(pieces, share)

    from_start = Catchments(
        pieces._replace(stop=meeting), start_owner, at_start, at_start + share_of(onward, share)
    )
    from_stop = Catchments(
        pieces._replace(start=meeting), stop_owner, at_stop + share_of(back, 1 - share), at_stop
    )
    return _in_order(from_start, from_stop)


def cut_at_cost(catchments: Catchments, cost: float) -> Catchments:
    """Cut each stretch where its cost passes a given one, such as the standard."""
    stretches, facility, start_cost, stop_cost = catchments
    crosses = (np.minimum(start_cost, stop_cost) < cost) & (cost < catchments.largest_cost)
    share = np.ones(len(facility))
    share[crosses] = (cost - start_cost[crosses]) / (stop_cost - start_cost)[crosses]
    share = _without_slivers(share)
    cut = _fraction_at(stretches, share)
    cost_at_cut = np.select([share == 0, share == 1], [start_cost, stop_cost], cost)
    return _in_order(
        Catchments(stretches._replace(stop=cut), facility, start_cost, cost_at_cut),
        Catchments(stretches._replace(start=cut), facility, cost_at_cut, stop_cost),
    )


def _cut_at(network: Network, site_edge: Ints, site_fraction: Floats) -> Stretches:
    """All edges, cut where a site stands within one."""
    is_inner = (site_fraction > 0) & (site_fraction < 1)
    edge = np.append(np.arange(len(network.u)), site_edge[is_inner])
    start = np.append(np.zeros(len(network.u)), site_fraction[is_inner])
    order = np.lexsort((start, edge))
    edge, start = edge[order], start[order]
    following = np.append(start[1:], 0.0)
    pieces = Stretches(edge, start, np.where(following > 0, following, 1.0))
    return pieces.take(pieces.start < pieces.stop)


def _without_slivers(share: Floats) -> Floats:
    return np.select([share < _SLIVER, share > 1 - _SLIVER], [0.0, 1.0], share)


def _fraction_at(stretches: Stretches, share: Floats) -> Floats:
    return np.asarray(stretches.start * (1 - share) + stretches.stop * share)


def _in_order(first: Catchments, second: Catchments) -> Catchments:
    """The stretches of both that have some length, edge by edge."""
    stretches = Stretches.joined(first.stretches, second.stretches)
    both = Catchments(
        stretches,
        np.append(first.facility, second.facility),
        np.append(first.start_cost, second.start_cost),
        np.append(first.stop_cost, second.stop_cost),
    )
    order = np.lexsort((stretches.start, stretches.edge))
    return both.take(order[(stretches.start < stretches.stop)[order]])
