"""The center on one block: a cycle, or a bridge as a cycle of infinite girth."""

import numpy as np

from cactus_facility.core.arrays import Floats
from cactus_facility.core.envelope import Pieces, higher, upper_envelope
from cactus_facility.core.locations import Locations

_CACHE_SIZED = 2**14


def around(a: Floats | float, b: Floats | float, girth: Floats | float) -> Floats:
    """The distance between offsets on a cycle."""
    direct = np.abs(np.subtract(a, b))
    return np.asarray(np.minimum(direct, girth - direct))


def best_offset(locations: Locations, offset: Floats, base: Floats, girth: float) -> float:
    """The offset that minimizes the largest of ``base`` plus weighted expected distance."""
    start, stop = float(offset.min()), float(offset.max())
    if start == stop:
        return start
    # Demand within half of a cycle is served best from that half, as if it were a path.
    wraps = stop - start > girth / 2
    if wraps:
        start, stop = -girth / 2, girth / 2

    at_middle = base + locations.weighted(around(offset, (start + stop) / 2, girth))
    sway = locations.weight * (stop - start) / 2
    matters = at_middle + sway >= (at_middle - sway).max()
    offset, base = offset[matters[locations.point]], base[matters]
    envelope = _envelope(locations.only(matters), offset, base, start, stop, wraps=wraps)
    return envelope.lowest(start, stop)


def _envelope(
    locations: Locations, offset: Floats, base: Floats, start: float, stop: float, *, wraps: bool
) -> Pieces:
    if len(offset) > _CACHE_SIZED and len(base) > 1:
        # Finishing one half before the other saves memory, and keeps most work in the cache.
        first = np.arange(len(base)) < len(base) // 2
        halves = (
            _envelope(
                locations.only(half),
                offset[half[locations.point]],
                base[half],
                start,
                stop,
                wraps=wraps,
            )
            for half in (first, ~first)
        )
        return higher(*halves)

    # A distance turns up at its location and down at the point opposite.
    point, at, turn = locations.point, offset, 2 * locations.mass
    behind = (offset > 0) & wraps
    intercept = base + locations.weighted(np.where(behind, stop - start - offset, offset))
    slope = locations.weighted(np.where(behind, 1.0, -1.0))
    if wraps:
        opposite = offset + np.where(behind, start, stop)
        point, at, turn = np.tile(point, 2), np.append(at, opposite), np.append(turn, -turn)
    pieces = Pieces.from_changes(
        np.append(np.arange(len(base)), point),
        np.append(np.full(len(base), start), np.maximum(at, start)),
        np.append(intercept, -turn * at),
        np.append(slope, turn),
        stop,
    )
    return upper_envelope(pieces)
