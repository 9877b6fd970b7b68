"""Roads, demand and options as the arrays that the core solves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from cactus_facility.adapter.options import Options
from cactus_facility.adapter.roads.speeds import off_road_speed, warn_of_unused_speeds
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.service import Dispatcher, Facilities, Facility, Service
from cactus_facility.adapter.snapping.component import Component, Travel
from cactus_facility.adapter.snapping.demand import SnappedDemand, snap_demand
from cactus_facility.adapter.snapping.polygons import SPACING
from cactus_facility.adapter.snapping.sites import Sites, buildable, read_area
from cactus_facility.adapter.tables.demand import CheckedDemand
from cactus_facility.core.arrays import Floats
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Position, Stretches
from cactus_facility.core.scenarios import Scenario
from cactus_facility.errors import InputError, naming, note, percent, warn

_KPH_PER_METRE_A_SECOND = 3.6


@dataclass(frozen=True)
class Setting:
    """All of a problem but its demand."""

    options: Options
    component: Component
    travel: Travel
    sites: Stretches | None
    """Where a facility may stand; None for anywhere."""
    candidates: Sites | None
    existing: Sites | None
    areas: dict[str, shapely.Geometry]
    """The allowed and the forbidden land, where given."""

    @classmethod
    def of(cls, streets: Streets, options: Options, label: int) -> "Setting":
        """Apply the options to one component."""
        component = Component.of(streets, label, directed=options.snap_rules.directed)
        travel = component.travel(options.cost, options.direction, options.speeds or {})
        _check_costs(streets, options, travel)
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

    def access(self, distance: Floats) -> Floats | None:
        """The costs of straight ways to the road; None unless those count."""
        if not self.options.off_road:
            return None
        if self.options.cost == "length":
            return distance
        kph = off_road_speed(self.component.streets.mode, self.options.speeds or {})
        return distance * _KPH_PER_METRE_A_SECOND / kph

    def facilities_at(self, sites: Sites) -> list[Facility]:
        """A facility at each of some sites that the user named."""
        access = self.access(sites.distance)
        if access is None:
            return list(map(Facility, sites.positions()))
        return [
            Facility(site, cost, (x, y) if cost else None)
            for site, cost, (x, y) in zip(
                sites.positions(), access.tolist(), sites.xy.tolist(), strict=True
            )
        ]

    @cached_property
    def existing_facilities(self) -> Facilities:
        """Those that stand already."""
        standing = self.facilities_at(self.existing) if self.existing else []
        return {-number: facility for number, facility in enumerate(standing, 1)}

    def new_facilities(self, sites: Sequence[Position]) -> Facilities:
        """Those that a solver placed."""
        return dict(enumerate(map(self.facility_at, sites), 1))

    def facility_at(self, site: Position) -> Facility:
        """A new facility. It stands off the road only where a candidate does."""
        if not self.candidates:
            return Facility(site)
        return self._candidate_facilities[self.candidate_at(site)]

    def access_at(self, site: Position) -> float:
        """The cost between a new facility and its road."""
        return self.facility_at(site).access

    def candidate_at(self, site: Position) -> int:
        """Which of `candidates` a solver chose."""
        return self._candidate_by_site[site]

    def instance(self, scenario: Scenario) -> Instance:
        """Some demand in this setting, as the solvers take it."""
        locations = Locations.of(scenario.demand, scenario.access)
        return Instance(
            self.travel.network, locations, self.sites, scenario.caps, self._site_access
        )

    @cached_property
    def _candidate_facilities(self) -> list[Facility]:
        assert self.candidates
        return self.facilities_at(self.candidates)

    @cached_property
    def _candidate_by_site(self) -> dict[Position, int]:
        """Of candidates that share a position, the first with the least way to the road."""
        chosen: dict[Position, int] = {}
        facilities = self._candidate_facilities
        for number in sorted(range(len(facilities)), key=lambda one: facilities[one].access):
            chosen.setdefault(facilities[number].site, number)
        return chosen

    @cached_property
    def _site_access(self) -> Floats | None:
        if not (self.options.off_road and self.candidates and self.sites):
            return None
        sites = map(Position, self.sites.edge.tolist(), self.sites.start.tolist())
        return np.array(list(map(self.access_at, sites)))


@dataclass(frozen=True)
class Problem:
    """Demand in its setting."""

    setting: Setting
    demand: SnappedDemand

    @cached_property
    def before(self) -> Service | None:
        """The service by the existing facilities alone, if there are any."""
        existing = self.setting.existing_facilities
        return self._dispatcher().serve(existing) if existing else None

    @property
    def scenario(self) -> Scenario:
        """The demand, with what the existing facilities and the ways to the road cost it."""
        caps = self.before.weighted if self.before else None
        return Scenario(self.demand.arrays, caps, self.setting.access(self.demand.snap_distance))

    @cached_property
    def instance(self) -> Instance:
        """The problem as the solvers take it."""
        return self.setting.instance(self.scenario)

    @property
    def locations(self) -> Locations:
        """The demand as the solvers take it."""
        return self.instance.locations

    def served_from(self, new: Facilities) -> Service:
        """The service with some new facilities beside the existing ones."""
        return self._dispatcher().serve(new, self.before)

    def served_from_each(self, proposed: Sequence[Facility]) -> Iterator[Service]:
        """The service with each of some facilities in turn as the only new one."""
        dispatcher = self._dispatcher()
        return (dispatcher.serve({1: facility}, self.before) for facility in proposed)

    def aiming_at(self, objective: str, facilities: int) -> "Problem":
        """The same problem with another goal. What does not depend on the goal is shared."""
        options = self.setting.options.aiming_at(objective, facilities)
        other = replace(self, setting=replace(self.setting, options=options))
        vars(other).update(before=self.before, instance=self.instance)
        return other

    def _dispatcher(self) -> Dispatcher:
        access = self.setting.access(self.demand.snap_distance)
        return Dispatcher(self.setting.travel.network, self.demand.arrays, access)


def build_problem(streets: Streets, rows: CheckedDemand, options: Options) -> Problem:
    """Snap the demand, and apply the options to the component that it chose."""
    demand = snap_demand(streets, rows, options.snap_rules)
    note_zones(streets, demand)
    return Problem(Setting.of(streets, options, demand.component_label), demand)


def note_zones(streets: Streets, demand: SnappedDemand) -> None:
    """Say that polygons stand as points. Where those were merged too, snapping has said so."""
    if demand.has_zones and not demand.zone_error:
        spacing = f" up to {SPACING:.0f} m apart" if streets.crs else ""
        with naming(demand.path):
            note(
                f"The zones are approximated by points{spacing} along their streets. Where the "
                "places within a zone are known, give them as rows with its id (--id)."
            )


def _check_costs(streets: Streets, options: Options, travel: Travel) -> None:
    """Refuse a standard that does not fit the costs, and note the speeds that were assumed."""
    if options.standard_text and travel.unit not in ("m", "s"):
        raise InputError(
            f"standard is {options.standard!r}, but the roads have no coordinate system, so their "
            "lengths have no known unit. Give the standard as a plain number."
        )
    speeds = options.speeds or {}
    if travel.assumed_share:
        warn_of_unused_speeds(streets, speeds)
        with naming(streets.path):
            note(
                f"Speeds are assumed by road class on {percent(travel.assumed_share)} of the "
                "roads' length, where none is stated. Set them with speeds= (--speeds)."
            )
    elif set(speeds) - {"off_road"}:
        warn("speeds has no effect, because every street states its travel time or its speed.")
    if options.off_road and options.cost == "travel_time" and "off_road" not in speeds:
        note(
            f"The way to the road is assumed to be covered at {off_road_speed(streets.mode, {}):g} "
            "km/h. Set that with speeds={'off_road': ...} (--speeds off_road=KPH)."
        )
