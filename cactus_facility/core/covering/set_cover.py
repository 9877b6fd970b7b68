"""Can so many patterns cover all points? Swaps find a cover, and linear programming refutes one."""

import math
from enum import Enum, auto

import numpy as np
from scipy.sparse import csr_array, vstack

from cactus_facility.core import clock
from cactus_facility.core.arrays import Floats, Ints, ranges
from cactus_facility.core.highs import Program
from cactus_facility.core.routing.cost_tables import batches

_QUICK_SWAPS = 40
_SWAPS = 400
_NODES = 30
_TINY = 2000
_NEW_COLUMNS = 150
_MARGIN = 1e-6
_MOST_COMPARED = 20_000


class Verdict(Enum):
    """The answer to whether some number of facilities will do."""

    ENOUGH = auto()
    TOO_FEW = auto()
    UNKNOWN = auto()


def find_cover(
    patterns: csr_array, count: int, start: Ints, effort: int, deadline: float
) -> Ints | Verdict:
    """At most `count` patterns (rows) that hold all points (columns), or why there are none.

    Work is limited by `effort` and never by the clock, so that every run takes the same course.
    At effort 0 only a tiny problem gets an integer program.
    """
    swaps = _WeightedSwaps(patterns, count, start)
    if not count or not np.diff(swaps.holders.indptr).all():
        return Verdict.TOO_FEW
    if swaps.run(_QUICK_SWAPS + count, deadline):
        return swaps.chosen()
    is_tiny = patterns.nnz <= _TINY  # solved outright sooner than searched
    is_exact = effort > 0 or is_tiny
    packing = _fractional_packing(patterns, swaps, count, deadline, to_optimum=is_exact)
    if packing.sum() > count + _MARGIN:
        return Verdict.TOO_FEW
    if not is_tiny and swaps.run(_SWAPS * 3**effort, deadline):
        return swaps.chosen()
    if not is_exact:
        return Verdict.UNKNOWN
    # A cover has at least sum(packing) patterns, plus what each of them leaves unpacked.
    useful = np.flatnonzero(1 - patterns @ packing <= count - packing.sum() + _MARGIN)
    useful = useful[_undominated(patterns[useful], deadline)]
    found = _integer_cover(patterns[useful], count, _NODES * 8 ** max(effort - 1, 0), deadline)
    return found if isinstance(found, Verdict) else useful[found]


class _WeightedSwaps:
    """Local search in which a point weighs more for every step that it stays uncovered.

    After Zhang, Lü, Su, Li, Fang and Ma, "Vertex Weighting-Based Tabu Search for p-Center Problem".
    """

    def __init__(self, patterns: csr_array, count: int, start: Ints) -> None:
        self._patterns, self.holders = patterns, patterns.T.tocsr()
        self._sizes = np.diff(patterns.indptr).astype(np.intp)
        self._rng = np.random.default_rng(0)
        self._pattern_of_slot = np.full(count, -1)
        self._weight = np.ones(patterns.shape[1])
        self._times_covered = np.zeros(patterns.shape[1], np.intp)
        self._slot_sum = np.zeros(patterns.shape[1], np.intp)
        """Of the slots that cover a point: where only one does, that slot."""
        for slot, pattern in enumerate(start[:count].tolist()):
            self._put(slot, pattern)

    def chosen(self) -> Ints:
        """The patterns in use."""
        return np.unique(self._pattern_of_slot[self._pattern_of_slot >= 0])

    def run(self, steps: int, deadline: float) -> bool:
        """Swap until all points are covered, which is returned, or for so many steps."""
        last_slot, last_out = -1, -1
        for _ in range(steps):
            (uncovered,) = (self._times_covered == 0).nonzero()
            if not len(uncovered):
                break
            clock.check(deadline)
            point = uncovered[self._rng.integers(len(uncovered))]
            entering = self.holders.indices[slice(*self.holders.indptr[point : point + 2])]
            gain = self._gains(entering)
            # The last swap may not be undone at once, unless there is no other.
            gain[entering == last_out] -= 1e12
            if last_slot >= 0:
                gain[:, last_slot] -= 1e12
            (best,) = (gain.ravel() == gain.max()).nonzero()
            row, last_slot = divmod(int(best[self._rng.integers(len(best))]), gain.shape[1])
            last_out = self._pattern_of_slot[last_slot]
            self._put(last_slot, int(entering[row]))
            self._weight[self._times_covered == 0] += 1
        return bool(self._times_covered.all())

    def _gains(self, entering: Ints) -> Floats:
        """The weight that is newly covered when each pattern (rows) takes each slot (columns)."""
        slots = len(self._pattern_of_slot)
        uncovered, shared = slots, slots + 1
        owner = np.where(self._times_covered == 1, self._slot_sum, shared)
        owner[self._times_covered == 0] = uncovered
        lost = np.bincount(owner, self._weight, slots + 2)[:slots]
        row, entry = ranges(self._patterns.indptr[entering], self._sizes[entering])
        point = self._patterns.indices[entry]
        cell = row * (slots + 2) + owner[point]
        held = np.bincount(cell, self._weight[point], len(entering) * (slots + 2))
        held = held.reshape(-1, slots + 2)
        return np.asarray(held[:, :slots] + held[:, uncovered, None] - lost, np.float64)

    def _put(self, slot: int, pattern: int) -> None:
        for which, sign in (self._pattern_of_slot[slot], -1), (pattern, 1):
            if which >= 0:
                points = self._patterns.indices[slice(*self._patterns.indptr[which : which + 2])]
                self._times_covered[points] += sign
                self._slot_sum[points] += sign * slot
        self._pattern_of_slot[slot] = pattern


