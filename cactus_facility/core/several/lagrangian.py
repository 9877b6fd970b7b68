"""Choosing the sites of a table with the least sum of costs: the median, and coverage too.

Give each point a *price* up to its cap. A site *saves* ``sum_i max(price[i] - cost[i], 0)``, and no
plan of p sites costs less than the sum of the prices less the p largest savings. Subgradient steps
raise this Lagrangian bound on a small *working set* of sites, which is priced now and then against
all of them. The sites that the bound rules out leave an integer program.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.several import clock
from cactus_facility.core.several.benders import solve_by_cuts
from cactus_facility.core.several.goal import PROVEN_GAP
from cactus_facility.core.several.interchange import Table, interchange, total_cost

_WORKING_ENTRIES = 1_200_000
_STEPS_A_ROUND = 120
_FIRST_STEP, _LEAST_STEP = 0.3, 2e-4
_MEMORY = 0.9
"""The share of its last direction that a subgradient step keeps, against zigzagging."""
_PATIENCE = 15
_MOST_ROUNDS = 60
_PROGRAM_ENTRIES = 6_000_000
_CLOSED = PROVEN_GAP / 2
_Bound = TypeVar("_Bound", float, Floats)


class SiteCosts(Protocol):
    """A table of sites by points that is too large to copy."""

    cap: Floats
    """What each point costs with no new facility; finite."""
    weight: Floats
    """How far each point's price should move in a step, beside the others'."""
    grain: float
    """Every sum of costs is a multiple of this; 0 if nothing of the kind is known."""

    def rows(self, sites: Ints) -> Table:
        """The costs from some sites."""

    def savings(self, price: Floats) -> Floats:
        """What each site saves at these prices, or a little more."""


class Progression(NamedTuple):
    """The best sites so far, their sum of costs, and a sum that none beat."""

    sites: Ints
    total: float
    bound: float


def choose_sites(
    costs: SiteCosts, count: int, start: Ints, deadline: float, *, prove: bool = True
) -> Iterator[Progression]:
    """Ever better plans and bounds, up to the proof; unless `prove`, as far as prices can go."""
    search = _Search(costs, count, start, deadline)
    for _ in range(_MOST_ROUNDS):
        search.price_all_sites()
        search.improve_plan()
        yield search.progression
        if search.is_closed or search.has_converged:
            break
        search.raise_bound()
    while prove and not search.is_closed:
        sites = search.sites_not_ruled_out()
        if len(sites) * len(costs.cap) <= _PROGRAM_ENTRIES or math.isinf(deadline):
            yield from search.finish_among(sites)
            return
        # A program of this size would not end in time; a better plan or bound may shrink it.
        search.raise_bound()
        search.price_all_sites()
        search.improve_plan()
        yield search.progression


class _Search:
    def __init__(self, costs: SiteCosts, count: int, start: Ints, deadline: float) -> None:
        self._costs, self._count, self._deadline = costs, count, deadline
        self._rng = np.random.default_rng(0)
        self._working, self._table = start, costs.rows(start)
        self._usage = np.zeros(len(start))
        """For each working site, how often it has lately been among the largest savings."""
        self._sites, self._total = start, total_cost(self._table, costs.cap)
        served = np.minimum(self._table.min(axis=0, initial=np.inf), costs.cap)
        self._price = np.minimum(
            served + 0.1 * np.minimum(costs.cap - served, abs(served)), costs.cap
        )
        self._step, self._newcomers = _FIRST_STEP, 1
        self._bound, self._best_price, self._best_savings = -math.inf, self._price, np.empty(0)

    @property
    def progression(self) -> Progression:
        """Where the search stands."""
        return Progression(
            self._sites, self._total, min(self._rounded_up(self._bound), self._total)
        )

    @property
    def is_closed(self) -> bool:
        """Whether the plan is proven."""
        return self._rounded_up(self._bound) >= self._total - _CLOSED * abs(self._total)

    @property
    def has_converged(self) -> bool:
        """Whether further subgradient steps are in vain."""
        return self._step < _LEAST_STEP and not self._newcomers

    def price_all_sites(self) -> None:
        """Take the true bound at the present prices, and add promising sites to the working set."""
        clock.check(self._deadline)
        savings = self._costs.savings(self._price)
        bound = self._price.sum() - savings[_largest(savings, self._count)].sum()
        if bound > self._bound:
            self._bound, self._best_price, self._best_savings = bound, self._price, savings

        room = max(_WORKING_ENTRIES // len(self._price), 6 * self._count)
        inside = savings[self._working]
        to_beat = np.sort(inside)[-self._count] if len(inside) >= self._count else 0.0
        outside = np.setdiff1d(np.arange(len(savings)), self._working, assume_unique=True)
        better = outside[savings[outside] > to_beat * (1 + _CLOSED)]
        self._newcomers = len(better)
        if len(savings) <= room:
            new = outside
        else:
            # The very best sites are neighbors, so a sample of all the better ones joins them.
            sample = self._rng.permutation(better)[: room // 4]
            new = np.union1d(outside[_largest(savings[outside], room // 10)], sample)
        merit = inside + inside.max(initial=0) * (self._usage + np.isin(self._working, self._sites))
        kept = _largest(merit, room - len(new))
        kept = np.union1d(kept, np.flatnonzero(np.isin(self._working, self._sites)))
        self._working = np.append(self._working[kept], new)
        self._usage = np.append(self._usage[kept], np.zeros(len(new)))
        self._table = np.vstack([self._table[kept], self._costs.rows(new)])

    def improve_plan(self) -> None:
        """Search by swaps from the best plan, and from a draw of the sites that the bound uses."""
        lots = (self._usage + 1e-9) / self._rng.exponential(size=len(self._usage))
        starts = [np.flatnonzero(np.isin(self._working, self._sites))]
        if self._usage.any():
            starts.append(_largest(lots, self._count))
        for start in starts:
            rows = interchange(self._table, self._costs.cap, start, self._count, self._deadline)
            self._offer(self._working[rows], self._table[rows])

    def raise_bound(self) -> None:
        """Raise the price of a point that the best sites miss; lower it where they overlap."""
        table, cap, weight = self._table, self._costs.cap, self._costs.weight
        price, best, direction = self._price, -math.inf, np.zeros(len(cap))
        self._step, stalled = min(3 * self._step, _FIRST_STEP), 0
        self._usage *= 0.3
        scratch, ones = np.empty_like(table), np.ones(len(cap), table.dtype)
        for _ in range(_STEPS_A_ROUND):
            clock.check(self._deadline)
            paid = price.astype(table.dtype)
            top = _largest(-(np.minimum(table, paid, out=scratch) @ ones), self._count)
            saved = (price - table[top]).clip(0)
            bound = price.sum() - saved.sum()
            self._usage[top] += 1 / _STEPS_A_ROUND
            if bound > best:
                self._price, best, stalled = price, bound, 0
            elif (stalled := stalled + 1) == _PATIENCE:
                price, self._step, stalled = self._price, self._step / 2, 0
            direction = _MEMORY * direction + (1 - _MEMORY) * (1 - (saved > 0).sum(axis=0))
            move = weight * np.where((price >= cap) & (direction > 0), 0.0, direction)
            length = move @ direction
            if not length or bound >= self._total:
                self._step = 0.9 * _LEAST_STEP
                return
            price = np.minimum(price + self._step * (self._total - bound) / length * move, cap)

    def sites_not_ruled_out(self) -> Ints:
        """Opening a site raises the bound by what it saves less than the p-th best site does."""
        savings = self._best_savings
        shortfall = savings[_largest(savings, self._count)].min() - savings
        is_open = self._rounded_up(self._bound + shortfall) < self._total
        return np.union1d(np.flatnonzero(is_open), self._sites)

    def finish_among(self, sites: Ints) -> Iterator[Progression]:
        """Solve the integer program on the only sites that a better plan can use."""
        table, incumbent = self._costs.rows(sites), np.flatnonzero(np.isin(sites, self._sites))
        cap, count = self._costs.cap, self._count
        for rows, bound in solve_by_cuts(
            table, cap, count, self._best_price, incumbent, self._deadline
        ):
            self._offer(sites[rows], table[rows])
            self._bound = max(self._bound, bound)
            yield self.progression
            if self.is_closed:
                return
            rows = interchange(table, cap, rows, count, self._deadline)
            self._offer(sites[rows], table[rows])
        yield self.progression

    def _offer(self, sites: Ints, table: Table) -> None:
        if (total := total_cost(table, self._costs.cap)) < self._total:
            self._sites, self._total = sites, total

    def _rounded_up(self, bound: _Bound) -> _Bound:
        if not (grain := self._costs.grain):
            return bound
        grains = np.ceil((bound - _CLOSED * abs(self._total)) / grain)
        rounded: _Bound = np.maximum(bound, grain * grains)
        return rounded


def _largest(values: Floats, count: int) -> Ints:
    """Where the `count` largest values are, in no order."""
    if count >= len(values):
        return np.arange(len(values))
    return np.argpartition(-values, max(count - 1, 0))[: max(count, 0)]
