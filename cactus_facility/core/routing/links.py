"""Pairs of nodes with a cost for each direction: the roads and shortcuts of a hierarchy."""

from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, ranges, run_starts

_MOST_SIBLINGS = 40  # a node with more, such as a hub, is too dear to pair its links


class Links(NamedTuple):
    """For each pair, the cost from `a` to `b`, and back; inf where there is no way."""

    a: Ints
    b: Ints
    cost: Floats
    back: Floats

    @classmethod
    def joined(cls, *parts: "Links") -> "Links":
        """All the links of the parts."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: Bools) -> "Links":
        """A selection of the links."""
        rows = np.flatnonzero(chosen)
        return Links(self.a[rows], self.b[rows], self.cost[rows], self.back[rows])

    def turned(self) -> "Links":
        """The same links, seen from their other ends."""
        return Links(self.b, self.a, self.back, self.cost)

    def merged(self, node_count: int) -> "Links":
        """One link for each joined pair, at the least costs; sorted, with `a` below `b`."""
        a, b, cost, back = self._useful()
        key, in_order = np.minimum(a, b) * node_count + np.maximum(a, b), a < b
        order = np.argsort(key, kind="stable")
        starts = run_starts(key[order])
        pairs, slot = key[order[starts]], np.empty(len(key), np.intp)
        slot[order] = np.cumsum(starts) - 1
        least = np.full((2, len(pairs)), np.inf)
        np.minimum.at(least[0], slot, np.where(in_order, cost, back))
        np.minimum.at(least[1], slot, np.where(in_order, back, cost))
        low = pairs // node_count
        return Links(low, pairs - low * node_count, least[0], least[1])

    def without_detours(self, node_count: int) -> "Links":
        """Close each direction of a merged link that has a witness: a cheaper way of two links."""
        count = len(self.a)
        xy, xz, yz = self._triangles(node_count)
        yx, zx, zy = xy + count, xz + count, yz + count
        cost = np.append(self.cost, self.back)
        beaten = np.zeros(len(cost), dtype=bool)
        ways = (xy, xz, zy), (xz, xy, yz), (yx, yz, zx), (yz, yx, xz), (zx, zy, yx), (zy, zx, xy)
        for direct, first_leg, second_leg in ways:
            # Only a strictly dearer one goes, so two equal ways never remove each other.
            beaten[direct[cost[first_leg] + cost[second_leg] < cost[direct]]] = True
        cost[beaten] = np.inf
        return Links(self.a, self.b, cost[:count], cost[count:])._useful()

    def _triangles(self, node_count: int) -> tuple[Ints, Ints, Ints]:
        """For nodes x < y < z that are all linked, the rows of xy, xz and yz."""
        a, b, count = self.a, self.b, len(self.a)
        # Pair each link with its siblings: the later ones that start at the same node.
        following, links_from = np.arange(1, count + 1), np.bincount(a)
        siblings = np.cumsum(links_from)[a] - following
        xy, xz = ranges(following, np.where(links_from[a] <= _MOST_SIBLINGS, siblings, 0))
        key, wanted = a * node_count + b, b[xy] * node_count + b[xz]
        yz = np.minimum(np.searchsorted(key, wanted), count - 1)
        closed = np.flatnonzero(key[yz] == wanted)
        return xy[closed], xz[closed], yz[closed]

    def _useful(self) -> "Links":
        return self.where((self.a != self.b) & (np.minimum(self.cost, self.back) < np.inf))
