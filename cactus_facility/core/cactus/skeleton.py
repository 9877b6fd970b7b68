"""A cactus as a tree of blocks, each a bridge or a cycle, joined at hinges.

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


class Ruler:
    """Converts between positions on edges and offsets on blocks."""

    def __init__(self, network: Network, blocks: Blocks) -> None:
        self._blocks = blocks
        self._length = network.cost[blocks.walk.edge]
        self._length[0] = 0
        circumference = sum_by(blocks.of_step, self._length, len(blocks.head))
        self.girth: Floats = np.where(blocks.cycles > 0, circumference, np.inf)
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
    """Locations as one block sees them."""

    side: Ints
    """The child block that leads to each location, `ABOVE`, or the block itself."""
    offset: Floats
    """Where the way to each location leaves the block."""
    distance: Floats
    """How far each location lies beyond that."""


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
    girth: Floats
    """The length of its cycle; infinite for a bridge."""
    depth: Floats
    """The distance from the root to its top hinge."""

    @classmethod
    def of(cls, blocks: Blocks, ruler: Ruler) -> "Skeleton":
        """The skeleton of a whole cactus."""
        index = np.arange(len(blocks.head))
        top = blocks.walk.parent[blocks.head]
        parent, hinge = blocks.of_step[top], ruler.offset(top, 1.0)
        is_head = np.bincount(blocks.head, minlength=len(blocks.of_step))
        size = blocks.walk.below(is_head)[blocks.head]
        # depth = depth[parent] + |hinge| is a triangular system.
        links = np.array([index[1:], parent[1:]], np.int32)  # SciPy 1.15 takes no wider ones
        inherits = csc_array((np.ones(len(index) - 1), tuple(links)), (len(index),) * 2)
        system = eye_array(len(index), format="csc") - inherits
        depth = spsolve_triangular(system, np.abs(hinge), unit_diagonal=True, overwrite_A=True)
        return cls(index, parent, size, hinge, ruler.girth, depth)

    def part(self, kept: Bools) -> tuple["Skeleton", Ints]:
        """The skeleton of a connected part, and the new number of each block that it keeps."""
        index = np.flatnonzero(kept)
        count = np.cumsum(kept)
        number = count - 1
        parent = number[self.parent[index]]
        parent[0] = 0
        size = count[index + self.size[index] - 1] - number[index]
        hinge, girth, depth = self.hinge[index], self.girth[index], self.depth[index]
        return Skeleton(self.block[index], parent, size, hinge, girth, depth), number

    def centroid(self) -> int:
        """A block none of whose sides holds more than half of the blocks."""
        return int(np.flatnonzero(2 * self.size > len(self.size))[-1])

    def subtree(self, block: int) -> Bools:
        """Which blocks lie at or below one."""
        inside = np.zeros(len(self.size), dtype=bool)
        inside[block : block + self.size[block]] = True
        return inside

    def project(self, onto: int, block: Ints, offset: Floats) -> Projection:
        """See locations from one block, in time linear in the blocks and the locations."""
        index = np.arange(len(self.size))
        on_path = (index <= onto) & (index + self.size > onto)
        path = np.flatnonzero(on_path)
        # For each block: the offset of its hinge that faces `onto`, and the distance from there.
        facing, gap = np.zeros(len(index)), np.zeros(len(index))
        facing[path[:-1]] = self.hinge[path[1:]]
        gap[path[:-1]] = self.depth[onto] - self.depth[path[1:]]
        branch = latest(on_path[self.parent])
        fork = self.parent[branch]
        below = self.subtree(onto)
        across = around(self.hinge[branch], facing[fork], self.girth[fork]) + gap[fork]
        climb = self.depth - self.depth[branch]
        gap = np.where(on_path, gap, climb + np.where(below, 0.0, across))

        side = np.where(below, branch, ABOVE)[block]
        gate = np.where(below, self.hinge[branch], 0.0)[block]
        distance = around(offset, facing[block], self.girth[block]) + gap[block]
        own = np.flatnonzero(block == onto)
        gate[own], distance[own] = offset[own], 0.0
        return Projection(side, gate, distance)
