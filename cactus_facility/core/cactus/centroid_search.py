"""The center on a cactus, by a centroid search over its blocks."""

import numpy as np

from cactus_facility.core.arrays import Floats, Ints, group_order, run_starts, running_sum
from cactus_facility.core.cactus.blocks import Blocks, node_near
from cactus_facility.core.cactus.cycle import around, best_offset
from cactus_facility.core.cactus.skeleton import ABOVE, Projection, Ruler, Skeleton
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
    """`cactus_center`, for a network known to cost the same both ways."""
    blocks = Blocks.of(network, node_near(network, locations))
    if blocks.cycles.max() > 1:
        edge = blocks.walk.edge[blocks.head[np.argmax(blocks.cycles)]]
        raise InputError(
            f"The network is not a cactus: edge {edge}, from node {network.u[edge]} to node "
            f"{network.v[edge]}, lies on two cycles. Use exact_center."
        )
    ruler = Ruler(network, blocks)
    step, along = blocks.walk.place(locations.edge, locations.fraction)
    skeleton, number = Skeleton.of(blocks, ruler).part(blocks.spanning(step))
    block, offset = number[blocks.of_step[step]], ruler.offset(step, along)
    # Each point's locations in preorder: for their median, and so that look-ups stay in the cache.
    order = group_order(block)
    order = order[group_order(locations.point[order])]
    radius, name, best = _search(skeleton, locations.reordered(order), block[order], offset[order])
    return Center(*ruler.position(name, best), radius, radius)


def _search(
    skeleton: Skeleton, locations: Locations, block: Ints, offset: Floats
) -> tuple[float, int, float]:
    """Halve the skeleton until one block holds the center; return its radius, block and offset.

    Locations in the half that is given up move to the hinge, and `base` keeps their way there.
    Every hinge passed stays a candidate, so a near tie that rounding decides costs only rounding.
    """
    base = locations.access.copy()
    median = _medians(locations)
    candidates = []
    while True:
        pivot = skeleton.centroid()
        girth, name = float(skeleton.girth[pivot]), int(skeleton.block[pivot])
        seen = skeleton.project(pivot, block, offset)
        to_pivot = base + locations.weighted(seen.distance)
        heavy = _heavy_sides(locations, seen, median, pivot)
        if (heavy == pivot).all():
            break

        # Only the side of the point that is served worst from its own hinge can beat the pivot.
        hinges = np.where(heavy == ABOVE, 0.0, skeleton.hinge[heavy])
        tau = to_pivot + locations.weighted(around(seen.offset, hinges[locations.point], girth))
        leader = np.argmax(np.where(heavy == pivot, -np.inf, tau))
        side, hinge = int(heavy[leader]), float(hinges[leader])
        across = around(seen.offset, hinge, girth)
        at_hinge = to_pivot + locations.weighted(across)
        candidates.append((float(at_hinge.max()), name, hinge))
        if heavy[np.argmax(at_hinge)] != side:
            break

        if side == ABOVE:
            kept, entry = ~skeleton.subtree(pivot), (skeleton.parent[pivot], skeleton.hinge[pivot])
        else:
            kept, entry = skeleton.subtree(side), (side, 0.0)
        moved = seen.side != side
        base += locations.weighted((seen.distance + across) * moved)
        skeleton, number = skeleton.part(kept)
        block, offset = number[np.where(moved, entry[0], block)], np.where(moved, entry[1], offset)

    best = best_offset(locations, seen.offset, to_pivot, girth)
    radius = (to_pivot + locations.weighted(around(seen.offset, best, girth))).max()
    return min([(float(radius), name, best), *candidates], key=lambda candidate: candidate[0])


def _medians(locations: Locations) -> Ints:
    """Each point's middle location in preorder. A subtree with over half its mass holds it."""
    mass_so_far = running_sum(locations.mass, run_starts(locations.point))
    short = mass_so_far < (locations.weight / 2)[locations.point]
    passed = np.bincount(locations.point[short], minlength=len(locations.source))
    return np.asarray(np.minimum(locations.first[:-1] + passed, locations.first[1:] - 1))


def _heavy_sides(locations: Locations, seen: Projection, median: Ints, pivot: int) -> Ints:
    """For each point, the side that holds more than half of its mass; the pivot if none does."""
    half, likely = locations.weight / 2, seen.side[median]
    heavy = np.where(locations.weighted(seen.side == likely[locations.point]) > half, likely, pivot)
    return np.where(locations.weighted(seen.side == ABOVE) > half, ABOVE, heavy)
