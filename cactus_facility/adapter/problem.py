"""Roads, demand and options as the arrays that the core solves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cactus_facility.adapter.options import Options
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.snapping.component import Component, Travel
from cactus_facility.adapter.snapping.demand import SnappedDemand, snap_demand
from cactus_facility.adapter.snapping.sites import Sites, buildable, read_area
from cactus_facility.adapter.tables.demand import CheckedDemand
from cactus_facility.core.arrays import Floats, Ints, sum_by
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Position, Stretches
from cactus_facility.core.routing.paths import Targets, search_from
from cactus_facility.errors import warn


@dataclass(frozen=True)
class Setting:
    """All of a problem but its demand."""

    options: Options
    component: Component
    travel: Travel
    sites: Stretches | None
    """Where the facility may stand; None for anywhere."""
    candidates: Sites | None
    existing: Sites | None
    areas: dict[str, Any]
    """The allowed and the forbidden land, where given."""

    @classmethod
    def of(cls, streets: Streets, options: Options, label: int) -> "Setting":
        """Apply the options to one component."""
        component = Component.of(streets, label, directed=options.direction != "undirected")
        travel = component.travel(options.cost, options.direction, options.speeds or {})
        if options.speeds and not travel.assumed_share:
            warn("speeds has no effect, because every street states its travel time or its speed.")
        tables = options.tables
        candidates, existing = (
            Sites.on(component, tables[role], options.snap_rules, role) if role in tables else None
            for role in ("candidates", "existing")
        )
        areas = {
            role: read_area(streets, tables.get(role), role) for role in ("allowed", "forbidden")
        }
        sites = buildable(
            component, areas["allowed"], areas["forbidden"], options.exclude, candidates
        )
        areas = {role: area for role, area in areas.items() if area is not None}
        return cls(options, component, travel, sites, candidates, existing, areas)


@dataclass(frozen=True)
class Service:
    """How some facilities serve the demand, each point from the one that is best for it."""

    cost: Floats
    """For each location."""
    expected: Floats
    """For each point."""
    facility: Ints
    """For each point: an existing facility, or -1 for the new one."""


@dataclass(frozen=True)
class Problem:
    """Demand in its setting."""

    setting: Setting
    demand: SnappedDemand

    @cached_property
    def locations(self) -> Locations:
        """The demand as the solvers take it."""
        return Locations.of(self.demand.arrays)

    @cached_property
    def before(self) -> Service | None:
        """The service by the existing facilities alone, if there are any."""
        service = None
        for number, site in enumerate(
            self.setting.existing.positions() if self.setting.existing else []
        ):
            service = self._with_facility(service, site, number)
        return service

    @property
    def caps(self) -> Floats | None:
        """What each point costs, weighted, whatever is built."""
        return self.before.expected * self.demand.arrays.weight if self.before else None

    def served_from(self, site: Position) -> Service:
        """The service with a new facility at a site. On a tie the existing one keeps a point."""
        return self._with_facility(self.before, site, -1)

    @cached_property
    def _targets(self) -> Targets:
        arrays = self.demand.arrays
        return Targets.on(self.setting.travel.network, arrays.edge, arrays.fraction)

    def _with_facility(self, old: Service | None, site: Position, number: int) -> Service:
        network, arrays = self.setting.travel.network, self.demand.arrays
        cost = self._targets.costs_from(network, site, search_from(network, site))
        expected = sum_by(arrays.point, arrays.probability * cost, len(arrays.weight))
        if old is None:
            return Service(cost, expected, np.full(len(expected), number))
        better = expected < old.expected * (1 - 1e-12)
        return Service(
            np.where(better[arrays.point], cost, old.cost),
            np.where(better, expected, old.expected),
            np.where(better, number, old.facility),
        )


def build_problem(streets: Streets, rows: CheckedDemand, options: Options) -> Problem:
    """Snap the demand, and apply the options to the component that it chose."""
    demand = snap_demand(streets, rows, options.snap_rules)
    return Problem(Setting.of(streets, options, demand.component_label), demand)
