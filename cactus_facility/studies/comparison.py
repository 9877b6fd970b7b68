"""Solved scenarios, compared: each plan under each scenario, and one plan for all."""

from itertools import pairwise
from typing import TypeVar

import numpy as np

from cactus_facility.adapter.problem import Setting
from cactus_facility.core.arrays import Floats
from cactus_facility.core.exact.branch_and_bound import deadline_after
from cactus_facility.core.scenarios import Judged, Jury, Scenario, best_of, robust_plan
from cactus_facility.core.several.goal import Plan, positions_of
from cactus_facility.errors import collecting
from cactus_facility.pipeline.solving import solve_by
from cactus_facility.report.study import Solved
from cactus_facility.studies.scenarios import Shared
from cactus_facility.studies.workers import Run

_T = TypeVar("_T")


def compare(
    setting: Setting, solved: list[Solved], run: Run, workers: int
) -> tuple[Floats, Judged]:
    """The radius of each plan (rows) under each scenario (columns), and the robust plan.

    The workers score the plans, and meanwhile the robust plan is found here.
    """
    plans, scenarios = [one.plan for one in solved], [one.scenario for one in solved]
    label = setting.component.label

    # A worker searches from each of its sites, and must be sent each of its scenarios. A node
    # costs about as much as a location, and the dearer of the two is shared out.
    locations = sum(len(scenario.demand.point) for scenario in scenarios)
    searches = sum(len(plan.edge) for plan in plans)
    by_scenario = locations > searches * len(setting.component.streets.nodes)
    if by_scenario:
        calls = [(_score, label, part, plans) for part in _parts(scenarios, workers)]
    else:
        calls = [(_score, label, scenarios, part) for part in _parts(plans, workers)]
    scoring = run(calls)
    robust = _robust(setting, scenarios, plans[0])
    radii = np.concatenate(list(scoring), axis=int(by_scenario))

    if robust.plan.bound < robust.plan.value:
        # Cut short or approximated, it may gain a bound or better sites from a scenario's plan.
        robust = best_of([robust, *map(Judged, plans, radii)])
    return radii, robust


def _robust(setting: Setting, scenarios: list[Scenario], start: Plan) -> Judged:
    deadline = deadline_after(setting.options.seconds)

    def solve_together(points: Scenario, earlier: Plan) -> Plan:
        return solve_by(deadline, setting, setting.instance(points), start=positions_of(earlier))[0]

    return robust_plan(_jury(setting, scenarios), start, solve_together, deadline)


def _score(shared: Shared, label: int, scenarios: list[Scenario], plans: list[Plan]) -> Floats:
    with collecting():
        jury = _jury(shared.setting(label), scenarios)
    return np.array([jury.radii(plan) for plan in plans])


def _jury(setting: Setting, scenarios: list[Scenario]) -> Jury:
    return Jury(setting.travel.network, scenarios, setting.access_at)


def _parts(items: list[_T], count: int) -> list[list[_T]]:
    cuts = np.unique(np.linspace(0, len(items), count + 1, dtype=int))
    return [items[start:stop] for start, stop in pairwise(cuts)]
