"""Whole points into facilities of limited capacity, by linear and integer programs.

A variable x stands for each pair of a facility and a point that it may serve.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack

from cactus_facility.core.arrays import (
    Bools,
    Floats,
    Ints,
    largest,
    run_starts,
    running_sum,
    sum_by,
)
from cactus_facility.core.highs import Program
from cactus_facility.core.plans.assignment import UNSERVED
from cactus_facility.core.plans.facilities import ROOM_SLACK
from cactus_facility.core.sums.benders import Budget, count_rows
from cactus_facility.core.table.cell_table import Choice

_SAMPLE = 2000
_DOUBTFUL = 120
_OPTIONS = 12
"""How many of its cheapest facilities a point chooses from."""
_NODES = 20


class Packing(NamedTuple):
    """The open facilities (rows) and the points (columns) that they are to serve."""

    cost: Floats
    loss: Floats
    """inf for a pair that is not to be used."""
    unserved_loss: Floats
    """For each point; inf if it must be served."""
    load: Floats
    capacity: Floats

    def losses(self, facility: Ints) -> Floats:
        """Each point's loss under an assignment."""
        served = self.loss[facility, np.arange(len(facility))]
        return np.where(facility == UNSERVED, self.unserved_loss, served)

    def total(self, facility: Ints) -> float:
        """The sum of those."""
        return float(self.losses(facility).sum())

    def used(self, facility: Ints) -> Floats:
        """The load of each facility under an assignment."""
        return sum_by(facility + 1, self.load, len(self.capacity) + 1)[1:]

    def fits(self, facility: Ints) -> bool:
        """Whether no facility has more than its capacity."""
        return bool((self.used(facility) <= self.capacity * ROOM_SLACK).all())

    def of_points(self, points: Ints, capacity: Floats) -> "Packing":
        """The same for some of the points, with other capacities."""
        cost, loss = self.cost[:, points], self.loss[:, points]
        return Packing(cost, loss, self.unserved_loss[points], self.load[points], capacity)


class Rough(NamedTuple):
    """An assignment in which the full facilities charge for room, and may be a little too full."""

    facility: Ints
    regret: Floats
    """For each point, what its second choice costs more."""
    extra: Floats
    """For each facility and point, what that pair costs more than the point's first choice."""
    least_total: float
    """No assignment that fits has a lower sum of losses."""


def rough_assignment(packing: Packing, deadline: float) -> Rough:
    """Charge the dual values of the linear program, which is solved on a sample of the points."""
    rough = _cheapest(packing, np.zeros(len(packing.capacity)))
    if packing.fits(rough.facility):
        return rough
    points = np.random.default_rng(0).permutation(len(packing.load))[:_SAMPLE]
    share = packing.load[points].sum() / packing.load.sum() or 1.0
    pairs = _Pairs(packing.of_points(points, packing.capacity * share))
    run = pairs.program.solve(deadline)
    if not math.isfinite(run.bound):
        return rough
    return _cheapest(packing, (-run.duals[len(points) :] * pairs.unit / pairs.load_unit).clip(0))


def exact_assignment(packing: Packing, rough: Rough, to_beat: float, deadline: float) -> Ints:
    """An assignment that fits. The points with a clear first choice keep it, if there is room.

    Assignments with a total above `to_beat` are not looked for, so points may be left unserved.
    """
    facility = rough.facility.copy()
    if math.isinf(rough.least_total):  # some point has no facility at all, so any answer will do
        to_beat, rough = math.inf, rough._replace(least_total=0.0)
    elif packing.fits(facility) and packing.total(facility) <= rough.least_total:
        return facility
    load = packing.load
    firmness = np.divide(rough.regret, load, out=np.full(len(load), np.inf), where=load > 0)
    order = np.lexsort((-firmness, facility))
    filled = running_sum(load[order], run_starts(facility[order]))
    overflow = order[filled > np.append(packing.capacity, np.inf)[facility[order]]]
    least_firm = largest(-firmness, _DOUBTFUL + 2 * len(overflow))
    doubtful = np.union1d(overflow, least_firm)
    facility[doubtful] = UNSERVED

    rest = packing.of_points(doubtful, (packing.capacity - packing.used(facility)).clip(0))
    is_too_dear = rough.extra[:, doubtful] > to_beat - rough.least_total
    pairs = _Pairs(rest._replace(loss=np.where(is_too_dear, np.inf, rest.loss)))
    settled = packing.losses(facility).sum(where=~np.isin(np.arange(len(load)), doubtful))
    pairs.program.configure(objective_bound=(to_beat - settled) / pairs.unit)
    pairs.program.require_integers(np.arange(len(pairs.point)))
    pairs.program.configure(mip_max_nodes=_NODES, mip_rel_gap=1e-5)
    values = pairs.program.solve(deadline).values
    if values is not None:
        taken = values[: len(pairs.point)] > 0.5
        facility[doubtful[pairs.point[taken]]] = pairs.facility[taken]
    return facility


def into_spare_room(packing: Packing, facility: Ints) -> Ints:
    """Move each point to the nearest facility that has room for it, those that gain most first.

    Points for which rounding has left no room are unserved until then.
    """
    cost, facility, points = packing.cost, facility.copy(), np.arange(len(facility))
    is_too_full = np.append(packing.used(facility) > packing.capacity * ROOM_SLACK, False)
    facility[is_too_full[facility]] = UNSERVED
    room = packing.capacity * ROOM_SLACK - packing.used(facility)
    while True:
        now = np.where(facility == UNSERVED, np.inf, cost[facility, points])
        offered = np.where(packing.load <= room[:, None], cost, np.inf)
        (movers,) = np.nonzero(offered.min(axis=0) < now)
        if not len(movers):
            return facility
        target = offered[:, movers].argmin(axis=0)
        is_useful = packing.loss[target, movers] < packing.unserved_loss[movers]
        if is_useful.any():  # a point that is late either way takes only the room that is left
            movers, target = movers[is_useful], target[is_useful]
        for mover in np.argsort(cost[target, movers], kind="stable"):
            point, load = movers[mover], packing.load[movers[mover]]
            if load <= room[target[mover]]:
                room[target[mover]] -= load
                if facility[point] != UNSERVED:
                    room[facility[point]] += load
                facility[point] = target[mover]


