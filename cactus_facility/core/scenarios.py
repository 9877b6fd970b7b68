"""Sites under several scenarios, on a strongly connected network."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, sum_by
from cactus_facility.core.model import Center, Demand, Network, Position
from cactus_facility.core.routing.paths import Targets, search_from

_FIRST_LOCATIONS = 100_000


class Scenario(NamedTuple):
    """Demand, and what existing facilities do for it."""

    demand: Demand
    caps: Floats | None
    """What each point costs, weighted, whatever is built."""


def radii(network: Network, scenarios: list[Scenario], sites: list[Position]) -> Floats:
    """The radius of each site (rows) under each scenario (columns)."""
    scorers, rows = [_Scorer(network, scenario) for scenario in scenarios], []
    for site in sites:
        node_cost = search_from(network, site)
        rows.append([scorer.costs(site, node_cost).max() for scorer in scorers])
    return np.array(rows)


def robust_center(
    network: Network,
    scenarios: list[Scenario],
    start: Position,
    solve: Callable[[Scenario], Center],
    deadline: float = math.inf,
) -> tuple[Center, Floats]:
    """The center of all scenarios' points together, and its radius under each scenario.

    It is solved for some of the points, which bounds the radius from below: each scenario's worst
    served from `start`, and the worst served of all. Until no other point fares worse than these,
    each round doubles their locations.
    """
    size = np.concatenate([np.bincount(scenario.demand.point) for scenario in scenarios])
    first = np.cumsum([0, *(len(scenario.demand.weight) for scenario in scenarios[:-1])])
    chosen, costs = np.zeros(len(size), bool), _all_costs(network, scenarios, start)
    chosen[first + [own.argmax() for own in np.split(costs, first[1:])]] = True
    room, tried = _FIRST_LOCATIONS, []
    while True:
        others = np.flatnonzero(~chosen)
        others = others[np.argsort(-costs[others], kind="stable")]
        chosen[others[: np.searchsorted(np.cumsum(size[others]), room) + 1]] = True
        center = solve(_joined(scenarios, np.split(chosen, first[1:])))
        costs = _all_costs(network, scenarios, Position(center.edge, center.fraction))
        under_each = np.maximum.reduceat(costs, first)
        settled = not (costs[~chosen] > costs[chosen].max()).any()
        if settled and center.radius == center.lower_bound:
            return center, under_each
        tried.append((center, under_each))
        if settled or time.monotonic() >= deadline:
            return best_of(tried)
        room = size[chosen].sum()


def best_of(tried: list[tuple[Center, Floats]]) -> tuple[Center, Floats]:
    """The best at worst among centers of some of the points, each with its radii by scenario.

    The lower bound of each holds for all the points, so the highest is kept.
    """
    center, under_each = min(tried, key=lambda one: one[1].max())
    radius, floor = float(under_each.max()), max(one.lower_bound for one, _ in tried)
    return replace(center, radius=radius, lower_bound=min(floor, radius)), under_each


class _Scorer:
    """Scenarios are scored one by one, which spares making vast arrays for every site."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self._network, (self._demand, self._caps) = network, scenario
        self._targets = Targets.on(network, self._demand.edge, self._demand.fraction)

    def costs(self, site: Position, node_cost: Floats) -> Floats:
        """The weighted expected cost of each point."""
        demand, cost = self._demand, self._targets.costs_from(self._network, site, node_cost)
        cost *= demand.probability
        weighted = sum_by(demand.point, cost, len(demand.weight)) * demand.weight
        return weighted if self._caps is None else np.minimum(weighted, self._caps)


def _all_costs(network: Network, scenarios: list[Scenario], site: Position) -> Floats:
    node_cost = search_from(network, site)
    return np.concatenate([_Scorer(network, one).costs(site, node_cost) for one in scenarios])


def _joined(scenarios: list[Scenario], chosen: list[Bools]) -> Scenario:
    """The chosen points of each scenario, as one."""
    parts, caps, offset = [], [], 0
    for (demand, own_caps), points in zip(scenarios, chosen, strict=True):
        rows = np.flatnonzero(points[demand.point])
        point = offset + np.cumsum(points)[demand.point[rows]] - 1
        place = demand.edge[rows], demand.fraction[rows]
        parts.append((point, *place, demand.probability[rows], demand.weight[points]))
        offset += int(points.sum())
        if own_caps is not None:
            caps.append(own_caps[points])
    together = Demand(*map(np.concatenate, zip(*parts, strict=True)))
    return Scenario(together, np.concatenate(caps) if caps else None)
