"""Each objective as a search for the least sum of losses, or as a series of them."""

import copy
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from cactus_facility.core import clock
from cactus_facility.core.covering.bracket import Bracket
from cactus_facility.core.model import Progress
from cactus_facility.core.plans.assignment import Assignment, SolvedPlan, assign_nearest
from cactus_facility.core.plans.facilities import Facilities
from cactus_facility.core.plans.objective import PROVEN_GAP, Goal, gap_between
from cactus_facility.core.plans.problem import SitingProblem
from cactus_facility.core.plans.refusals import OutOfReachError, UnservedError
from cactus_facility.core.sums.groups import Groups, MergedGroups
from cactus_facility.core.sums.loss import Loss, beyond_radius, loss_of, needing_service, target_of
from cactus_facility.core.sums.relocation import Allocator
from cactus_facility.core.sums.search import Search, has_whole_costs
from cactus_facility.core.sums.tidying import recentered
from cactus_facility.errors import InputError

_FEWEST_GROUPS, _GROUPS_A_FACILITY, _POINTS_A_GROUP = 1500, 100, 8
_JUST_BELOW = 1 - PROVEN_GAP / 2
_PAUSES = 40
_MOST_EFFORT = 8


def allocated(
    problem: SitingProblem, loss: Loss, facilities: Facilities, deadline: float
) -> Assignment:
    """A good assignment to some facilities: the best, unless they have capacities."""
    if not problem.has_capacities:
        return assign_nearest([problem.destinations], facilities)[0]
    facility, _ = Allocator(problem, loss).assign(facilities, deadline)
    return Assignment.given(problem.destinations, facilities, facility)


def serving_all(
    problem: SitingProblem, goal: Goal, start: Assignment, deadline: float
) -> Assignment:
    """A plan that reaches every point and has room for it; or the refusal."""
    counted, load = needing_service(problem), problem.destinations.load
    if start.is_served[counted].all():
        return start
    # The plan that leaves least load unserved is sought, but a point without load counts too.
    weight = counted * np.maximum(load, 1e-3 * load.mean() or 1.0)
    loss = replace(beyond_radius(problem, goal, 0.0), weight=weight, scale=np.zeros(len(weight)))
    search = Search(problem, loss, goal.facilities or 0, start, deadline)
    with suppress(clock.OutOfTimeError):
        for _ in search.rounds():
            if not search.best.total:
                break
    best = search.best.assignment
    (unserved,) = np.nonzero(counted & ~best.is_served)
    if len(unserved):
        is_proven = search.bound > PROVEN_GAP * loss.weight.sum()
        raise UnservedError(unserved, float(load[unserved].sum()), is_proven)
    return best


def least_sum(
    problem: SitingProblem,
    goal: Goal,
    start: Assignment,
    deadline: float,
    progress: Progress | None,
) -> SolvedPlan:
    """The median, or the greatest share on time."""
    loss, whole = loss_of(problem, goal), float(problem.demand.weight.sum())
    count, best, least = goal.facilities or 0, start, 0.0

    def value_of(total: float) -> float:
        return 1 - total / whole if goal.objective.is_maximized else total / whole

    total = float(loss.of(start.cost).sum())
    for groups in _groupings(problem, loss, count, deadline):
        search = Search(problem, loss, count, best, deadline, groups=groups)
        with suppress(clock.OutOfTimeError):
            for _ in search.rounds():
                if progress:
                    progress(value_of(max(least, search.bound)), value_of(search.best.total))
        best, total, least = search.best.assignment, search.best.total, max(least, search.bound)
    value, shortfall = goal.value(best), max(total - least, 0.0) / whole
    bound = min(value + shortfall, 1.0) if goal.objective.is_maximized else value - shortfall
    return SolvedPlan(best, value, max(bound, 0.0))


