"""Positions and costs as tables in the caller's labels and coordinate system."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.aliases import Geometries, Labels
from cactus_facility.adapter.problem import Problem, Setting
from cactus_facility.adapter.roads.attributes import find_column, values_in
from cactus_facility.adapter.service import Facility
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.adapter.snapping.sites import Sites
from cactus_facility.core.arrays import Floats, Ints, group_order
from cactus_facility.core.model import Stretches
from cactus_facility.report.answer import Answer
from cactus_facility.report.point_layer import PointLayer
from cactus_facility.report.service import loads


def position_frame(component: Component, edge: Ints, fraction: Floats) -> gpd.GeoDataFrame:
    """Points with u, v, key and fraction."""
    streets, street = component.streets, component.street[edge]
    columns = streets.labels(street) | {"fraction": fraction}
    return geo_frame(component, columns, streets.points(street, fraction))


def facility_frame(component: Component, facilities: Iterable[Facility]) -> gpd.GeoDataFrame:
    """Facilities with their positions."""
    return geo_frame(component, *_positions(component, facilities))


class Centers(NamedTuple):
    """A plan's new facilities as arrays, which are far quicker to make and send than a frame."""

    columns: dict[str, Labels]
    shapes: Geometries

    @classmethod
    def of(cls, answer: Answer) -> "Centers":
        """Take them from an answer."""
        setting, sites = answer.problem.setting, [one.site for one in answer.new.values()]
        component, candidates = setting.component, setting.candidates
        columns, shapes = _positions(component, answer.new.values())
        of_the_plan = {
            "radius": answer.radius,
            "radius_before": answer.radius_before,
            "lower_bound": answer.lower_bound,
            "unit": setting.travel.unit,
            "method": setting.options.method,
        }
        for name, value in of_the_plan.items():
            if value is not None:
                columns[name] = np.full(len(sites), value)
        columns["street"] = np.array([_street_name(component, site.edge) for site in sites], str)
        if candidates:
            columns["candidate"] = candidates.names[list(map(setting.candidate_at, sites))]
        columns["facility"] = np.array(list(answer.new), int)
        return cls(columns | loads(answer), shapes)


def center_frame(component: Component, *plans: Centers) -> gpd.GeoDataFrame:
    """A row for each new facility of some plans."""
    columns = {
        name: np.concatenate([plan.columns[name] for plan in plans]) for name in plans[0].columns
    }
    return geo_frame(component, columns, np.concatenate([plan.shapes for plan in plans]))


def existing_frame(setting: Setting) -> gpd.GeoDataFrame | None:
    """The existing facilities, if there are any."""
    if not setting.existing:
        return None
    frame = facility_frame(setting.component, setting.existing_facilities.values())
    frame.insert(0, "id", setting.existing.names)
    return frame


def location_layer(answer: Answer) -> PointLayer:
    """A row for each location."""
    component, demand = answer.problem.setting.component, answer.problem.demand
    arrays = demand.arrays
    columns = {
        "id": demand.ids[arrays.point],
        "probability": arrays.probability,
        **component.streets.labels(component.street[arrays.edge]),
        "fraction": arrays.fraction,
        "snap_distance": demand.snap_distance,
        "cost": answer.service.cost,
    }
    xy = _coordinates(component, arrays.edge, arrays.fraction)
    return PointLayer(pd.DataFrame(columns), xy, component.streets.crs)


def demand_layer(answer: Answer) -> PointLayer:
    """A row for each uncertain point, with its locations as one multipoint."""
    problem, service, standard = answer.problem, answer.service, answer.goal.standard
    component, arrays = problem.setting.component, problem.demand.arrays
    columns = {
        "id": problem.demand.ids,
        "weight": arrays.weight,
        "expected_cost": service.expected,
        "weighted_cost": service.weighted,
        "critical": answer.deciding,
        "served_by": facility_names(answer, service.facility),
    }
    if problem.before:
        columns["expected_cost_before"] = problem.before.expected
    if standard is not None:
        columns["within_standard"] = service.within(standard)
    order = group_order(arrays.point)
    xy = _coordinates(component, arrays.edge[order], arrays.fraction[order])
    return PointLayer(pd.DataFrame(columns), xy, component.streets.crs, np.bincount(arrays.point))