def locate_and_allocate(choice: Choice, budget: Budget) -> Iterator[tuple[Ints, Ints, float]]:
    """The open cells, each point's place in that list, and the most that a plan gains.

    Facilities in one cell pool their capacities at first, and are told apart once a solution relies
    on that.
    """
    unit, least_gain, nodes, deadline = budget
    cell, copies = np.arange(len(choice.status)), choice.copies
    while True:
        own = replace(choice.take(cell), copies=copies)
        program, pairs = _location_program(own, unit), own.gain.tocoo()
        program.configure(mip_max_nodes=nodes, objective_bound=-least_gain / unit)
        run = program.solve(deadline)
        values = np.zeros(pairs.nnz + len(cell)) if run.values is None else run.values
        taken, count = values[: pairs.nnz] > 0.5, values[pairs.nnz :].round().astype(np.intp)
        opened, slot = np.repeat(np.arange(len(cell)), count), np.full(pairs.shape[1], UNSERVED)
        taken &= count[pairs.row] > 0
        slot[pairs.col[taken]] = np.searchsorted(opened, pairs.row[taken])
        yield cell[opened], slot, max(-run.bound * unit, least_gain)
        if count.max() <= 1:
            return
        times = np.where(count > 1, copies, 1)
        cell, copies = np.repeat(cell, times), np.repeat(np.where(count > 1, 1, copies), times)


def _location_program(choice: Choice, unit: float) -> Program:
    """The variables are x for each pair, then the number of facilities y in each cell."""
    assert choice.load is not None
    pairs, cells = choice.gain.tocoo(), len(choice.status)
    load_unit = float(choice.load.mean()) or 1.0
    room = np.minimum(choice.capacity * ROOM_SLACK, choice.load.sum()) / load_unit
    fits = choice.load[pairs.col] <= choice.capacity[pairs.row] * ROOM_SLACK
    of_cell = _incidence(pairs.row, cells, 1.0)
    program = Program()
    program.add_columns(-pairs.data / unit, 0.0, fits.astype(float))
    program.add_columns(np.zeros(cells), 0.0, choice.copies.astype(float))
    program.add_rows(-math.inf, 1.0, _incidence(pairs.col, pairs.shape[1], 1.0))
    loads = _incidence(pairs.row, cells, choice.load[pairs.col] / load_unit)
    for on_x, on_y, most in (
        (loads, -diags_array(room), 0.0),
        (eye_array(pairs.nnz), -of_cell.T, 0.0),
        (csr_array((len(choice.allowed), pairs.nnz)), count_rows(choice), choice.allowed),
    ):
        program.add_rows(-math.inf, most, csr_array(hstack([on_x, on_y], "csr")))
    program.require_integers(np.arange(pairs.nnz + cells))
    return program


class _Pairs:
    """The program that assigns points to open facilities, with a last variable for each point.

    That one leaves the point unserved: at its loss, or at a high one if it must be served.
    """

    def __init__(self, packing: Packing) -> None:
        _, loss, unserved, load, capacity = packing
        is_option = (loss < unserved) & (load <= capacity[:, None] * ROOM_SLACK)
        if len(loss) > _OPTIONS:
            is_option &= loss <= np.partition(loss, _OPTIONS, axis=0)[_OPTIONS]
        self.facility, self.point = np.nonzero(is_option)
        value = loss[is_option]
        worst = max(value.max(initial=0), unserved.max(where=np.isfinite(unserved), initial=0))
        self.unit, self.load_unit = float(worst) or 1.0, float(load.mean()) or 1.0
        penalty = np.where(np.isinf(unserved), len(load) + 1.0, unserved / self.unit)

        self.program = Program()
        self.program.add_columns(np.append(value / self.unit, penalty), 0.0, 1.0)
        once = _incidence(np.append(self.point, np.arange(len(load))), len(load), 1.0)
        self.program.add_rows(1.0, 1.0, once)
        loads = _incidence(self.facility, len(capacity), load[self.point] / self.load_unit)
        self.program.add_rows(-math.inf, capacity / self.load_unit, loads)


def _cheapest(packing: Packing, charge: Floats) -> Rough:
    """Each point's first choice, where a unit of load costs a `charge` at each facility."""
    fits = packing.load <= packing.capacity[:, None] * ROOM_SLACK
    charged = np.where(fits, packing.loss + np.outer(charge, packing.load), np.inf)
    charged = np.vstack([packing.unserved_loss, charged])  # first, so that it wins a tie
    first, second = np.partition(charged, 1, axis=0)[:2]
    regret = np.subtract(second, first, out=np.zeros(len(first)), where=np.isfinite(first))
    rent = charge[charge > 0] @ packing.capacity[charge > 0]
    extra = charged[1:] - np.where(np.isfinite(first), first, 0.0)
    return Rough(charged.argmin(axis=0) + UNSERVED, regret, extra, float(first.sum() - rent))


def _incidence(row: Ints | Bools, rows: int, values: Floats | float) -> csr_array:
    """A matrix with one entry in each column."""
    return csr_array((np.full(len(row), values), (row, np.arange(len(row)))), (rows, len(row)))
