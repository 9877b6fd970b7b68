"""Upper envelopes of piecewise linear functions that need be neither convex nor continuous."""

from dataclasses import dataclass, replace

import numpy as np

from cactus_facility.core.arrays import (
    Bools,
    Floats,
    Ints,
    group_order,
    run_starts,
    running_sum,
)


@dataclass(frozen=True)
class Pieces:
    """Functions on one common interval, as linear pieces sorted by function and start.

    A piece is ``intercept + slope * x``, from its start to that of the function's next piece.
    """

    function: Ints
    start: Floats
    intercept: Floats
    slope: Floats
    stop: float
    """The end of the common interval."""

    @classmethod
    def from_changes(
        cls, function: Ints, at: Floats, intercept: Floats, slope: Floats, stop: float
    ) -> "Pieces":
        """Sum lines that each join their function at some point and stay to the end.

        Every function needs a line that joins at the start of the common interval.
        """
        order = np.flatnonzero(at < stop)
        order = order[np.argsort(at[order])]
        order = order[group_order(function[order])]
        function, at = function[order], at[order]
        starts = run_starts(function)
        wide = _ends(function, at, stop) > at
        intercept, slope = running_sum(intercept[order], starts), running_sum(slope[order], starts)
        return cls(function[wide], at[wide], intercept[wide], slope[wide], stop)

    @property
    def end(self) -> Floats:
        """Where each piece ends."""
        return _ends(self.function, self.start, self.stop)

    def __neg__(self) -> "Pieces":
        return replace(self, intercept=-self.intercept, slope=-self.slope)

    def raised(self, amounts: Floats) -> "Pieces":
        """Each function plus a constant."""
        return replace(self, intercept=self.intercept + amounts[self.function])

    def capped(self, caps: Floats) -> "Pieces":
        """Each function, or its cap where that is lower: ``min(f, cap) = -max(-f, -cap)``."""
        count = len(caps)
        ends = self.intercept + self.slope * self.start, self.intercept + self.slope * self.end
        caps = np.minimum(caps, max(ends[0].max(), ends[1].max()))  # finite, with the same effect
        starts = np.full(count, self.start[0])
        flat = Pieces(np.arange(count), starts, caps, np.zeros(count), self.stop)
        return -higher(-self, -flat)

    def lowest(self, start: float, stop: float) -> float:
        """Where a single function is lowest between two points."""
        left, right = np.maximum(self.start, start), np.minimum(self.end, stop)
        at = np.where(self.slope < 0, right, left)
        return float(
            at[np.argmin(np.where(left < right, self.intercept + self.slope * at, np.inf))]
        )

    def at_most(self, limit: float, start: Floats, stop: Floats) -> tuple[Ints, Floats, Floats]:
        """The intervals on which each function, between its start and stop, is within a limit."""
        left = np.maximum(self.start, start[self.function])
        right = np.minimum(self.end, stop[self.function])
        crossing = np.divide(
            limit - self.intercept, self.slope, out=np.zeros(len(left)), where=self.slope != 0
        )
        left = np.where(self.slope < 0, np.maximum(left, crossing), left)
        right = np.where(self.slope > 0, np.minimum(right, crossing), right)
        kept = (left < right) & ((self.slope != 0) | (self.intercept <= limit))
        function, left, right = self.function[kept], left[kept], right[kept]
        # Intervals that touch are joined.
        opens = run_starts(function) | (left > np.roll(right, 1))
        return function[opens], left[opens], right[np.roll(opens, -1)]


def upper_envelope(pieces: Pieces) -> Pieces:
    """The pointwise maximum. Functions are merged in pairs, in log n rounds of linear time."""
    count = int(pieces.function[-1]) + 1
    while count > 1:
        count = (count + 1) // 2
        pieces = _merge(pieces, count)
    return pieces


def higher(first: Pieces, second: Pieces) -> Pieces:
    """The pointwise maximum of each function and its namesake."""
    count = int(first.function[-1]) + 1
    both = Pieces(
        np.concatenate([first.function, second.function + count]),
        np.concatenate([first.start, second.start]),
        np.concatenate([first.intercept, second.intercept]),
        np.concatenate([first.slope, second.slope]),
        first.stop,
    )
    return _merge(both, count)


def _ends(function: Ints | Floats, start: Floats, stop: float) -> Floats:
    end = np.append(start[1:], stop)
    end[:-1][function[1:] != function[:-1]] = stop
    return end


def _merge(pieces: Pieces, stride: int) -> Pieces:
    """Replace each function ``f < stride`` by the higher of it and ``f + stride``, if any."""
    a, b, start, end = _overlay(pieces, stride)
    a_first, crossing, at = _crossings(pieces, a, b, start, end)
    # The higher piece of each interval, and after a crossing the other; repeats are joined.
    source = np.insert(np.where(a_first, a, b), crossing + 1, np.where(a_first, b, a)[crossing])
    changed = np.flatnonzero(run_starts(source))
    source, start = source[changed], np.insert(start, crossing + 1, at)[changed]
    function = pieces.function[source]
    function[function >= stride] -= stride
    return Pieces(function, start, pieces.intercept[source], pieces.slope[source], pieces.stop)


def _overlay(pieces: Pieces, stride: int) -> tuple[Ints, Ints, Floats, Floats]:
    """The intervals on which both functions of a pair are linear, with the piece of each."""
    cut = np.searchsorted(pieces.function, stride)
    # Complex numbers sort by real part, then imaginary; two sorted runs merge in linear time.
    key = np.empty(len(pieces.start), np.complex128)
    key.real, key.imag = pieces.function, pieces.start
    key.real[cut:] -= stride
    order = np.argsort(key, kind="stable")
    key = key[order]
    end = _ends(key.real, key.imag, pieces.stop)
    wide = np.flatnonzero(end > key.imag)
    # The pieces of each run keep their order, so the latest of a run is the highest so far.
    a, b = (np.maximum.accumulate(order * run)[wide] for run in (order < cut, order >= cut))
    unpaired = np.searchsorted(
        a, np.searchsorted(pieces.function, pieces.function[-1] - stride + 1)
    )
    b[unpaired:] = a[unpaired:]
    return a, b, key.imag[wide], end[wide]


def _crossings(
    pieces: Pieces, a: Ints, b: Ints, start: Floats, end: Floats
) -> tuple[Bools, Ints, Floats]:
    """Whether piece a is the higher at first; the intervals in which that changes, and where.

    The difference of the pieces is ``lead + rise * x``, which is zero at ``x = -lead / rise``.
    """
    rise, lead = pieces.slope[a] - pieces.slope[b], pieces.intercept[a] - pieces.intercept[b]
    lead_at_start, lead_at_end = lead + rise * start, lead + rise * end
    a_first = (lead_at_start > 0) | ((lead_at_start == 0) & (lead_at_end >= 0))
    crossing = np.flatnonzero((a_first & (lead_at_end < 0)) | (~a_first & (lead_at_end > 0)))
    at = np.clip(-lead[crossing] / rise[crossing], start[crossing], end[crossing])
    return a_first, crossing, at
