"""A problem with its plan, and what follows from the two."""

import math
from dataclasses import dataclass
from functools import cached_property

from cactus_facility.adapter.setting import Problem, Setting
from cactus_facility.core.arrays import Bools
from cactus_facility.core.cactus.spanning import Cactus
from cactus_facility.core.plans.assignment import Assignment, SolvedPlan
from cactus_facility.core.plans.facilities import Facilities
from cactus_facility.core.plans.objective import PROVEN_GAP, Goal, gap_between
from cactus_facility.core.solving import usual_time_limit

_DECIDING = 1 - 1e-7
_PROVEN_GAP_OF_ONE_CENTER = 1e-9


@dataclass(frozen=True)
class Answer:
    """What every table, sentence and map of a solution is made from."""

    problem: Problem
    plan: SolvedPlan
    cactus: Cactus | None = None
    """What stood in for the roads, if the method uses one."""
    solver_notes: tuple[str, ...] = ()
    had_time_left: bool = False
    """Whether the solver ended for another reason than a proof or the time limit."""

    @property
    def setting(self) -> Setting:
        """The roads, the sites and the options."""
        return self.problem.setting

    @property
    def goal(self) -> Goal:
        """What was asked for."""
        return self.setting.options.goal

    @cached_property
    def new(self) -> Facilities:
        """The facilities that the plan builds. The user knows them by the numbers 1, 2, ..."""
        return self.plan.facilities.new

    @property
    def after(self) -> Assignment:
        """Who serves whom under the plan."""
        return self.plan.assignment

    @property
    def before(self) -> Assignment | None:
        """Who serves whom today, if there are existing facilities."""
        return self.problem.siting.nearest_existing if self.setting.existing else None

    @property
    def radius(self) -> float:
        """The largest weighted expected cost."""
        return self.plan.value if self.goal.objective.takes_worst else self.after.radius

    @property
    def lower_bound(self) -> float:
        """The least radius that a plan could have; NaN where the radius was not the aim."""
        return self.plan.bound if self.goal.objective.takes_worst else math.nan

    @property
    def radius_before(self) -> float | None:
        """The radius with the existing facilities alone."""
        return self.before.radius if self.before else None

    @property
    def is_proven(self) -> bool:
        """Whether no plan is better."""
        return is_proven(self.goal, self.plan.value, self.plan.bound)

    @property
    def ran_out_of_time(self) -> bool:
        """Of a plan that is not proven, whether the time limit is why."""
        return not self.had_time_left and time_limit(self.problem) not in (None, math.inf)

    @property
    def cannot_improve(self) -> bool:
        """Whether it is proven that nothing new can lower the radius of the existing facilities."""
        if self.before is None or not self.goal.objective.takes_worst or not self.goal.facilities:
            return False
        return is_proven(self.goal, self.before.radius, self.plan.bound)

    @cached_property
    def deciding(self) -> Bools:
        """Which points reach the radius."""
        after = self.after
        return (after.weighted_cost >= after.radius * _DECIDING) & (after.weight > 0)


def is_proven(goal: Goal, value: float, bound: float) -> bool:
    """Whether a value and its bound have met."""
    most = _PROVEN_GAP_OF_ONE_CENTER if goal.is_one_center else PROVEN_GAP
    return gap_between(value, bound) <= most


def time_limit(problem: Problem) -> float | None:
    """The seconds that a solve may take; None for as long as it needs."""
    options = problem.setting.options
    if options.time_limit is None:
        return usual_time_limit(problem.siting, options.goal)
    return options.time_limit
