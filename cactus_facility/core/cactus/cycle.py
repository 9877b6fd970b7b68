"""Section 3: the center on a cycle, or on a bridge as a cycle of infinite circumference."""

from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.core.envelope import Pieces, higher, upper_envelope
from cactus_facility.core.locations import Locations

_CACHE_SIZED = 2**14


def around(a: Floats | float, b: Floats | float, circumference: Floats | float) -> Floats:
    """The distance between offsets on a cycle, the shorter way round (as in Lemma 6)."""
    direct = np.abs(np.subtract(a, b))
    return np.asarray(np.minimum(direct, circumference - direct))


class CycleDemand(NamedTuple):
    """Points on a cycle, with ``Ed(P_i, x) = constant_i + sum_j m_ij * around(x, offset_ij)``."""

    locations: Locations
    offset: Floats
    constant: Floats
    circumference: float

    def expected(self, at: Floats | float) -> Floats:
        """Each point's expected distance from one offset, or from one for each location."""
        return self.constant + self.locations.weighted(around(self.offset, at, self.circumference))

    def only(self, points: Bools) -> "CycleDemand":
        """The marked points."""
        offset, constant = self.offset[points[self.locations.point]], self.constant[points]
        return CycleDemand(self.locations.only(points), offset, constant, self.circumference)


def cycle_center(demand: CycleDemand) -> float:
    """Theorem 1: the center is the offset at which the upper envelope of all ``Ed`` is lowest."""
    start, stop = float(demand.offset.min()), float(demand.offset.max())
    if start == stop:
        return start
    # Demand within half of a cycle is served best from that half, as in Observation 2.
    wraps = stop - start > demand.circumference / 2
    if wraps:
        start, stop = -demand.circumference / 2, demand.circumference / 2
    demand = demand.only(_may_dominate(demand, start, stop))
    return _envelope(demand, start, stop, wraps=wraps).lowest(start, stop)


def _may_dominate(demand: CycleDemand, start: float, stop: float) -> Bools:
    """Which points can be the worst served, given ``|Ed(x) - Ed(middle)| <= w * |x - middle|``."""
    at_middle = demand.expected((start + stop) / 2)
    change = demand.locations.weight * (stop - start) / 2
    return np.asarray(at_middle + change >= (at_middle - change).max())


def _envelope(demand: CycleDemand, start: float, stop: float, *, wraps: bool) -> Pieces:
    """The upper envelope, by merging in pairs where Section 3 keeps a dynamic convex hull."""
    points = len(demand.constant)
    if len(demand.offset) <= _CACHE_SIZED or points == 1:
        return upper_envelope(_expected_distances(demand, start, stop, wraps=wraps))
    # Finishing one half before the other saves memory, and keeps most work in the cache.
    first = np.arange(points) < points // 2
    halves = (_envelope(demand.only(half), start, stop, wraps=wraps) for half in (first, ~first))
    return higher(*halves)


def _expected_distances(demand: CycleDemand, start: float, stop: float, *, wraps: bool) -> Pieces:
    """Section 3's piecewise linear ``Ed(P_i, x)``, as its first line and the turns that follow.

    The slope rises by ``2 * m_ij`` at each location, and falls by as much at the point opposite,
    the paper's semicircular point.
    """
    locations, offset = demand.locations, demand.offset
    # At the start, a location is either ahead, or nearer by the way back around the cycle.
    behind = (offset > 0) & wraps
    at_zero = np.where(behind, stop - start - offset, offset)
    intercept = demand.constant + locations.weighted(at_zero)
    slope = locations.weighted(np.where(behind, 1.0, -1.0))

    point, at, turn = locations.point, offset, 2 * locations.mass
    if wraps:
        opposite = offset + np.where(behind, start, stop)
        point, at, turn = np.tile(point, 2), np.append(at, opposite), np.append(turn, -turn)
    return Pieces.from_changes(
        function=np.append(np.arange(len(slope)), point),
        at=np.append(np.full(len(slope), start), np.maximum(at, start)),
        intercept=np.append(intercept, -turn * at),
        slope=np.append(slope, turn),
        stop=stop,
    )