def facility_names(answer: Answer, numbers: Ints) -> Labels:
    """What ``served_by`` calls the facilities with these numbers."""
    existing = answer.problem.setting.existing
    new = ["new"] if len(answer.new) == 1 else [f"new {number}" for number in answer.new]
    # The numbers of the existing ones are negative, and so count from the end.
    names = ["", *new, *(existing.names.astype(str).tolist()[::-1] if existing else [])]
    return np.array(names, dtype=object)[numbers]


def stretch_frame(component: Component, stretches: Stretches) -> gpd.GeoDataFrame:
    """Lines with u, v, key and the fractions start and stop, in order. Single sites are points."""
    streets = component.streets
    parts = component.on_streets(stretches.take(np.lexsort((stretches.start, stretches.edge))))
    shapes = streets.points(parts.edge, parts.start)
    if streets.lines:
        shapes = np.where(parts.start == parts.stop, shapes, streets.lines.cut(parts))
    columns = streets.labels(parts.edge) | {"start": parts.start, "stop": parts.stop}
    return geo_frame(component, columns, shapes)


def cactus_frame(answer: Answer) -> gpd.GeoDataFrame | None:
    """The streets of the cactus that stood in for the roads, if one did."""
    return answer.cactus and stretch_frame(answer.problem.setting.component, answer.cactus.parts)


def scored_sites(problem: Problem, rows: pd.DataFrame, sites: Sites) -> gpd.GeoDataFrame:
    """The caller's rows, one for each site, with what a facility there would achieve."""
    setting = problem.setting
    radius, worst = np.empty(len(rows)), np.empty(len(rows), np.intp)
    for row, service in enumerate(problem.served_from_each(setting.facilities_at(sites))):
        radius[row], worst[row] = service.radius, service.weighted.argmax()
    if getattr(rows, "active_geometry_name", None) is None:
        places = facility_frame(setting.component, setting.facilities_at(sites))
        rows = gpd.GeoDataFrame(
            rows.drop(columns="geometry", errors="ignore"), geometry=places.geometry.array
        )
    scores = pd.DataFrame(
        {
            "radius": radius,
            "unit": setting.travel.unit,
            "worst_served": problem.demand.ids[worst],
            "snap_distance": sites.distance,
        },
        rows.index,
    )
    # The caller's own columns of these names are kept, in any letter case that a file would merge.
    taken = [name for name in rows if str(name).lower() in scores]
    return rows.rename(columns={name: f"own_{name}" for name in taken}).assign(**scores)


def stacked(frames: Iterable[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Frames with the same columns, one below the other. An empty one has no say in their types."""
    frames = list(frames)
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def geo_frame(
    component: Component, columns: Mapping[str, object], shapes: Geometries
) -> gpd.GeoDataFrame:
    """A frame in the roads' coordinate system."""
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes, component.streets.crs))


def _positions(
    component: Component, facilities: Iterable[Facility]
) -> tuple[dict[str, Labels], Geometries]:
    """The columns u, v, key and fraction, and points: off the road, where the way to it counts."""
    streets, facilities = component.streets, list(facilities)
    street = component.street[[facility.site.edge for facility in facilities]]
    fraction = np.array([facility.site.fraction for facility in facilities], float)
    shapes = streets.points(street, fraction)
    for row, facility in enumerate(facilities):
        if facility.xy:
            shapes[row] = shapely.Point(facility.xy)
    return streets.labels(street) | {"fraction": fraction}, shapes


def _coordinates(component: Component, edge: Ints, fraction: Floats) -> Floats | None:
    lines = component.streets.lines
    return lines.points(component.street[edge], fraction) if lines else None


def _street_name(component: Component, edge: int) -> str:
    streets = component.streets
    arc = streets.arc[component.street[edge]]
    columns = (find_column(streets.arcs, name, required=False) for name in ("name", "ref"))
    cells = (streets.arcs[column].iloc[arc] for column in columns if column is not None)
    return next(filter(None, (" / ".join(values_in(cell)) for cell in cells)), "")
