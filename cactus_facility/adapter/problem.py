"""Roads, demand and options as the arrays that the core solves."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cactus_facility.adapter.component import Component, Travel
from cactus_facility.adapter.demand import CheckedDemand
from cactus_facility.adapter.options import Options
from cactus_facility.adapter.placement import place, settle
from cactus_facility.adapter.roads import Streets
from cactus_facility.adapter.siting import Sites, buildable, read_area
from cactus_facility.core.arrays import Floats, Ints, sum_by
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Demand, Position, Stretches
from cactus_facility.core.paths import Targets, search_from
from cactus_facility.errors import naming, warn


@dataclass(frozen=True)
class SnappedDemand:
    """Demand on the edges of a component, with what is needed to report on it."""

    component_label: int
    arrays: Demand
    ids: Any
    """For each point."""
    snap_distance: Floats
    """For each location."""
    has_zones: bool
    columns: str
    path: Path | None


def snap_demand(
    streets: Streets, rows: CheckedDemand, options: Options, label: int | None = None
) -> SnappedDemand:
    """Put demand on the component with the most of it, or on a given one."""
    probability, weight, places = rows.probability, rows.weight, rows.places
    directed = options.direction != "undirected"
    with naming(rows.path):
        placed = place(streets, places)
        if label is None:
            mass = (probability * weight)[placed.row] * placed.share
            label = Component.with_most(streets, placed.snapped, mass, directed=directed).label
        component = Component.of(streets, label, directed=directed)
        if left_out := component.left_out():
            warn(left_out)
        counts = probability * weight > 0
        placed = settle(
            component, placed, places, options.max_snap, drop_far=options.drop_far, counts=counts
        )

    # A point that lost all its likely locations is gone; one that lost some keeps the rest.
    chance = probability[placed.row] * placed.share
    point = pd.factorize(rows.id)[0][placed.row]
    total = sum_by(point, chance, 0)[point]
    placed, chance = placed.take(total > 0), chance[total > 0] / total[total > 0]
    point, ids = pd.factorize(rows.id[placed.row])
    weights = np.empty(len(ids))
    weights[point] = weight[placed.row]
    arrays = Demand(point, component.edge[placed.street], placed.fraction, chance, weights)
    has_zones = bool(placed.in_zone.any())
    return SnappedDemand(label, arrays, ids, placed.distance, has_zones, rows.columns, rows.path)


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
            Sites.on(component, tables[role], options.max_snap, role) if role in tables else None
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
    demand = snap_demand(streets, rows, options)
    return Problem(Setting.of(streets, options, demand.component_label), demand)
