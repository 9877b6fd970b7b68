"""Solve a problem by its method and within its time limit, or say why it has no plan."""

import math
import time
from dataclasses import replace

import numpy as np

from cactus_facility.adapter.setting import Problem, Setting
from cactus_facility.core.approximate import approximate_center
from cactus_facility.core.cactus.spanning import Cactus
from cactus_facility.core.exact.branch_and_bound import deadline_after, solve_exact
from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Center, Position, Progress, Stretches
from cactus_facility.core.plans.assignment import SolvedPlan
from cactus_facility.core.plans.facilities import Facilities
from cactus_facility.core.plans.problem import SitingProblem
from cactus_facility.core.plans.refusals import OutOfReachError
from cactus_facility.core.solving import solve_plan
from cactus_facility.errors import InputError, listing, noting, plural
from cactus_facility.report.answer import Answer, time_limit
from cactus_facility.report.text.phrases import standard_text, the_demand


def solve(
    problem: Problem, progress: Progress | None = None, start: Facilities | None = None
) -> Answer:
    """Solve within the time limit. The answer is no worse than `start`, an earlier plan."""
    deadline = deadline_after(time_limit(problem))
    try:
        with noting() as notes:
            plan, cactus = solve_by(deadline, problem.setting, problem.siting, progress, start)
    except OutOfReachError as error:
        raise InputError(_out_of_reach(problem, error)) from None
    # A solver that gives up before its time says why.
    had_time_left = bool(notes) and time.monotonic() < deadline
    return Answer(problem, plan, cactus, tuple(notes), had_time_left)


def solve_by(
    deadline: float,
    setting: Setting,
    siting: SitingProblem,
    progress: Progress | None = None,
    start: Facilities | None = None,
) -> tuple[SolvedPlan, Cactus | None]:
    """The plan, and the cactus if the method uses one, by a deadline that solves may share."""
    if setting.options.method == "exact":
        goal = setting.options.goal
        return solve_plan(siting, goal, deadline=deadline, progress=progress, start=start), None
    center, cactus = approximate_center(
        siting.network, siting.instance.locations, deadline=deadline, progress=progress
    )
    center = _moved_off_ferry(center, setting, siting.instance)
    new = siting.new_facilities([Position(center.edge, center.fraction)])
    return SolvedPlan(siting.nearest_with(new), center.radius, center.lower_bound), cactus


def _moved_off_ferry(center: Center, setting: Setting, instance: Instance) -> Center:
    """A cactus knows no restrictions, so a center on a ferry is moved to the best landing."""
    kind_at = setting.component.kind_at
    if kind_at(np.array([center.edge]), np.array([center.fraction]))[0] != "ferry":
        return center
    edges = np.arange(len(instance.network.u))
    ferries = edges[kind_at(edges, np.full(len(edges), 0.5)) == "ferry"]
    edge, end = np.tile(ferries, 2), np.repeat([0.0, 1.0], len(ferries))
    landings = Stretches(edge, end, end).take(kind_at(edge, end) != "ferry")
    best = solve_exact(replace(instance, sites=landings))
    return replace(best, lower_bound=min(center.lower_bound, best.radius))


def _out_of_reach(problem: Problem, error: OutOfReachError) -> str:
    setting, ids = problem.setting, problem.demand.ids[error.points]
    share = math.floor(error.share * 1e4 + 1e-9) / 1e4
    site = "permitted site" if setting.options.restrictions else "site"
    remedy = "Give a wider standard (--standard)"
    if not error.is_complete:
        remedy = (
            "The time ran out before all points were tried, so the possible share may be lower. "
            f"{remedy}, or raise time_limit (--time-limit) to learn that share"
        )
    elif share:
        remedy += f", or ask for share={share:g} (--share {share:g})"
    if len(problem.demand.arrays.point) > len(problem.demand.ids):
        remedy += ". If each row may be served by its own nearest facility, pass id=None (--id '')"
    cause = ""
    if len(ids):
        cause = f" No {site} is that near to {plural(len(ids), 'point')}: {listing(ids, len(ids))}."
    if setting.options.spread:
        cause += " With a spread, some trips are late however near their facility is."
    return (
        f"No number of facilities brings {100 * setting.options.goal.share:g}% of "
        f"{the_demand(problem.demand)} within {standard_text(setting)}; "
        f"at most {100 * share:g}% can be.{cause} {remedy}."
    )
