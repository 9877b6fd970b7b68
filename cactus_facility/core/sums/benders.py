"""The greatest sum of gains among few cells, as an integer program with Benders' cuts.

With y[j] = 1 for each open cell, the gain t of a point obeys, for every level L from zero up,
``t <= L + sum_j max(gain[j] - L, 0) * y[j]``. The cut whose level is the point's true gain is
tight, and only such cuts as prove necessary are added. See Duran-Mateluna, Ales and Elloumi, "An
efficient Benders decomposition for the p-median problem".
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from cactus_facility.core.arrays import Floats, Ints, run_starts, running_sum, sum_by
from cactus_facility.core.highs import Program
from cactus_facility.core.sums.swaps import best_gains
from cactus_facility.core.table.cell_table import Choice

_VIOLATED = 1e-8


class Budget(NamedTuple):
    """How far an integer program is to go."""

    unit: float
    """A typical gain, to which it is scaled, since HiGHS's tolerances are absolute."""
    least_gain: float
    """Plans that gain no more than this are of no interest."""
    nodes: int
    deadline: float


def solve_by_cuts(
    choice: Choice, price: Floats, incumbent: Ints, budget: Budget
) -> Iterator[tuple[Ints, float]]:
    """Open cells, and the most that any plan gains. The last of these is the optimum.

    `price` gives each point's first cut.
    """
    unit, least_gain, nodes, deadline = budget
    master = _Master(choice, price / unit, unit)
    master.program.configure(mip_max_nodes=nodes)
    is_integer, cells = False, len(choice.status)
    while True:
        if is_integer:
            master.suggest(incumbent)
            slack = least_gain - best_gains(choice.gain[incumbent]).sum()
            master.program.configure(mip_abs_gap=max(slack / unit, 0.0))
        run = master.program.solve(deadline)
        if run.values is None or math.isinf(run.bound):
            return
        opened, gain = np.split(run.values, [cells])
        found = choice.best_allowed(opened)
        found = found[opened[found] > 0.01]
        incumbent = max(incumbent, found, key=lambda rows: best_gains(choice.gain[rows]).sum())
        yield found, -run.bound * unit
        if not master.cut_off(opened, gain):
            if is_integer:
                return
            master.program.require_integers(np.arange(cells))
            is_integer = True


def count_rows(choice: Choice) -> csr_array:
    """For each status, a row that counts the open cells with it."""
    cells = len(choice.status)
    entries = np.ones(cells), (choice.status, np.arange(cells))
    return csr_array(entries, (len(choice.allowed), cells))


class _Master:
    """The variables are y for each cell, then t for each point."""

    def __init__(self, choice: Choice, price: Floats, unit: float) -> None:
        self._gain = choice.gain / unit
        self._by_point = self._gain.T.tocsr()
        self._known: set[tuple[int, float]] = set()
        most = best_gains(self._gain)
        self.program = Program()
        self.program.add_columns(np.zeros(len(choice.status)), 0.0, 1.0)
        self.program.add_columns(-np.ones(len(most)), 0.0, most)
        self.program.add_rows(-math.inf, choice.allowed, count_rows(choice))
        # A cut between two of a point's gains is weaker than those at either.
        below = self._gain.copy()
        below.data[below.data >= np.minimum(price, most)[below.indices]] = 0.0
        (points,) = np.nonzero(most)
        self._add_cuts(points, best_gains(below)[points])

    def cut_off(self, opened: Floats, gain: Floats) -> bool:
        """Add the strongest cut of each point that gains too much for these y, if any is new.

        Its level is the gain at which the y of the point's best cells add up to 1.
        """
        (support,) = np.nonzero(opened > _VIOLATED)
        own, level = self._gain[support].tocoo(), np.zeros(len(gain))
        order = np.lexsort((-own.data, own.col))
        point, value, share = own.col[order], own.data[order], opened[support][own.row[order]]
        if len(point):
            is_full = running_sum(share, run_starts(point)) >= 1 - _VIOLATED
            np.maximum.at(level, point[is_full], value[is_full])
        most = level + sum_by(point, share * (value - level[point]).clip(0), len(gain))
        (too_high,) = np.nonzero(gain > most + _VIOLATED)
        return self._add_cuts(too_high, level[too_high])

    def suggest(self, cells: Ints) -> None:
        """Start the next run from a plan."""
        opened = np.bincount(cells, minlength=self._gain.shape[0]).astype(float)
        self.program.suggest(np.append(opened, best_gains(self._gain[cells])))

    def _add_cuts(self, points: Ints, level: Floats) -> bool:
        cuts = list(zip(points.tolist(), level.tolist(), strict=True))
        is_new = np.array([cut not in self._known for cut in cuts], bool)
        self._known.update(cuts)
        points, level = points[is_new], level[is_new]
        excess = self._by_point[points]
        excess.data = (excess.data - np.repeat(level, np.diff(excess.indptr))).clip(0)
        excess.eliminate_zeros()
        entries = np.ones(len(points)), (np.arange(len(points)), points)
        own_gain = csr_array(entries, (len(points), self._gain.shape[1]))
        self.program.add_rows(-math.inf, level, csr_array(hstack([-excess, own_gain], "csr")))
        return bool(len(points))
