"""Which solver a problem gets. Whichever it is, the answer is a plan."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cactus_facility.adapter.problem import Problem, Setting
from cactus_facility.core.approximate import approximate_center
from cactus_facility.core.cactus.spanning import Cactus
from cactus_facility.core.exact.branch_and_bound import deadline_after, solve_exact
from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Center, Position, Progress, Stretches
from cactus_facility.core.several.goal import OutOfReachError, Plan, plan_at
from cactus_facility.core.several.solving import solve_plan
from cactus_facility.errors import InputError, listing, noting, plural
from cactus_facility.report.answer import Answer
from cactus_facility.report.summary import standard_text, the_demand


def solve(
    problem: Problem, progress: Progress | None = None, start: Sequence[Position] = ()
) -> Answer:
    """Solve within the time limit. The answer is no worse than `start`, an earlier plan."""
    setting = problem.setting
    deadline = deadline_after(setting.options.seconds)
    try:
        with noting() as notes:
            plan, cactus = solve_by(deadline, setting, problem.instance, progress, start)
    except OutOfReachError as error:
        raise InputError(_out_of_reach(problem, error)) from None
    # A solver that gives up before its time says why.
    had_time_left = bool(notes) and time.monotonic() < deadline
    return Answer(problem, plan, cactus, tuple(notes), had_time_left)


def solve_by(
    deadline: float,
    setting: Setting,
    instance: Instance,
    progress: Progress | None = None,
    start: Sequence[Position] = (),
) -> tuple[Plan, Cactus | None]:
    """The plan, and the cactus if the method uses one, by a deadline that solves may share."""
    options = setting.options
    if options.method == "exact":
        plan = solve_plan(instance, options.goal, deadline=deadline, progress=progress, start=start)
        return plan, None
    center, cactus = approximate_center(
        instance.network, instance.locations, deadline=deadline, progress=progress
    )
    return plan_at(_ashore(center, setting, instance)), cactus


def _ashore(center: Center, setting: Setting, instance: Instance) -> Center:
    """A cactus knows no restrictions, so a center on a ferry is moved to the best landing."""
    kind_at, plan = setting.component.kind_at, plan_at(center)
    if kind_at(plan.edge, plan.fraction)[0] != "ferry":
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
    return (
        f"No number of facilities brings {100 * setting.options.goal.share:g}% of "
        f"{the_demand(problem.demand)} within {standard_text(setting)}; "
        f"at most {100 * share:g}% can be. No {site} is that near "
        f"to {plural(len(ids), 'point')}: {listing(ids, len(ids))}. {remedy}."
    )
