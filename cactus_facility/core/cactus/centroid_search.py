"""Section 4: the center on a cactus, by a centroid search over its blocks."""

from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Floats, Ints, group_order, run_starts, running_sum
from cactus_facility.core.cactus.blocks import Blocks, node_near
from cactus_facility.core.cactus.cycle import CycleDemand, around, cycle_center
from cactus_facility.core.cactus.skeleton import ABOVE, LinearReference, Skeleton
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Center, Demand, Network, check_fit
from cactus_facility.errors import InputError


def cactus_center(network: Network, demand: Demand) -> Center:
    """Find the center of uncertain points on a cactus, in O(|G| + N log N) for N locations.

    Parameters
    ----------
    network : Network
        A connected network in which no two cycles share an edge, and in which each edge costs
        the same both ways.
    demand : Demand
        The uncertain points.

    Returns
    -------
    Center
        A position that minimizes the largest weighted expected distance.

    Raises
    ------
    InputError
        If the network is not such a cactus. The message names an edge that shows it.

    References
    ----------
    R. Hu, D. H. Kanani and J. Zhang, "Computing the Center of Uncertain Points on Cactus
    Graphs", arXiv:2412.02828.

    Examples
    --------
    A triangle with a tail. One point is at the end of the tail, the other at either far corner:

    >>> network = Network(u=[0, 1, 2, 2], v=[1, 2, 0, 3], cost=[2, 2, 2, 6])
    >>> demand = Demand([0, 1, 1], [3, 0, 0], [1, 0, 1], [1, 0.5, 0.5], weight=[1, 3])
    >>> center = cactus_center(network, demand)
    >>> center.radius
    6.0
    """
    check_fit(network, demand)
    uneven = np.flatnonzero(network.cost != network.reverse_cost)
    if len(uneven):
        raise InputError(
            f"Edge {uneven[0]} is one-way or costs more in one direction, which cactus_center "
            "cannot honor. Use exact_center."
        )
    return solve_cactus(network, Locations.of(demand))


def solve_cactus(network: Network, locations: Locations) -> Center:
    """Theorem 2: `cactus_center`, for a network known to cost the same both ways."""
    search = CentroidSearch(network, locations)
    while search.halve():
        pass
    return search.center()


class _Candidate(NamedTuple):
    radius: float
    block: int
    """Its number in the whole cactus."""
    offset: float


