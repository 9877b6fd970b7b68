"""The search for the least sum of losses, which refines its table for as long as that pays.

Each round prices all cells, drops those that the bound rules out, splits those that keep the bound
weak, tunes the prices and looks for a better plan. Once the bound stalls, an integer program
finishes the proof on the cells that are left, or improves the plan on the most promising sites.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cactus_facility.core import clock
from cactus_facility.core.arrays import Bools, Floats, Ints, largest
from cactus_facility.core.plans.assignment import Assignment
from cactus_facility.core.plans.facilities import Facilities, Status
from cactus_facility.core.plans.objective import PROVEN_GAP
from cactus_facility.core.plans.problem import SitingProblem
from cactus_facility.core.sums.allocation import locate_and_allocate
from cactus_facility.core.sums.benders import solve_by_cuts
from cactus_facility.core.sums.best_plan import BestPlan
from cactus_facility.core.sums.cells import SiteTree
from cactus_facility.core.sums.groups import Groups
from cactus_facility.core.sums.limits import Limits
from cactus_facility.core.sums.loss import Loss
from cactus_facility.core.sums.prices import Choice, Priced, Prices, price_cells
from cactus_facility.core.sums.swaps import best_gains
from cactus_facility.core.sums.table import CellTable

MOST_ENTRIES = 40_000_000
"""Of the table, which takes 12 bytes for each, and twice that while it grows."""
_FIRST_CELLS, _FIRST_CELLS_A_FACILITY = 100, 10
_FEW_ENTRIES = 1_500_000
_WORKING_ENTRIES = 1_000_000
_STEPS = 80
_TINY = 300
_PROGRAM_ENTRIES = 400_000
_PAIRS = 6000
"""The entries of a program with capacities, where each is a variable."""
_STALLED = 0.95
_MOST_EFFORT = 10
_CLOSED = PROVEN_GAP / 4
_ROUNDING = 1e-13


class Search:
    """The `best` plan with so many new facilities, and a `bound` on the total of any.

    With a `target`, the only question is whether some plan's total is no more than that.
    """

    def __init__(
        self,
        problem: SitingProblem,
        loss: Loss,
        count: int,
        start: Assignment,
        deadline: float,
        target: float | None = None,
        groups: Groups | None = None,
    ) -> None:
        self._problem, self._loss, self._start = problem, loss, start
        self._deadline, self._target, self._rng = deadline, target, np.random.default_rng(0)
        existing, close = problem.existing, loss.goal.close
        # The table needs the existing facilities that may close or be full. The rest cap the costs.
        is_choice = ((existing.status == Status.EXISTING) & bool(close)) | problem.has_capacities
        choices = replace(existing, row=np.arange(len(existing))).take(is_choice)
        self._allowed = np.bincount(choices.status, minlength=Status.CLOSED)
        self._allowed += [count, -close, 0]
        self._is_given_open = np.append(
            start.facilities.is_open[choices.row], start.facilities.new.is_open
        )

        given = Facilities.joined(choices, start.facilities.new)
        self._tree = tree = SiteTree(problem, given, segments=not loss.is_linear)
        otherwise = problem.beside(existing.take(~is_choice)) if is_choice.any() else problem
        highest = 2 * loss.of(start.cost).sum() if target is None else math.inf
        self._groups = groups = groups or Groups(len(loss.weight))
        self._limits = Limits(loss, groups, otherwise.nearest_existing.cost, highest)
        self._table = CellTable(problem, loss, start, tree, groups, self._limits)
        self.best = BestPlan(problem, loss, start, self._table, is_choice, deadline)
        self._prices = Prices(np.zeros(groups.columns), groups)

        self._grain = _grain(problem, loss)
        self._bound, self._least_dropped = 0.0, math.inf
        self.fewest = 0
        """No plan with fewer new facilities meets the target."""

    @property
    def bound(self) -> float:
        """No plan has a lower total."""
        bound, total = self._bound, self.best.total
        if self._grain:
            bound = max(bound, self._grain * math.ceil((bound - self._tolerance) / self._grain))
        return total if bound >= total - _ROUNDING * self._scale else bound

    @property
    def is_refuted(self) -> bool:
        """Whether no plan is better than the best; or, with a target, none meets it."""
        return self._bound >= self._cutoff

    @property
    def meets_target(self) -> bool:
        """Whether the best plan answers the question."""
        return self._target is not None and self.best.total <= self._target

    def allow(self, count: int) -> None:
        """Go on with fewer new facilities."""
        self._allowed[Status.NEW] = count
        self.best.forget()
        self._improve(self.best.rows)

    def rounds(self) -> Iterator[None]:
        """Search, pausing whenever the plan or the bound may have changed."""
        if self.is_refuted:
            return
        yield from self._begin()
        if self._table.gain.nnz <= _TINY and not self._is_smooth:  # sooner solved than priced
            with suppress(clock.OutOfTimeError):
                yield from self._run_program(0)
        effort = 0
        while effort <= _MOST_EFFORT:
            gap, cells_made = self.best.total - self._bound, self._table.cells_made
            yield from self._round()
            if self._is_over:
                return
            is_growing = self._table.cells_made > 1.05 * cells_made
            if self.best.total - self._bound > _STALLED * gap and not is_growing:
                with suppress(clock.OutOfTimeError):
                    yield from self._run_program(effort)
                effort += self.best.total - self._bound > _STALLED * gap

    @property
    def _is_over(self) -> bool:
        return self.is_refuted or self.meets_target

    @property
    def _is_smooth(self) -> bool:
        """With a spread, the halves of a segment never serve their points equally well."""
        return not (self._loss.is_step or self._loss.is_linear)

    @property
    def _scale(self) -> float:
        return self.best.total if self._loss.is_linear else float(self._loss.weight.sum())

    @property
    def _tolerance(self) -> float:
        """The gap is a share of the value, which for coverage is what is not lost."""
        if self._target is not None:
            return _CLOSED * self._scale / 10
        value = self.best.total if self._loss.is_linear else self._scale - self.best.total
        return _CLOSED * value + _ROUNDING * self._scale

    @property
    def _cutoff(self) -> float:
        """A plan is of interest only if its total is below this."""
        tolerance, grain = self._tolerance, self._grain
        if self._target is None:
            return self.best.total - max(tolerance, grain - 2 * tolerance)
        if grain:
            return grain * math.floor((self._target + tolerance) / grain) + tolerance
        return self._target + tolerance

    @property
    def _cap_sum(self) -> float:
        return float(self._limits.cap.sum())

    @property
    def _choice(self) -> Choice:
        return self._table.choice(self._allowed)

    def _begin(self) -> Iterator[None]:
        """Improve the start on a sample of sites, and only then fix the limits and the cells."""
        table, tree, deadline = self._table, self._tree, self._deadline
        table.sites_at(tree.given, deadline)
        self.best.labels = table.label[table.sites_at(tree.given[self._is_given_open], deadline)]
        count = min(self._allowed[Status.NEW], 2 * len(self._start.facilities.new) + 10)
        cells = tree.partition(_FIRST_CELLS + _FIRST_CELLS_A_FACILITY * int(count))
        yield
        table.sites_at(tree.main_places(cells), deadline)
        self._improve(self.best.rows)
        yield
        if not self._loss.is_step:
            table.fit_limits_to(self.best.assignment, deadline)
            self.best.is_beyond_limits[:] = False
        if table.gain.nnz / len(table.label) * tree.size <= _FEW_ENTRIES:
            # Refining by steps would cost more than it saves.
            cells = tree.partition(tree.size)
            table.add(cells.take(cells.is_site), deadline)
            self._improve(self.best.rows)
            yield
        table.add(cells, deadline)
        self._prices = Prices(best_gains(table.gain[self.best.rows]) / 2, self._groups)
        self._best_price = self._prices.price

    def _round(self) -> Iterator[None]:
        if self._is_over:
            return
        self._tune(price_cells(self._choice, self._prices.price).saving)
        priced = self._price_all(self._prices.price)
        yield
        if not self._is_over:
            self._improve(self.best.rows, priced.saving)
            self._improve(self._drawn_sites())
            yield
        for _ in range(self._shakes):
            if not self._is_over:
                self._improve(
                    self._shaken_sites(),
                    priced.saving if len(priced.saving) == len(self._table.label) else None,
                )
                yield
        if not self._is_over:
            self._widen(significant=0.2 * (self.best.total - self._bound))
            self._split(self._price_all(self._prices.price))

    def _price_all(self, price: Floats) -> Priced:
        """Take the bound at some prices, and drop the cells that no plan of interest can use."""
        clock.check(self._deadline)
        table, choice = self._table, self._choice
        priced = price_cells(choice, price)
        bound = self._cap_sum - priced.most_gain
        if min(bound, self._least_dropped) > self._bound:
            self._bound, self._best_price = min(bound, self._least_dropped), price

        # Using a cell raises the bound by what it saves less than the last chosen one.
        offers = np.sort(priced.chosen_saving[choice.status[priced.chosen] == Status.NEW])
        if self._target is not None:
            with_fewer = bound + np.cumsum(np.append(0.0, offers))
            self.fewest = max(self.fewest, int(np.count_nonzero(with_fewer >= self._cutoff)))
        count = self._allowed[Status.NEW]
        last = math.inf if not count else offers[0] if len(offers) == count else 0.0
        if_used = bound + (last - priced.saving).clip(0)
        is_kept = (if_used < self._cutoff) | (choice.status != Status.NEW)
        is_kept[self.best.rows] = True
        self._least_dropped = if_used.min(where=~is_kept, initial=self._least_dropped)
        table.keep(is_kept)
        return priced._replace(saving=priced.saving[is_kept])

    def _tune(self, saving: Floats) -> None:
        """Tune the prices on the cells that have been chosen lately or are close to it."""
        table, choice = self._table, self._choice
        rows = self._most_promising(saving, np.ones(len(saving), bool), self._working_entries)
        least_gain = self._cap_sum - self.best.total
        usage = self._prices.tune(
            choice.take(rows), self._limits.cap, least_gain, _STEPS, self._deadline
        )
        table.usage *= 0.3
        table.usage[rows] += usage

    @property
    def _working_entries(self) -> int:
        if self._problem.has_capacities:
            return _WORKING_ENTRIES // 10
        entries = max(_WORKING_ENTRIES, self._table.gain.nnz // 4)
        return 3 * entries if self._loss.is_step else entries

    def _most_promising(self, saving: Floats, among: Bools, entries: float) -> Ints:
        """Rows by their usage and then their saving, with those of the plan and the existing."""
        table = self._table
        (rows,) = np.nonzero(among)
        rows = rows[np.lexsort((-saving[rows], table.usage[rows] < 0.02))]
        fitting = np.searchsorted(np.cumsum(np.diff(table.gain.indptr)[rows]), entries)
        rows = rows[: max(fitting, min(10 * self._allowed[Status.NEW], len(rows) // 2))]
        is_taken = self._tree.pieces.status[table.cells.first] != Status.NEW
        is_taken[rows] = is_taken[self.best.rows] = True
        return np.flatnonzero(is_taken)

    def _improve(self, start: Ints, saving: Floats | None = None) -> None:
        table, choice = self._table, self._choice
        if saving is None:
            saving = price_cells(choice, self._prices.price).saving
        among = self._most_promising(
            saving, table.cells.is_site, min(2 * self._working_entries, _WORKING_ENTRIES)
        )
        enough = math.inf if self._target is None else self._cap_sum - self._target
        self.best.search_from(choice, among, start, enough)

    def _drawn_sites(self) -> Ints:
        """The sites of a draw from the cells that the bound uses."""
        table = self._table
        lots = table.usage / self._rng.exponential(size=len(table.usage))
        status = self._choice.status
        groups = (np.flatnonzero(status == one) for one in range(Status.CLOSED))
        drawn = np.concatenate(
            [own[largest(lots[own], n)] for own, n in zip(groups, self._allowed, strict=True)]
        )
        cells = table.cells.take(drawn)
        places = self._tree.main_places(cells.take(cells.count > 1))
        return np.union1d(drawn[cells.is_site], table.sites_at(places, self._deadline))

    @property
    def _shakes(self) -> int:
        """With capacities local search soon sticks, so a small table gets many further tries."""
        if not self._problem.has_capacities or self._table.gain.nnz <= _TINY:
            return 0
        return int(min(_WORKING_ENTRIES / 10 / self._table.gain.nnz, 20))

    def _shaken_sites(self) -> Ints:
        """The best plan, with one or two of its sites replaced by others that the bound uses."""
        table, status = self._table, self._choice.status
        sites = self._rng.permutation(self.best.rows)
        for slot in range(min(self._rng.integers(1, 3), len(sites))):
            is_option = table.cells.is_site & (status == status[sites[slot]])
            is_option[sites] = False
            lots = is_option * (table.usage + 0.02) / self._rng.exponential(size=len(status))
            sites[slot] = lots.argmax() if is_option.any() else sites[slot]
        return sites

    def _widen(self, significant: float) -> bool:
        """Follow further the points whose prices have run into their cut-offs, if that matters."""
        limits, price = self._limits, self._prices.price
        is_stuck = limits.is_cut_off & ((price <= 0.01 * limits.cap) | self.best.is_beyond_limits)
        if not is_stuck.any() or 0.1 * limits.cap[is_stuck].sum() < significant:
            return False
        before = limits.cap
        is_nearly_stuck = limits.is_cut_off & (price <= 0.1 * limits.cap)
        self._table.widen(is_stuck | is_nearly_stuck, self._deadline)
        self._prices.price = price + (limits.cap - before)
        self._best_price = self._best_price + (limits.cap - before)
        self.best.is_beyond_limits[:] = False
        return True

    def _split(self, priced: Priced) -> None:
        """Split the cells that save most, so that the table grows by about a half."""
        table, count = self._table, self._allowed[Status.NEW]
        of_sites = priced.saving[table.cells.is_site & (self._choice.status == Status.NEW)]
        to_beat = of_sites[largest(of_sites, count)].min(initial=math.inf)
        is_worth_it = (priced.saving > to_beat) | (table.usage > 0.02)
        (rows,) = np.nonzero(table.cells.can_split & (is_worth_it | (len(of_sites) < count)))
        self._split_as_fits(rows[np.argsort(-priced.saving[rows], kind="stable")])

    def _split_as_fits(self, rows: Ints) -> bool:
        gain = self._table.gain
        room = min(max(gain.nnz / 2, _FEW_ENTRIES), MOST_ENTRIES - gain.nnz)
        rows = rows[3 * np.cumsum(np.diff(gain.indptr)[rows]) <= room]
        self._table.split(rows, self._deadline)
        return bool(len(rows))

    def _run_program(self, effort: int) -> Iterator[None]:
        """Solve an integer program: on all cells if they are few, and else on the best sites."""
        table, has_capacities = self._table, self._problem.has_capacities
        entries = (_PAIRS if has_capacities else _PROGRAM_ENTRIES) * 1.5**effort
        self._widen(significant=0.0)
        priced = self._price_all(self._best_price)
        while table.gain.nnz <= 4 * entries and not self._is_over:
            (rows,) = np.nonzero(table.cells.can_split)
            if len(table.label) > (100 if self._is_smooth else 5000) or not self._split_as_fits(
                rows
            ):
                break
            priced = self._price_all(self._best_price)
        if self._is_over:
            return

        rows, is_whole = (
            np.arange(len(table.label)),
            table.gain.nnz <= entries and self._groups.is_exact,
        )
        if not is_whole:
            rows = self._most_promising(priced.saving, table.cells.is_site, entries / 4)
            if np.diff(table.gain.indptr)[rows].sum() > entries:
                return
        count, labels, to_split = self._allowed[Status.NEW], table.label[rows], set()
        for opened, slot, most_gain in self._solutions(rows, effort):
            if is_whole:
                bound = min(self._cap_sum - most_gain, self._least_dropped)
                self._bound = max(self._bound, bound)
            is_site = table.cells.is_site[rows[opened]]
            to_split |= set(labels[opened[~is_site]].tolist())
            is_missed = best_gains(table.gain[rows[opened]]) == 0 if slot is None else slot < 0
            if len(opened) and is_whole:
                self.best.is_beyond_limits |= is_missed
            if is_site.all():
                self.best.offer(rows[opened], slot)
            self._improve(rows[opened[is_site]], priced.saving)
            yield
            if self._is_over or count != self._allowed[Status.NEW]:
                return
        rows = table.rows_of(np.array(sorted(to_split), np.intp))
        self._split_as_fits(rows[table.cells.can_split[rows]])

    def _solutions(self, rows: Ints, effort: int) -> Iterator[tuple[Ints, Ints | None, float]]:
        """Open cells among some rows, the assignment if it matters, and the most that they gain."""
        choice, nodes = self._choice.take(rows), 200 * 4**effort
        deadline = clock.part_way(self._deadline, 0.5)
        cap = self._limits.cap
        unit = float(cap.sum() / max(np.count_nonzero(cap), 1)) or 1.0
        if choice.load is not None:
            least_gain = self._cap_sum - self._cutoff - self._tolerance / 2
            yield from locate_and_allocate(choice, least_gain, unit, nodes, deadline)
            return
        incumbent = np.searchsorted(rows, self.best.rows)
        for share, most_gain in solve_by_cuts(
            choice, self._best_price, incumbent, unit, nodes, deadline
        ):
            groups = (np.flatnonzero((choice.status == one) & (share > 0.01)) for one in range(3))
            chosen = [
                own[largest(share[own], n)] for own, n in zip(groups, choice.allowed, strict=True)
            ]
            yield np.concatenate(chosen), None, most_gain


def _grain(problem: SitingProblem, loss: Loss) -> float:
    """A number of which every plan's total is a multiple; 0 if none is known."""
    weight = loss.weight[loss.weight > 0]
    if loss.is_step:
        units = (weight.min(), 1.0)
        return next((float(unit) for unit in units if _are_whole(weight / unit)), 0.0)
    return float(loss.is_linear and has_whole_costs(problem))


def has_whole_costs(problem: SitingProblem) -> bool:
    """Whether every weighted cost from a place of the site graph is a whole number."""
    network, demand, existing = problem.network, problem.demand, problem.existing
    sites = problem.instance.stretches
    offset = problem.offset if problem.candidates is None else problem.candidates.offset
    parts = (
        *(network.cost, network.reverse_cost, demand.fraction, demand.probability, demand.weight),
        *(sites.start, sites.stop, offset, existing.fraction, existing.offset),
        problem.destinations.off_road,
    )
    return all(map(_are_whole, parts))


def _are_whole(values: Floats | float) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=1e-12, atol=0))