def fewest(
    problem: SitingProblem,
    goal: Goal,
    start: Assignment,
    deadline: float,
    progress: Progress | None,
) -> SolvedPlan:
    """The fewest new facilities that bring a share on time. Each plan that does sets a new aim."""
    loss = loss_of(problem, goal)
    whole, target = float(loss.weight.sum()), target_of(goal, loss)
    is_enough = loss.of(start.cost).sum() <= target
    count = len(start.facilities.new) if is_enough else len(loss.weight)
    best, least = start if is_enough else None, 0
    for groups in _groupings(problem, loss, len(start.facilities.new) // 2, deadline):
        search = Search(problem, loss, count, best or start, deadline, target, groups)
        found = None
        with suppress(clock.OutOfTimeError):
            for _ in search.rounds():
                while search.meets_target and count > least:
                    found, count = copy.copy(search.best), search.best.new_count
                    if count:
                        search.allow(count - 1 - count // 16)
                    if count // 16 and not search.meets_target:
                        search.allow(count - 1)
                    clock.check(deadline)
                least = max(least, search.fewest)
                if progress and (best or found):
                    progress(min(least, count), count)
                if (best or found) and count <= least:
                    break
        best = found.assignment if found else best
        if search.is_refuted and best is None:
            raise OutOfReachError(np.empty(0, np.intp), 1 - search.bound / whole)
        if search.is_refuted or count <= least:
            least = count
            break
    if best is None:
        raise InputError(
            f"No plan that covers {goal.share:.4g} of the demand was found in time. Allow a longer "
            "time_limit (--time-limit), a wider standard or a smaller share."
        )
    return SolvedPlan(best, count, min(least, count))


def least_radius(
    problem: SitingProblem,
    goal: Goal,
    start: Assignment,
    bound: float,
    deadline: float,
    progress: Progress | None,
) -> SolvedPlan:
    """The center, by asking for one radius after another whether a plan serves all within it."""
    best, bracket, may_prove = start, Bracket(), False
    is_whole = problem.candidates is not None and has_whole_costs(problem)
    with suppress(clock.OutOfTimeError):
        best = recentered(problem, start, deadline)
        while gap_between(best.radius, bound) > PROVEN_GAP and bracket.effort <= _MOST_EFFORT:
            clock.check(deadline)
            if progress:
                progress(bound, best.radius)
            just_below = best.radius * _JUST_BELOW
            low, high = bracket.widest_opening(bound, just_below)
            if may_prove and not bracket.undecided:
                radius = just_below
            elif high - low > max(0.2 * (just_below - bound), is_whole * bool(bracket.undecided)):
                radius = (low + high) / 2
            else:
                bracket.try_harder()
                continue
            is_last_word = radius == just_below
            if is_whole:
                radius = float(math.floor(radius))
            loss = beyond_radius(problem, goal, radius)
            search = Search(problem, loss, goal.facilities or 0, best, deadline, target=0.0)
            for _ in islice(search.rounds(), _PAUSES * 2**bracket.effort):
                if search.meets_target:
                    break
            if search.meets_target:
                best = recentered(problem, search.best.assignment, deadline)
            elif search.is_refuted:
                bound = radius + is_whole
            else:
                bracket.undecided.append(radius)
            # Asking just below the best plan again and again would creep down in tiny steps.
            may_prove = not is_last_word and bound > 0.8 * best.radius
    return SolvedPlan(best, best.radius, min(bound, best.radius))


def _groupings(problem: SitingProblem, loss: Loss, count: int, deadline: float) -> Iterator[Groups]:
    """The columns of one search after another: a long log's points are grouped at first."""
    points, groups = len(loss.weight), max(_FEWEST_GROUPS, _GROUPS_A_FACILITY * count)
    if (
        not problem.has_capacities
        and points > _POINTS_A_GROUP * groups
        and clock.seconds_until(deadline)
    ):
        yield MergedGroups(problem, loss, groups)
    if clock.seconds_until(deadline):
        yield Groups(points)
