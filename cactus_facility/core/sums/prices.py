"""The Lagrangian bound on what a plan can gain.

Give each point a *price*, zero or more. A cell then *saves* ``sum_i max(gain[i] - price[i], 0)``,
or with a capacity the best part of that which fits. No plan gains more than the sum of the prices
plus the largest savings of as many cells as it has facilities. Subgradient steps lower that bound.
"""

import math
from typing import NamedTuple

import numpy as np

from cactus_facility.core import clock
from cactus_facility.core.arrays import (
    Floats,
    Ints,
    group_order,
    ranges,
    run_starts,
    running_sum,
    sum_by,
)
from cactus_facility.core.plans.facilities import ROOM_SLACK
from cactus_facility.core.table.cell_table import Choice
from cactus_facility.core.table.point_groups import Groups

_FIRST_STEP, _LEAST_STEP = 0.3, 5e-5
_MEMORY = 0.9
"""The share of its last direction that a step keeps, against zigzagging."""
_STEPS, _PATIENCE = 80, 15
_TINY = 1e-300
_ENTRIES_AT_ONCE = 2**18


class Priced(NamedTuple):
    """What follows from some prices."""

    most_gain: float
    saving: Floats
    """For each cell."""
    chosen: Ints
    """The cell of each facility in the bound, so that a cell may be named several times."""
    chosen_saving: Floats


def price_cells(choice: Choice, price: Floats) -> Priced:
    """The bound at some prices."""
    if choice.load is None:
        saving = offers = _savings(choice, price)
        cell = np.arange(len(saving))
    else:
        knapsacks = _Knapsacks(choice, price)
        saving, cell = knapsacks.saving(earlier=0), np.arange(len(choice.status))
        # No further facility in a cell saves more than the second does.
        further = np.repeat(cell, knapsacks.further_copies)
        offers = np.append(saving, knapsacks.saving(earlier=1)[further])
        cell = np.append(cell, further)
    top = choice.best_allowed(offers, cell)
    return Priced(float(price.sum() + offers[top].sum()), saving, cell[top], offers[top])


class Prices:
    """The prices, and the state of the steps that tune them."""

    def __init__(self, price: Floats, groups: Groups) -> None:
        self.price, self.step, self._groups = groups.tied(price), _FIRST_STEP, groups

    def tune(self, choice: Choice, scale: Floats, least_gain: float, deadline: float) -> Floats:
        """Raise the price where the chosen cells overlap, and lower it where they miss a point.

        `scale` says how far each price moves beside the others, and no bound is below
        `least_gain`. Returns how often each cell was chosen.
        """
        price, best, stalled = self.price, math.inf, 0
        direction, usage = np.zeros(len(price)), np.zeros(len(choice.status))
        self.step = min(max(3 * self.step, _LEAST_STEP), _FIRST_STEP)
        for _ in range(_STEPS):
            clock.check(deadline)
            priced = price_cells(choice, price)
            usage[priced.chosen] += 1 / _STEPS
            if priced.most_gain < best:
                self.price, best, stalled = price, priced.most_gain, 0
            elif (stalled := stalled + 1) == _PATIENCE:
                price, self.step, stalled = self.price, self.step / 2, 0
            overlap = self._groups.tied(times_served(choice, priced.chosen, price)) - 1
            direction = _MEMORY * direction + (1 - _MEMORY) * overlap
            move = scale * np.where((price <= 0) & (direction < 0), 0.0, direction)
            length = move @ direction
            if not length or priced.most_gain <= least_gain:
                self.step = _LEAST_STEP
                break
            price = (price + self.step * (priced.most_gain - least_gain) / length * move).clip(0)
        return usage


def _savings(choice: Choice, price: Floats) -> Floats:
    gain = choice.gain
    if choice.step is not None:
        return np.asarray(gain @ ((choice.step - price).clip(0) / choice.step.clip(_TINY)))
    # A block at a time keeps the work within the processor's cache.
    saving = np.zeros(gain.shape[0])
    (rows,) = np.nonzero(np.diff(gain.indptr))
    first = gain.indptr[rows]
    for block in np.split(rows, np.flatnonzero(run_starts(first // _ENTRIES_AT_ONCE))[1:]):
        if len(block):
            entries = slice(gain.indptr[block[0]], gain.indptr[block[-1] + 1])
            excess = gain.data[entries] - price.take(gain.indices[entries], mode="wrap")
            np.maximum(excess, 0, out=excess)
            saving[block] = np.add.reduceat(excess, gain.indptr[block] - entries.start)
    return saving


def times_served(choice: Choice, chosen: Ints, price: Floats) -> Floats:
    """For each point, by how many of the chosen cells it is taken."""
    cells, times = np.unique(chosen, return_counts=True)
    if choice.load is None:
        first = choice.gain.indptr[cells]
        _, entry = ranges(first, choice.gain.indptr[cells + 1] - first)
        column, gain = choice.gain.indices[entry], choice.gain.data[entry]
        if choice.step is None:
            return sum_by(column, gain > price[column], len(price))
        share = sum_by(column, gain, len(price)) / choice.step.clip(_TINY)
        return np.where(price < choice.step, share, 0.0)
    knapsacks = _Knapsacks(choice.take(cells), price)
    taken = knapsacks.taken(earlier=0) + knapsacks.taken(earlier=1) * (times - 1)[knapsacks.cell]
    return sum_by(knapsacks.point, taken, len(price))


class _Knapsacks:
    """Each cell's points by their saving for each unit of load. A part of a point may be taken."""

    def __init__(self, choice: Choice, price: Floats) -> None:
        assert choice.load is not None
        gain, self._cells = choice.gain, len(choice.status)
        cell = np.repeat(np.arange(self._cells), np.diff(gain.indptr))
        excess, load = gain.data - price[gain.indices], choice.load[gain.indices]
        room = np.minimum(choice.capacity * ROOM_SLACK, 2 * choice.load.sum() + 1)
        (entry,) = np.nonzero((excess > 0) & (load <= room[cell]))
        entry = entry[np.argsort(load[entry] / excess[entry])]
        entry = entry[group_order(cell[entry])]
        self.cell, self.point = cell[entry], gain.indices[entry]
        self._excess, self._load, self._room = excess[entry], load[entry], room[self.cell]
        self._load_so_far = np.zeros(0)
        if len(entry):
            self._load_so_far = running_sum(self._load, run_starts(self.cell))
        wanted = sum_by(self.cell, self._load, self._cells)
        needed = np.ceil(np.divide(wanted, room, out=np.ones(self._cells), where=room > 0))
        self.further_copies = (np.minimum(needed, choice.copies) - 1).clip(0).astype(np.intp)

    def taken(self, earlier: int) -> Floats:
        """The share of each entry that a facility takes, after `earlier` others in its cell."""
        share = self._share_within(earlier + 1)
        return share - self._share_within(earlier) if earlier else share

    def saving(self, earlier: int) -> Floats:
        """What that facility saves in each cell."""
        return sum_by(self.cell, self._excess * self.taken(earlier), self._cells)

    def _share_within(self, facilities: int) -> Floats:
        left = facilities * self._room - self._load_so_far + self._load
        share = np.divide(left, self._load, out=np.ones(len(left)), where=self._load > 0)
        return np.asarray(share.clip(0, 1))
