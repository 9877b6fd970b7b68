"""Section 2's skeleton: a cactus as a tree of blocks, each a bridge or a cycle, joined at hinges.

A place on a block is an *offset*: its distance from the block's top hinge, the one nearest the
root. On a cycle the offset is negative where the way back is the shorter, so that an edge of
enormous cost does not round away the offsets beyond it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import spsolve_triangular

from cactus_facility.core.arrays import (
    Bools,
    Floats,
    Ints,
    group_order,
    latest,
    run_starts,
    running_sum,
    sum_by,
)
from cactus_facility.core.cactus.blocks import Blocks
from cactus_facility.core.cactus.cycle import around
from cactus_facility.core.model import Network, Position

ABOVE = -1
"""The side of a block that holds everything beyond its top hinge."""


class LinearReference:
    """Converts between positions on edges and offsets on blocks."""

    def __init__(self, network: Network, blocks: Blocks) -> None:
        self._blocks = blocks
        self._length = network.cost[blocks.walk.edge]
        self._length[0] = 0
        total = sum_by(blocks.of_step, self._length, len(blocks.head))
        self.circumference: Floats = np.where(blocks.cycles > 0, total, np.inf)

        # The way along its block from the top hinge to each step, and from the step on to there.
        self._before = np.zeros(len(self._length))
        self._after = np.full(len(self._length), np.inf)
        steps = np.flatnonzero(blocks.cycles[blocks.of_step])
        if len(steps):
            steps = steps[group_order(blocks.of_step[steps])]
            for distance, order in (self._before, steps), (self._after, steps[::-1]):
                starts = run_starts(blocks.of_step[order])
                previous = np.where(starts, 0.0, np.roll(self._length[order], 1))
                distance[order] = running_sum(previous, starts)

    def offset(self, step: Ints, along: Floats | float) -> Floats:
        """The offsets of places given as a share of a step."""
        onward = self._before[step] + along * self._length[step]
        back = self._after[step] + (1 - along) * self._length[step]
        return np.where(onward <= back, onward, -back)

    def position(self, block: int, offset: float) -> Position:
        """The position at an offset."""
        steps = np.flatnonzero(self._blocks.of_step == block)
        steps, distance = (steps, self._before) if offset >= 0 else (steps[::-1], self._after)
        step = steps[np.searchsorted(distance[steps], abs(offset), side="right") - 1]
        length = self._length[step]
        share = min(float((abs(offset) - distance[step]) / length), 1.0) if length else 0.0
        walk = self._blocks.walk
        from_u = walk.forward[step] == (offset >= 0)
        return Position(int(walk.edge[step]), share if from_u else 1 - share)


class Projection(NamedTuple):
    """Locations, each moved to the nearest place on one block."""

    side: Ints
    """The child block that leads to each location, `ABOVE`, or the block itself."""
    offset: Floats
    """Where the way to each location leaves the block."""
    distance: Floats
    """How far each location lies beyond that."""


class _Ways(NamedTuple):
    """For each block, its way to one chosen block."""

    exit: Floats
    """The offset at which the way leaves the block."""
    distance: Floats
    """The length of the way from there."""
    side: Ints
    arrival: Floats
    """The offset at which it meets the chosen block."""


@dataclass(frozen=True)
class Skeleton:
    """A connected set of blocks, in preorder. Every array has one entry per block."""

    block: Ints
    """The block's number in the whole cactus."""
    parent: Ints
    size: Ints
    """The number of blocks in its subtree."""
    hinge: Floats
    """The offset of its top hinge on its parent."""
    circumference: Floats
    """The length of its cycle; infinite for a bridge."""
    depth: Floats
    """The distance from the root to its top hinge."""

    @classmethod
    def of(cls, blocks: Blocks, reference: LinearReference) -> "Skeleton":
        """The skeleton of a whole cactus."""
        index = np.arange(len(blocks.head))
        top = blocks.walk.parent[blocks.head]
        parent, hinge = blocks.of_step[top], reference.offset(top, 1.0)
        is_head = np.bincount(blocks.head, minlength=len(blocks.of_step))
        size = blocks.walk.below(is_head)[blocks.head]
        depth = _sums_from_root(parent, np.abs(hinge))
        return cls(index, parent, size, hinge, reference.circumference, depth)

    def part(self, kept: Bools) -> tuple["Skeleton", Ints]:
        """The skeleton of a connected part, and the new number of each block that it keeps."""
        index = np.flatnonzero(kept)
        count = np.cumsum(kept)
        number = count - 1
        parent = number[self.parent[index]]
        parent[0] = 0
        size = count[index + self.size[index] - 1] - number[index]
        hinge, circumference, depth = (
            self.hinge[index],
            self.circumference[index],
            self.depth[index],
        )
        return Skeleton(self.block[index], parent, size, hinge, circumference, depth), number

    def centroid(self) -> int:
        """Section 4's centroid: a block none of whose sides holds more than half of the blocks."""
        return int(np.flatnonzero(2 * self.size > len(self.size))[-1])

    def subtree(self, block: int) -> Bools:
        """Which blocks lie at or below one."""
        inside = np.zeros(len(self.size), dtype=bool)
        inside[block : block + self.size[block]] = True
        return inside

    def project(self, onto: int, block: Ints, offset: Floats) -> Projection:
        """Lemmas 1 and 6: the way from every location to one block, in linear time."""
        ways = self._ways_to(onto)
        to_exit = around(offset, ways.exit[block], self.circumference[block])
        arrival, distance = ways.arrival[block], to_exit + ways.distance[block]
        own = np.flatnonzero(block == onto)
        arrival[own], distance[own] = offset[own], 0.0
        return Projection(ways.side[block], arrival, distance)

    def _ways_to(self, onto: int) -> _Ways:
        """A way climbs to the *trunk*, the path from the root to `onto`, and then descends that."""
        index = np.arange(len(self.size))
        on_trunk = (index <= onto) & (index + self.size > onto)
        trunk = np.flatnonzero(on_trunk)

        # A block of the trunk is left by the hinge of the next one, any other by its top hinge.
        exit_offset, descent = np.zeros(len(index)), np.zeros(len(index))
        exit_offset[trunk[:-1]] = self.hinge[trunk[1:]]
        descent[trunk[:-1]] = self.depth[onto] - self.depth[trunk[1:]]

        # Each block lies under a branch, which hangs from a fork on the trunk.
        branch = latest(on_trunk[self.parent])
        fork = self.parent[branch]
        climb = self.depth - self.depth[branch]
        across = around(self.hinge[branch], exit_offset[fork], self.circumference[fork])
        below = self.subtree(onto)
        from_branch = np.where(below, 0.0, across + descent[fork])
        return _Ways(
            exit=exit_offset,
            distance=np.where(on_trunk, descent, climb + from_branch),
            side=np.where(below, branch, ABOVE),
            arrival=np.where(below, self.hinge[branch], 0.0),
        )


def _sums_from_root(parent: Ints, values: Floats) -> Floats:
    """Solve ``total = total[parent] + values``, which in preorder is a triangular system."""
    count = len(parent)
    links = np.array([np.arange(1, count), parent[1:]], np.int32)  # SciPy 1.15 takes no wider ones
    inherits = csc_array((np.ones(count - 1), tuple(links)), (count, count))
    system = eye_array(count, format="csc") - inherits
    return np.asarray(spsolve_triangular(system, values, unit_diagonal=True, overwrite_A=True))