class CentroidSearch:
    """The part of the skeleton that holds the center, with all demand moved onto that part."""

    def __init__(self, network: Network, locations: Locations) -> None:
        self.blocks = blocks = _cactus_blocks(network, node_near(network, locations))
        self._reference = LinearReference(network, blocks)

        # In place of Lemma 5's reduction to vertices, locations become offsets on blocks, and the
        # blocks that neither hold nor join any are dropped.
        step, along = blocks.walk.place(locations.edge, locations.fraction)
        self.skeleton, number = Skeleton.of(blocks, self._reference).part(blocks.spanning(step))
        block, offset = number[blocks.of_step[step]], self._reference.offset(step, along)

        # Each point's locations in preorder: for `_middle_rows`, and to keep look-ups in the cache.
        order = group_order(block)
        order = order[group_order(locations.point[order])]
        self._locations = locations.reordered(order)
        self._block, self._offset = block[order], offset[order]
        self._middle = _middle_rows(self._locations)
        self._constant = locations.off_road
        self._hinges: list[_Candidate] = []
        self._project_onto_centroid()

    def halve(self) -> bool:
        """Lemma 7: keep the side of the centroid that holds the center; False if none does."""
        heavy = self._heavy_sides()
        if (heavy == self.centroid).all():
            return False
        side, hinge = self._only_possible_side(heavy)

        # Corollary 3, by Corollary 1: the center lies beyond the hinge only if the median of the
        # point that is served worst there does. The hinge stays a candidate, so a near tie that
        # rounding decides costs only rounding.
        demand = self._on_centroid
        to_hinge = around(demand.offset, hinge, demand.circumference)
        at_hinge = demand.constant + self._locations.weighted(to_hinge)
        self._hinges.append(self._candidate(hinge, at_hinge))
        if heavy[np.argmax(at_hinge)] != side:
            return False

        self._keep_side(side, self._projection.distance + to_hinge)
        self._project_onto_centroid()
        return True

    def center(self) -> Center:
        """Lemma 4: once the centroid holds the center, solve it as a cycle."""
        offset = cycle_center(self._on_centroid)
        on_block = self._candidate(offset, self._on_centroid.expected(offset))
        best = min([on_block, *self._hinges], key=lambda candidate: candidate.radius)
        return Center(*self._reference.position(best.block, best.offset), best.radius, best.radius)

    def _project_onto_centroid(self) -> None:
        """Lemma 4's reduction to one block: the ways to it from the locations go into ``c_i``."""
        self.centroid = self.skeleton.centroid()
        self._projection = self.skeleton.project(self.centroid, self._block, self._offset)
        self._on_centroid = CycleDemand(
            self._locations,
            self._projection.offset,
            self._constant + self._locations.weighted(self._projection.distance),
            float(self.skeleton.circumference[self.centroid]),
        )

    def _heavy_sides(self) -> Ints:
        """Corollary 2: a point's median is on the side with over half its mass, or on the block.

        Returns that side for each point, or else the centroid. These are Section 4.1's sets P_k.
        """
        locations, side = self._locations, self._projection.side
        half, likely = locations.weight / 2, side[self._middle]
        is_below = locations.weighted(side == likely[locations.point]) > half
        is_above = locations.weighted(side == ABOVE) > half
        return np.where(is_above, ABOVE, np.where(is_below, likely, self.centroid))

    def _only_possible_side(self, heavy: Ints) -> tuple[int, float]:
        """Observation 1: no side can hold the center but that with the largest tau.

        For a side k with hinge ``v_k``, ``tau_k = max Ed(P_i, v_k)`` over the points heavy on it.
        Returns the side, and the offset of its hinge.
        """
        hinge = np.where(heavy == ABOVE, 0.0, self.skeleton.hinge[heavy])
        at_own_hinge = self._on_centroid.expected(hinge[self._locations.point])
        worst = np.argmax(np.where(heavy == self.centroid, -np.inf, at_own_hinge))
        return int(heavy[worst]), float(hinge[worst])

    def _keep_side(self, side: int, to_hinge: Floats) -> None:
        """Section 4's recursion. Other locations move to the hinge, and ``c_i`` keeps their way."""
        skeleton, centroid = self.skeleton, self.centroid
        if side == ABOVE:
            kept = ~skeleton.subtree(centroid)
            hinge_block, hinge_offset = skeleton.parent[centroid], skeleton.hinge[centroid]
        else:
            kept = skeleton.subtree(side)
            hinge_block, hinge_offset = side, 0.0
        moved = self._projection.side != side
        self._constant = self._constant + self._locations.weighted(to_hinge * moved)
        self.skeleton, number = skeleton.part(kept)
        self._block = number[np.where(moved, hinge_block, self._block)]
        self._offset = np.where(moved, hinge_offset, self._offset)

    def _candidate(self, offset: float, expected: Floats) -> _Candidate:
        return _Candidate(float(expected.max()), int(self.skeleton.block[self.centroid]), offset)


def _cactus_blocks(network: Network, root: int) -> Blocks:
    blocks = Blocks.of(network, root)
    if blocks.cycles.max() > 1:
        edge = blocks.walk.edge[blocks.head[np.argmax(blocks.cycles)]]
        raise InputError(
            f"The network is not a cactus: edge {edge}, from node {network.u[edge]} to node "
            f"{network.v[edge]}, lies on two cycles. Use exact_center."
        )
    return blocks


def _middle_rows(locations: Locations) -> Ints:
    """Each point's middle location in preorder. A subtree with over half its mass holds it."""
    mass_so_far = running_sum(locations.mass, run_starts(locations.point))
    short = mass_so_far < (locations.weight / 2)[locations.point]
    passed = np.bincount(locations.point[short], minlength=len(locations.source))
    return np.asarray(np.minimum(locations.first[:-1] + passed, locations.first[1:] - 1))
