"""The way in: one call for every objective and any number of facilities."""

import math

from cactus_facility.core.model import Progress
from cactus_facility.core.plans.assignment import SolvedPlan
from cactus_facility.core.plans.facilities import Facilities
from cactus_facility.core.plans.objective import USUAL_TIME_LIMIT, Goal
from cactus_facility.core.plans.problem import SitingProblem
from cactus_facility.core.plans.refusals import OutOfReachError
from cactus_facility.core.several import goal as old_goal
from cactus_facility.core.several import solving as old


def usual_time_limit(problem: SitingProblem, goal: Goal) -> float | None:
    """The seconds that a solve gets unless told otherwise; None where the proof is quick."""
    return None if goal.is_one_center and not problem.has_capacities else USUAL_TIME_LIMIT


def solve_plan(
    problem: SitingProblem,
    goal: Goal,
    *,
    deadline: float = math.inf,
    progress: Progress | None = None,
    start: Facilities | None = None,
) -> SolvedPlan:
    """The best plan that is found by the deadline, with its assignment and a bound.

    It is no worse than `start`, the facilities of an earlier plan with no more new ones than the
    goal allows. `progress` is told the bound and the value.
    """
    aim = old_goal.Goal(goal.objective.name, goal.facilities, goal.standard, goal.share)
    sites = [] if start is None else start.new.positions()
    try:
        plan = old.solve_plan(
            problem.instance, aim, deadline=deadline, progress=progress, start=sites
        )
    except old_goal.OutOfReachError as error:
        raise OutOfReachError(error.points, error.share, error.is_complete) from None
    new = problem.new_facilities(old_goal.positions_of(plan))
    return SolvedPlan(problem.nearest_with(new), plan.value, plan.bound)
