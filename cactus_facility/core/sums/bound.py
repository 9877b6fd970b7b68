"""What is known of the least total, and which cells that rules out."""

import math

import numpy as np

from cactus_facility.core.arrays import Floats
from cactus_facility.core.plans.facilities import Status
from cactus_facility.core.plans.objective import PROVEN_GAP
from cactus_facility.core.sums.best_plan import BestPlan
from cactus_facility.core.sums.prices import price_cells
from cactus_facility.core.table.cell_table import CellTable
from cactus_facility.core.table.loss import Loss

_CLOSED = PROVEN_GAP / 2
_SUM_ERROR = 1e-13


class Bound:
    """A plan is *of interest* if it beats the best one or, where there is a target, meets that."""

    def __init__(
        self, table: CellTable, best: BestPlan, loss: Loss, grain: float, target: float | None
    ) -> None:
        """Every plan's total is a multiple of the `grain`, unless that is zero."""
        self._table, self._best, self._loss = table, best, loss
        self._grain, self._target = grain, target
        self._least, self._least_dropped = 0.0, math.inf
        self.price = np.zeros(table.groups.columns)
        """The prices that gave the highest bound."""
        self.fewest = 0
        """No plan with fewer new facilities meets the target."""

    @property
    def value(self) -> float:
        """No plan has a lower total."""
        least, total = self._least, self._best.total
        if self._grain:
            least = max(least, self._grain * math.ceil((least - self.tolerance) / self._grain))
        return total if least >= total - _SUM_ERROR * self._scale else least

    @property
    def gap(self) -> float:
        """How far the best plan's total may be from the least."""
        return self._best.total - self._least

    @property
    def is_final(self) -> bool:
        """Whether no plan of interest is left."""
        return self._least >= self.cutoff

    @property
    def tolerance(self) -> float:
        """A gap is a share of the value, which for coverage is the weight that is not lost."""
        if self._target is not None:
            return 100 * _SUM_ERROR * self._scale
        value = self._best.total if self._loss.is_linear else self._scale - self._best.total
        return _CLOSED * value + _SUM_ERROR * self._scale

    @property
    def program_error(self) -> float:
        """By how much HiGHS's bound may be off, beyond what the tolerance allows for."""
        return 0.0 if self._target is None else _CLOSED * self._scale / 10

    @property
    def cutoff(self) -> float:
        """The total of every plan of interest is below this."""
        tolerance, grain = self.tolerance, self._grain
        if self._target is None:
            # A better plan is better by a whole grain, which the bound must miss despite rounding.
            return self._best.total - max(tolerance, grain - 2 * tolerance)
        if grain:
            return grain * math.floor((self._target + tolerance) / grain) + tolerance
        return self._target + tolerance

    def learn(self, most_gain: float) -> bool:
        """Take in that no plan from the table's cells gains more. Returns whether that is news."""
        least = min(self._table.limits.total - most_gain, self._least_dropped)
        is_news, self._least = least > self._least, max(least, self._least)
        return is_news

    def take_at(self, price: Floats) -> None:
        """Price all cells, and drop those that no plan of interest can use."""
        table, choice = self._table, self._table.choice
        priced = price_cells(choice, price)
        if self.learn(priced.most_gain):
            self.price = price
        least = table.limits.total - priced.most_gain
        offers = np.sort(priced.chosen_saving[choice.status[priced.chosen] == Status.NEW])
        if self._target is not None:
            with_fewer = least + np.cumsum(np.append(0.0, offers))
            self.fewest = max(self.fewest, int(np.count_nonzero(with_fewer >= self.cutoff)))

        # Using a cell raises the bound by what it saves less than the last one that is chosen.
        last = offers.min(initial=math.inf) if len(offers) == choice.allowed[Status.NEW] else 0.0
        if_used = least + (last - priced.saving).clip(0)
        is_kept = (if_used < self.cutoff) | (choice.status != Status.NEW)
        is_kept[self._best.rows] = True
        self._least_dropped = float(if_used.min(where=~is_kept, initial=self._least_dropped))
        table.saving = priced.saving
        table.keep(is_kept)

    @property
    def _scale(self) -> float:
        return self._best.total if self._loss.is_linear else float(self._loss.weight.sum())
