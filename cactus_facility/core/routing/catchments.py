"""The network divided among facilities: each position goes to the one with the least cost to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, share_of
from cactus_facility.core.model import Network, Position, Stretches
from cactus_facility.core.routing.paths import Targets, search_from

LOWER = 1 - 1e-12
"""A cost must be below this share of another to be lower, so that rounding breaks no tie."""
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


def divide(network: Network, sites: Sequence[Position], access: Sequence[float]) -> Catchments:
    """Cut a strongly connected network by its nearest site; of equals, the first.

    `access` is what each site costs before its road is reached. Between sites, an edge is entered
    by its two ends only. With the costs a and b at those ends, and the costs c onward and r back,
    the two ways meet at the share s where ``a + c * s == b + r * (1 - s)``.
    """
    pieces = _cut_at(network, sites)
    at_start, start_owner, at_stop, stop_owner = _nearest_at_ends(network, pieces, sites, access)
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
    """The same, with no stretch that has costs on both sides of `cost`."""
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


def _cut_at(network: Network, sites: Sequence[Position]) -> Stretches:
    """All edges, cut where a site stands within one."""
    inner = sorted({site for site in sites if 0 < site.fraction < 1})
    edges = np.arange(len(network.u))
    edge = np.append(edges, [site.edge for site in inner]).astype(np.intp)
    start = np.append(np.zeros(len(edges)), [site.fraction for site in inner])
    order = np.argsort(edge, kind="stable")
    edge, start = edge[order], start[order]
    following = np.append(start[1:], 0.0)
    return Stretches(edge, start, np.where(following > 0, following, 1.0))


def _nearest_at_ends(
    network: Network, pieces: Stretches, sites: Sequence[Position], access: Sequence[float]
) -> tuple[Floats, Ints, Floats, Ints]:
    """The least cost and its site at the start of each piece, and the same at its stop."""
    ends = Targets.on(network, np.tile(pieces.edge, 2), np.append(pieces.start, pieces.stop))
    least, owner = np.full(len(ends.edge), np.inf), np.zeros(len(ends.edge), np.intp)
    for number, site in enumerate(sites):
        cost = ends.costs_from(network, site, search_from(network, site)) + access[number]
        nearer = cost < least * LOWER
        least[nearer], owner[nearer] = cost[nearer], number
    count = len(pieces.edge)
    return least[:count], owner[:count], least[count:], owner[count:]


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
