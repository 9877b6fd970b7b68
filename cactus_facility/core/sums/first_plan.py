"""The plan that a search starts from, which is made without any table."""

from contextlib import suppress

import numpy as np

from cactus_facility.core import clock
from cactus_facility.core.arrays import Floats, largest
from cactus_facility.core.model import Position
from cactus_facility.core.placing.placer import Placer, at_random
from cactus_facility.core.placing.scorer import Served
from cactus_facility.core.plans.assignment import Assignment
from cactus_facility.core.plans.facilities import Facilities, Status
from cactus_facility.core.plans.objective import Goal
from cactus_facility.core.plans.problem import SitingProblem
from cactus_facility.core.plans.refusals import OutOfReachError
from cactus_facility.core.sums.objectives import serving_all
from cactus_facility.core.sums.relocation import allocated
from cactus_facility.core.table.loss import loss_of, target_of

_GRACE = 1.5
"""Seconds past the time limit in which a first plan may still be completed."""
_POINTS_AT_ONCE = 100


def first_plan(
    problem: SitingProblem, goal: Goal, placer: Placer, start: Facilities | None, deadline: float
) -> Assignment:
    """Facilities at points that are drawn by what they lose, beside those of an earlier plan."""
    loss, deadline = loss_of(problem, goal), deadline + _GRACE
    source = placer.scorer.instance.locations.source

    def urgency(served: Served) -> Floats:
        if loss.is_linear:
            return at_random(served.cost)
        least = loss.of(placer.own.lower_bounds(), source)
        return at_random((loss.of(served.cost, source) - least).clip(0))

    new = Facilities.at() if start is None else start.new
    sites = new.positions()
    if goal.facilities is not None:
        sites = placer.filled(sites, goal.facilities, urgency)
    else:
        while loss.of(placer.scorer.serve(sites).cost, source).sum() > target_of(goal, loss):
            _refuse_if_out_of_reach(problem, goal, placer, sites, deadline)
            before, unknown = len(sites), np.isnan(placer.own.least_cost).sum()
            sites = placer.filled(sites, before * 3 // 2 + 1, urgency)
            is_stuck = len(sites) == before and np.isnan(placer.own.least_cost).sum() == unknown
            if is_stuck or not clock.seconds_until(deadline):
                break
    known = set(new.positions())
    new = Facilities.joined(new, problem.new_facilities([s for s in sites if s not in known]))
    facilities = Facilities.joined(
        _after_closing(problem, goal, start), _with_room(problem, goal, new)
    )
    plan = allocated(problem, loss, facilities, deadline)
    return plan if goal.objective.needs_standard else serving_all(problem, goal, plan, deadline)


def _after_closing(problem: SitingProblem, goal: Goal, start: Facilities | None) -> Facilities:
    """The existing facilities, with those closed that an earlier plan closed, or the least used."""
    existing = problem.existing
    if start is not None and np.count_nonzero(~start.is_open) == goal.close:
        return existing.closing(np.flatnonzero(~start.is_open))
    (closable,) = np.nonzero(existing.status == Status.EXISTING)
    return existing.closing(closable[largest(-problem.nearest_existing.used[closable], goal.close)])


def _with_room(problem: SitingProblem, goal: Goal, new: Facilities) -> Facilities:
    """Where room counts, add the facilities that are allowed but would bring no point nearer."""
    missing = (goal.facilities or 0) - len(new)
    if not (problem.has_capacities and missing):
        return new
    if problem.candidates is None:
        sites = new.positions() or [Position(*(c[0] for c in problem.instance.stretches[:2]))]
        return Facilities.joined(new, problem.new_facilities((sites * missing)[:missing]))
    unused = problem.candidates.take(~np.isin(problem.candidates.row, new.row))
    return Facilities.joined(new, unused.take(largest(unused.capacity, missing)))


def _refuse_if_out_of_reach(
    problem: SitingProblem, goal: Goal, placer: Placer, sites: list[Position], deadline: float
) -> None:
    """Refuse a share that is missed even if every point gets its own best site."""
    loss, own, source = loss_of(problem, goal), placer.own, placer.scorer.instance.locations.source
    if loss.of(own.lower_bounds(), source).sum() <= target_of(goal, loss):
        return
    (doubtful,) = np.nonzero(loss.of(placer.scorer.serve(sites).cost, source) > 0)
    with suppress(clock.OutOfTimeError):
        for points in np.array_split(doubtful, len(doubtful) // _POINTS_AT_ONCE + 1):
            own.find(points, deadline)
    least, weight = own.lower_bounds(), problem.demand.weight[source]
    share = float(weight @ goal.on_time(least) / weight.sum())
    is_complete = not np.isnan(own.least_cost[doubtful]).any()
    raise OutOfReachError(source[~goal.within_standard(least)], share, is_complete)
