"""Solved scenarios, compared: each center under each scenario, and one site for all."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np

from cactus_facility.adapter.problem import Setting
from cactus_facility.adapter.snapping.demand import SnappedDemand
from cactus_facility.core.arrays import Floats
from cactus_facility.core.exact.branch_and_bound import deadline_after
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Center, Position
from cactus_facility.core.scenarios import Scenario, best_of, radii, robust_center
from cactus_facility.errors import collecting
from cactus_facility.pipeline.locating import solve_by
from cactus_facility.report.progress import Display
from cactus_facility.report.study import Study
from cactus_facility.studies.scenarios import Shared
from cactus_facility.studies.workers import Run

_T = TypeVar("_T")


@dataclass(frozen=True)
class Solved:
    """A scenario and its center."""

    demand: SnappedDemand
    caps: Floats | None
    center: Center


def compare(
    shared: Shared,
    solved: dict[Hashable, Solved],
    failures: dict[Hashable, str],
    run: Run,
    workers: int,
    display: Display,
) -> Study:
    """Score the centers on the workers, and meanwhile find the robust site here."""
    demands = {name: one.demand for name, one in solved.items()}
    centers = [one.center for one in solved.values()]
    scenarios = [Scenario(one.demand.arrays, one.caps) for one in solved.values()]
    sites = [Position(center.edge, center.fraction) for center in centers]
    label = next(iter(demands.values())).component_label

    # A worker searches from each of its sites, and must be sent each of its scenarios. A node
    # costs about as much as a location, and the dearer of the two is shared out.
    locations = sum(len(scenario.demand.point) for scenario in scenarios)
    by_scenario = locations > len(sites) * len(shared.streets.nodes)
    if by_scenario:
        calls = [(_score, label, part, sites) for part in _parts(scenarios, workers)]
    else:
        calls = [(_score, label, scenarios, part) for part in _parts(sites, workers)]
    display.stage("Comparing")
    scoring = run(calls)
    with collecting():
        setting = shared.setting(label)
    robust, under_each = _robust(setting, scenarios, sites[0])
    table = np.concatenate(list(scoring), axis=int(by_scenario))

    if robust.lower_bound < robust.radius:
        # Cut short or approximated, it may gain a bound or a better site from a scenario's center.
        robust, under_each = best_of([(robust, under_each), *zip(centers, table, strict=True)])
    return Study(setting, demands, centers, table, robust, under_each, failures)


def _robust(setting: Setting, scenarios: list[Scenario], start: Position) -> tuple[Center, Floats]:
    deadline = deadline_after(setting.options.time_limit)

    def solve_together(points: Scenario) -> Center:
        return solve_by(deadline, setting, Locations.of(points.demand), points.caps)[0]

    return robust_center(setting.travel.network, scenarios, start, solve_together, deadline)


def _parts(items: list[_T], count: int) -> list[list[_T]]:
    cuts = np.unique(np.linspace(0, len(items), count + 1, dtype=int))
    return [items[start:stop] for start, stop in pairwise(cuts)]


def _score(shared: Shared, label: int, scenarios: list[Scenario], sites: list[Position]) -> Floats:
    with collecting():
        return radii(shared.setting(label).travel.network, scenarios, sites)