def _fractional_packing(
    patterns: csr_array, swaps: _WeightedSwaps, count: int, deadline: float, *, to_optimum: bool
) -> Floats:
    """Weights for the points such that no pattern holds more than 1: a cover needs their sum.

    This is the dual of the linear relaxation, solved by column generation. It ends early once the
    sum exceeds `count`, and unless `to_optimum` also once it is clear that it will not.
    """
    point_count = patterns.shape[1]
    program, best = Program(), np.zeros(point_count)
    program.configure(simplex_strategy=4)  # primal, as new columns keep it feasible
    program.add_rows(1.0, math.inf, csr_array((point_count, 0)))
    fullness = np.diff(patterns.indptr).astype(float)
    new = np.union1d(swaps.chosen(), _best_holders(swaps.holders, fullness))
    while len(new):
        program.add_columns(np.ones(len(new)), 0.0, math.inf, patterns[new].T)
        run = program.solve(deadline)
        if not math.isfinite(run.bound):
            break
        duals = run.duals.clip(0)
        fullness = patterns @ duals
        best = max(best, duals / fullness.max(), key=np.sum)
        if best.sum() > count + _MARGIN or (run.bound <= count + _MARGIN and not to_optimum):
            break
        new = _best_holders(swaps.holders, fullness)
        new = new[fullness[new] > 1 + _MARGIN]
        new = new[np.argsort(-fullness[new], kind="stable")[:_NEW_COLUMNS]]
    return best


def _best_holders(holders: csr_array, score: Floats) -> Ints:
    """The patterns that have the highest score among those that hold some point."""
    order = np.argsort(score, kind="stable")
    rank = np.empty(len(order), np.intp)
    rank[order] = np.arange(len(order))
    return np.unique(order[np.maximum.reduceat(rank[holders.indices], holders.indptr[:-1])])


def _undominated(patterns: csr_array, deadline: float) -> Ints:
    """The patterns that lie within no other. They must be distinct."""
    count = patterns.shape[0]
    if not 0 < count <= _MOST_COMPARED:
        return np.arange(count)
    dense, size = patterns.astype(np.float32).toarray(), np.diff(patterns.indptr)
    order, kept = np.argsort(-size, kind="stable"), np.empty(0, np.intp)
    for batch in batches(count, count):
        clock.check(deadline)
        new = order[batch]
        within = (dense[new] @ dense[np.append(kept, new)].T == size[new, None]).sum(axis=1)
        kept = np.append(kept, new[within == 1])
    return np.sort(kept)


def _integer_cover(patterns: csr_array, count: int, nodes: int, deadline: float) -> Ints | Verdict:
    choices, point_count = patterns.shape
    if len(np.unique(patterns.indices)) < point_count:
        return Verdict.TOO_FEW
    program = Program()
    program.configure(mip_max_nodes=min(nodes, 2**31 - 1), mip_max_improving_sols=1)
    program.add_columns(np.ones(choices), 0.0, 1.0)
    rows = vstack([patterns.T, -np.ones((1, choices))], format="csr")
    program.add_rows(np.append(np.ones(point_count), -count), math.inf, csr_array(rows))
    program.require_integers(np.arange(choices))
    run = program.solve(deadline)
    if run.values is not None:
        return np.flatnonzero(run.values > 0.5)
    return Verdict.TOO_FEW if run.bound == math.inf else Verdict.UNKNOWN
