"""Lower bounds on one point's road cost ``f`` at every node, from few shortest-path searches."""

import heapq
import math
import time
from collections.abc import Sequence

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.core.locations import Locations
from cactus_facility.core.routing.corridor import Corridor


def bound_by_triangle(weight: float, at_site: float, from_site: Floats) -> Floats:
    """The triangle inequality around a site x: ``f(node) >= f(x) - w * d(x, node)``."""
    return np.maximum(at_site - weight * from_site, 0.0)


def bound_by_groups(
    corridor: Corridor,
    locations: Locations,
    point: int,
    recent_costs: Sequence[Floats],
    searches: int,
    deadline: float = math.inf,
) -> Floats:
    """Bound a point's road cost with one backward search for each group of its locations.

    `recent_costs` holds the costs of all locations from some sites, of which x is the last. A
    search finds the most that any location of a group G gains at a node, and all are granted it::

        gain = max_j (d(x, p_j) - d(node, p_j))              over j in G
        sum_j m_j * d(node, p_j) >= sum_j m_j * (d(x, p_j) - gain)

    The bound is exact at x, wherever a group's routes share their first part, and everywhere once
    each location is a group of its own. Groups that the deadline leaves out count as free.
    """
    rows = locations.rows(point)
    mass, costs = locations.mass[rows], np.array([cost[rows] for cost in recent_costs])
    bound = np.zeros(corridor.node_count)
    for group in groups_alike(costs - costs[-1], mass, searches):
        # For a single location d(x, p) cancels, and would only add its rounding.
        from_site = costs[-1][group] if len(group) > 1 else np.zeros(1)
        loss = corridor.search_to(rows.start + group, from_site)
        bound += mass[group] @ from_site + mass[group].sum() * loss
        if time.monotonic() >= deadline:
            break
    return bound


def groups_alike(gains: Floats, mass: Floats, count: int) -> list[Ints]:
    """Split locations (columns) into at most `count` groups that gain alike at each site (rows).

    This is divisive clustering: the group with the largest deviation at any site is split at its
    mean there.
    """
    if count >= len(mass):
        return list(np.arange(len(mass))[:, None])

    def entry(group: Ints) -> tuple[float, int, Ints, Bools]:
        """The group's priority, a tie-breaker, the group, and one part of its best split."""
        mean = gains[:, group] @ mass[group] / mass[group].sum()
        deviation = gains[:, group] - mean[:, None]
        spread = np.abs(deviation) @ mass[group]
        above = deviation[np.argmax(spread)] > 0
        divisible = above.any() and not above.all()
        return -float(spread.max()) if divisible else 0.0, int(group[0]), group, above

    heap = [entry(np.arange(len(mass)))]
    while len(heap) < count and heap[0][0] < 0:
        _, _, group, above = heapq.heappop(heap)
        heapq.heappush(heap, entry(group[above]))
        heapq.heappush(heap, entry(group[~above]))
    return [group for _, _, group, _ in heap]


def next_group_count(previous: int, size: int) -> int:
    """How many groups a point of `size` locations gets when it is the worst served once more.

    One is enough for a compact point. Doubling wastes at most half on a scattered one, and a small
    one is soon searched from every location.
    """
    count = max(2 * previous, 4) if previous else 1
    return size if 2 * count >= size or (count >= 8 and size <= 32) else count
