"""Facilities, and how they serve demand: each point from the one with its lowest expected cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.core.model import Demand, Network, Position
from cactus_facility.core.routing.nearest import LOWER
from cactus_facility.core.routing.paths import Targets, search_from
from cactus_facility.core.several.goal import STANDARD_SLACK


class Facility(NamedTuple):
    """A place that demand is served from."""

    site: Position
    access: float = 0.0
    """The cost between it and its road, where that counts."""
    xy: tuple[float, float] | None = None
    """Where it stands, if that is off the road and the way counts."""


Facilities = Mapping[int, Facility]
"""By their numbers: 1, 2, ... for the new ones, and -1, -2, ... for the existing ones."""


@dataclass(frozen=True)
class Service:
    """How some facilities serve the demand."""

    facilities: Facilities
    cost: Floats
    """For each location."""
    expected: Floats
    """For each point."""
    facility: Ints
    """For each point, the number of the facility that serves it."""
    weight: Floats
    """For each point."""

    @cached_property
    def weighted(self) -> Floats:
        """For each point, its expected cost times its weight."""
        return self.expected * self.weight

    @property
    def radius(self) -> float:
        """The largest weighted expected cost."""
        return float(self.weighted.max())

    def within(self, standard: float) -> Bools:
        """Which points are served within a standard."""
        return self.expected <= standard * STANDARD_SLACK


class Dispatcher:
    """Gives each point of some demand to a facility."""

    def __init__(self, network: Network, demand: Demand, access: Floats | None) -> None:
        self._network, self._demand, self._access = network, demand, access
        self._targets = Targets.on(network, demand.edge, demand.fraction)

    def serve(self, facilities: Facilities, before: Service | None = None) -> Service:
        """The service once some facilities are added. On a tie the earlier one keeps a point."""
        service = before
        for number, facility in facilities.items():
            alone = self._alone(number, facility)
            service = alone if service is None else self._better_of(service, alone)
        assert service is not None, "there is some facility, new or existing"
        return service

    def _alone(self, number: int, facility: Facility) -> Service:
        network, demand, site = self._network, self._demand, facility.site
        cost = self._targets.costs_from(network, site, search_from(network, site))
        if self._access is not None:
            cost += self._access + facility.access
        expected = sum_by(demand.point, demand.probability * cost, len(demand.weight))
        owner = np.full(len(expected), number)
        return Service({number: facility}, cost, expected, owner, demand.weight)

    def _better_of(self, old: Service, new: Service) -> Service:
        better = new.expected < old.expected * LOWER
        return Service(
            {**old.facilities, **new.facilities},
            np.where(better[self._demand.point], new.cost, old.cost),
            np.where(better, new.expected, old.expected),
            np.where(better, new.facility, old.facility),
            old.weight,
        )
