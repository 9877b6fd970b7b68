"""Plans under several scenarios, on a strongly connected network."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, sum_by
from cactus_facility.core.model import Demand, Network, Position
from cactus_facility.core.routing.paths import Targets, search_from
from cactus_facility.core.several.goal import Plan, positions_of

AccessAt = Callable[[Position], float]
"""The cost between a site and its road."""

_FIRST_LOCATIONS = 100_000


class Scenario(NamedTuple):
    """Demand, and what existing facilities do for it."""

    demand: Demand
    caps: Floats | None
    """What each point costs, weighted, whatever is built."""
    access: Floats | None = None
    """The cost between each location and its road, where that counts."""


class Judged(NamedTuple):
    """A plan, and its radius under each scenario."""

    plan: Plan
    radii: Floats


class Jury:
    """Scores plans one scenario at a time, which spares making vast arrays for every site."""

    def __init__(self, network: Network, scenarios: Sequence[Scenario], access_at: AccessAt):
        self.scenarios = scenarios
        self._network, self._access_at = network, access_at
        self._targets = [
            Targets.on(network, scenario.demand.edge, scenario.demand.fraction)
            for scenario in scenarios
        ]

    def radii(self, plan: Plan) -> Floats:
        """The radius of a plan under each scenario."""
        return np.array([costs.max() for costs in self.costs(plan)])

    def costs(self, plan: Plan) -> list[Floats]:
        """For each scenario, the weighted expected cost of each of its points."""
        least = [
            np.full(len(demand.weight), np.inf) if caps is None else caps
            for demand, caps, _ in self.scenarios
        ]
        for site in positions_of(plan):
            node_cost, site_access = search_from(self._network, site), self._access_at(site)
            for number, (demand, _, access) in enumerate(self.scenarios):
                cost = self._targets[number].costs_from(self._network, site, node_cost)
                if access is not None:
                    cost += access + site_access
                cost *= demand.probability
                weighted = sum_by(demand.point, cost, len(demand.weight)) * demand.weight
                least[number] = np.minimum(least[number], weighted)
        return least


def robust_plan(
    jury: Jury, start: Plan, solve: Callable[[Scenario, Plan], Plan], deadline: float = math.inf
) -> Judged:
    """The plan with the least radius for all scenarios' points together.

    It is solved for some of the points, which bounds the radius from below: each scenario's worst
    served by `start`, and the worst served of all. Until no other point fares worse than these,
    each round doubles their locations. `solve` is told the points and the plan of the last round.
    """
    scenarios, plan = jury.scenarios, start
    size = np.concatenate([np.bincount(scenario.demand.point) for scenario in scenarios])
    first = np.cumsum([0, *(len(scenario.demand.weight) for scenario in scenarios[:-1])])
    chosen, costs = np.zeros(len(size), bool), np.concatenate(jury.costs(start))
    chosen[first + [own.argmax() for own in np.split(costs, first[1:])]] = True
    room, tried = _FIRST_LOCATIONS, []
    while True:
        others = np.flatnonzero(~chosen)
        others = others[np.argsort(-costs[others], kind="stable")]
        chosen[others[: np.searchsorted(np.cumsum(size[others]), room) + 1]] = True
        plan = solve(_joined(scenarios, np.split(chosen, first[1:])), plan)
        costs = np.concatenate(jury.costs(plan))
        tried.append(Judged(plan, np.maximum.reduceat(costs, first)))
        settled = not (costs[~chosen] > costs[chosen].max()).any()
        if settled and plan.value == plan.bound:
            return tried[-1]
        if settled or time.monotonic() >= deadline:
            return best_of(tried)
        room = size[chosen].sum()


def best_of(tried: Sequence[Judged]) -> Judged:
    """The best at worst among plans that were each made for some of the points.

    The lower bound of each holds for all the points, so the highest is kept.
    """
    plan, radii = min(tried, key=lambda one: one.radii.max())
    radius, floor = float(radii.max()), max(one.plan.bound for one in tried)
    return Judged(replace(plan, value=radius, bound=min(floor, radius)), radii)


def _joined(scenarios: Sequence[Scenario], chosen: list[Bools]) -> Scenario:
    """The chosen points of each scenario, as one."""
    parts, caps, access, offset = [], [], [], 0
    for scenario, points in zip(scenarios, chosen, strict=True):
        demand = scenario.demand
        rows = np.flatnonzero(points[demand.point])
        point = offset + np.cumsum(points)[demand.point[rows]] - 1
        place = demand.edge[rows], demand.fraction[rows]
        parts.append((point, *place, demand.probability[rows], demand.weight[points]))
        offset += int(points.sum())
        if scenario.caps is not None:
            caps.append(scenario.caps[points])
        if scenario.access is not None:
            access.append(scenario.access[rows])
    return Scenario(
        Demand(*map(np.concatenate, zip(*parts, strict=True))),
        np.concatenate(caps) if caps else None,
        np.concatenate(access) if access else None,
    )
