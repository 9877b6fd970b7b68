"""A problem with its plan, and what follows from the two."""

import math
from dataclasses import dataclass
from functools import cached_property

from cactus_facility.adapter.options import Options
from cactus_facility.adapter.problem import Problem
from cactus_facility.adapter.service import Facilities, Service
from cactus_facility.core.arrays import Bools
from cactus_facility.core.cactus.spanning import Cactus
from cactus_facility.core.several.goal import PROVEN_GAP, Goal, Plan, gap_between, positions_of

_DECIDING = 1 - 1e-7
_PROVEN_GAP_OF_ONE_CENTER = 1e-9


@dataclass(frozen=True)
class Answer:
    """What every table, sentence and map of a solution is made from."""

    problem: Problem
    plan: Plan
    cactus: Cactus | None = None
    """What stood in for the roads, if the method uses one."""
    solver_notes: tuple[str, ...] = ()
    had_time_left: bool = False
    """Whether the solver ended for another reason than a proof or the time limit."""

    @property
    def goal(self) -> Goal:
        """What was asked for."""
        return self.problem.setting.options.goal

    @cached_property
    def new(self) -> Facilities:
        """The facilities of the plan."""
        return self.problem.setting.new_facilities(positions_of(self.plan))

    @cached_property
    def service(self) -> Service:
        """The service by the new and the existing facilities together."""
        return self.problem.served_from(self.new)

    @property
    def radius(self) -> float:
        """The largest weighted expected cost."""
        return self.plan.value if self.goal.objective == "center" else self.service.radius

    @property
    def lower_bound(self) -> float:
        """The least radius that a plan could have; NaN where the radius was not the aim."""
        return self.plan.bound if self.goal.objective == "center" else math.nan

    @property
    def radius_before(self) -> float | None:
        """The radius with the existing facilities alone."""
        return self.problem.before.radius if self.problem.before else None

    @property
    def is_proven(self) -> bool:
        """Whether no plan is better."""
        return is_proven(self.problem.setting.options, self.plan.value, self.plan.bound)

    @property
    def ran_out_of_time(self) -> bool:
        """Of a plan that is not proven, whether the time limit is why."""
        return not self.had_time_left and self.problem.setting.options.seconds not in (
            None,
            math.inf,
        )

    @property
    def is_no_help(self) -> bool:
        """Whether it is proven that nothing new can lower the radius of the existing facilities."""
        before, options = self.radius_before, self.problem.setting.options
        if before is None or self.goal.objective != "center" or self.goal.facilities == 0:
            return False
        return is_proven(options, before, self.plan.bound)

    @cached_property
    def deciding(self) -> Bools:
        """Which points reach the radius."""
        service = self.service
        return (service.weighted >= service.radius * _DECIDING) & (service.weight > 0)


def is_proven(options: Options, value: float, bound: float) -> bool:
    """Whether a value and its bound have met."""
    most = _PROVEN_GAP_OF_ONE_CENTER if options.is_one_center else PROVEN_GAP
    return gap_between(value, bound) <= most
