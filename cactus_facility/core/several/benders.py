"""The least sum of costs among few sites, as an integer program with Benders' cuts.

With y[j] = 1 for each open site, the cost t of a point obeys, for every level D up to its cap,
``t + sum_j max(D - cost[j], 0) * y[j] >= D``. The cut whose level is the point's true cost is
tight, and only such cuts as prove necessary are added. See Duran-Mateluna, Ales and Elloumi, "An
efficient Benders decomposition for the p-median problem".
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, hstack

from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.several.highs import Program
from cactus_facility.core.several.interchange import Table, total_cost

_VIOLATED = 1e-8


def solve_by_cuts(
    table: Table, cap: Floats, count: int, price: Floats, incumbent: Ints, deadline: float
) -> Iterator[tuple[Ints, float]]:
    """Plans and lower bounds, ending with the optimum. `price` gives each point's first cut."""
    sites, points = table.shape
    # HiGHS's tolerances are absolute, so a point should cost about 1.
    unit = abs(total_cost(table[incumbent], cap)) / points or 1.0
    master = _Master(table / np.float64(unit), cap / unit, count)
    master.add_cuts(np.arange(points), price / unit)
    is_integer = False
    while True:
        if is_integer:
            master.suggest(incumbent)
        outcome = master.program.solve(deadline)
        if outcome.values is None or math.isinf(outcome.bound):
            return
        opened, cost = np.split(outcome.values, [sites])
        rounded = np.argsort(-opened, kind="stable")[:count]
        incumbent = min(incumbent, rounded, key=lambda rows: total_cost(table[rows], cap))
        yield incumbent, outcome.bound * unit
        if not master.cut_off(opened, cost):
            if is_integer:
                return
            master.program.require_integers(np.arange(sites))
            is_integer = True


class _Master:
    """The variables are y for each site, then t for each point."""

    def __init__(self, table: Floats, cap: Floats, count: int) -> None:
        self._table, self._cap = table, cap
        self._known: set[tuple[int, float]] = set()
        sites, points = table.shape
        self.program = Program()
        self.program.add_columns(np.zeros(sites), 0.0, 1.0)
        self.program.add_columns(np.ones(points), np.minimum(table.min(axis=0), cap), math.inf)
        self.program.add_rows(np.zeros(1), count, csr_array(np.ones((1, sites))))

    def add_cuts(self, points: Ints, level: Floats) -> bool:
        """Add a cut for each of some points, and return whether any was new."""
        cuts = list(zip(points.tolist(), level.tolist(), strict=True))
        is_new = np.array([cut not in self._known for cut in cuts], bool)
        self._known.update(cuts)
        points, level = points[is_new], level[is_new]
        savings = csr_array((level - self._table[:, points]).clip(0).T)
        own_cost = csr_array(
            (np.ones(len(points)), (np.arange(len(points)), points)), (len(points), len(self._cap))
        )
        self.program.add_rows(level, math.inf, csr_array(hstack([savings, own_cost], format="csr")))
        return bool(len(points))

    def cut_off(self, opened: Floats, cost: Floats) -> bool:
        """Add the strongest cut of each point whose cost is too low for these y.

        Its level is the cost at which the nearest sites' y add up to 1.
        """
        (support,) = np.nonzero(opened > _VIOLATED)
        costs, share = np.vstack([self._table[support], self._cap]), np.append(opened[support], 1.0)
        order, points = np.argsort(costs, axis=0, kind="stable"), np.arange(len(cost))
        filled = (np.cumsum(share[order], axis=0) >= 1 - _VIOLATED).argmax(axis=0)
        level = np.minimum(costs[order[filled, points], points], self._cap)
        least = level - share @ (level - costs).clip(0)
        (too_low,) = np.nonzero(cost < least - _VIOLATED)
        return self.add_cuts(too_low, level[too_low])

    def suggest(self, rows: Ints) -> None:
        """Start the next run from a plan."""
        opened = np.bincount(rows, minlength=len(self._table)).astype(float)
        cost = np.minimum(self._table[rows].min(axis=0, initial=np.inf), self._cap)
        self.program.suggest(np.append(opened, cost))
