"""Positions and costs as tables in the caller's labels and coordinate system."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.problem import Problem, Service, Setting
from cactus_facility.adapter.roads.attributes import find_column, values_in
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.adapter.snapping.sites import Sites
from cactus_facility.core.arrays import Floats, Ints, group_order
from cactus_facility.core.model import Center, Stretches

_CRITICAL = 1 - 1e-7


def position_frame(component: Component, edge: Ints, fraction: Floats) -> gpd.GeoDataFrame:
    """Points with u, v, key and fraction."""
    streets, street = component.streets, component.street[edge]
    return _frame(
        component, streets.labels(street) | {"fraction": fraction}, streets.points(street, fraction)
    )


def center_frame(setting: Setting, centers: Sequence[Center]) -> gpd.GeoDataFrame:
    """A row for each center."""
    component = setting.component
    edge, fraction = np.array([c.edge for c in centers]), np.array([c.fraction for c in centers])
    frame = position_frame(component, edge, fraction).assign(
        radius=[center.radius for center in centers],
        lower_bound=[center.lower_bound for center in centers],
        unit=setting.travel.unit,
        method=setting.options.method,
        street=[_street_name(component, one) for one in edge],
    )
    if sites := setting.candidates:
        chosen = (sites.edge == edge[:, None]) & (sites.fraction == fraction[:, None])
        frame["candidate"] = sites.names[chosen.argmax(axis=1)]
    return frame[[*frame.columns.drop("geometry"), "geometry"]]


def location_frame(problem: Problem, service: Service) -> gpd.GeoDataFrame:
    """A row for each location."""
    demand, arrays = problem.demand, problem.demand.arrays
    frame = position_frame(problem.setting.component, arrays.edge, arrays.fraction)
    frame.insert(0, "id", demand.ids[arrays.point])
    frame.insert(1, "probability", arrays.probability)
    frame.insert(6, "snap_distance", demand.snap_distance)
    frame.insert(7, "cost", service.cost)
    return frame


def demand_frame(problem: Problem, service: Service, points: Any) -> gpd.GeoDataFrame:
    """A row for each uncertain point, with its locations' `points` as one multipoint."""
    arrays, existing = problem.demand.arrays, problem.setting.existing
    weighted = service.expected * arrays.weight
    columns = {
        "id": problem.demand.ids,
        "weight": arrays.weight,
        "expected_cost": service.expected,
        "weighted_cost": weighted,
        "critical": (weighted >= weighted.max() * _CRITICAL) & (arrays.weight > 0),
    }
    if existing and problem.before:
        columns["served_by"] = np.append(existing.names.astype(str), "new")[service.facility]
        columns["expected_cost_before"] = problem.before.expected
    shapes, order = np.full(len(weighted), None), group_order(arrays.point)
    if problem.setting.component.streets.lines:
        shapes = shapely.multipoints(points[order], indices=arrays.point[order])
    return _frame(problem.setting.component, columns, shapes)


def stretch_frame(component: Component, stretches: Stretches) -> gpd.GeoDataFrame:
    """Lines with u, v, key and the fractions start and stop. Single sites are points."""
    streets = component.streets
    parts = component.on_streets(stretches.take(np.lexsort((stretches.start, stretches.edge))))
    shapes = streets.points(parts.edge, parts.start)
    if streets.lines:
        shapes = np.where(parts.start == parts.stop, shapes, streets.lines.cut(parts))
    columns = streets.labels(parts.edge) | {"start": parts.start, "stop": parts.stop}
    return _frame(component, columns, shapes)


def existing_frame(setting: Setting) -> gpd.GeoDataFrame | None:
    """The existing facilities on the roads, if there are any."""
    if not setting.existing:
        return None
    frame = position_frame(setting.component, setting.existing.edge, setting.existing.fraction)
    frame.insert(0, "id", setting.existing.names)
    return frame


def scored_sites(problem: Problem, rows: pd.DataFrame, sites: Sites) -> gpd.GeoDataFrame:
    """The caller's rows, with what a facility at each would achieve."""
    radius, worst = np.empty(len(rows)), np.empty(len(rows), np.intp)
    for row, site in enumerate(sites.positions()):
        weighted = problem.served_from(site).expected * problem.demand.arrays.weight
        radius[row], worst[row] = weighted.max(), weighted.argmax()
    if getattr(rows, "active_geometry_name", None) is None:
        snapped = position_frame(problem.setting.component, sites.edge, sites.fraction)
        rows = gpd.GeoDataFrame(
            rows.drop(columns="geometry", errors="ignore"), geometry=snapped.geometry.array
        )
    scores = pd.DataFrame(
        {
            "radius": radius,
            "unit": problem.setting.travel.unit,
            "worst_served": problem.demand.ids[worst],
            "snap_distance": sites.distance,
        },
        rows.index,
    )
    # The caller's own columns of these names are kept, in any letter case that a file would merge.
    taken = [name for name in rows if str(name).lower() in scores]
    return rows.rename(columns={name: f"own_{name}" for name in taken}).assign(**scores)


def _frame(component: Component, columns: dict[str, Any], shapes: Any) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes, component.streets.crs))


def _street_name(component: Component, edge: int) -> str:
    streets = component.streets
    row = streets.arcs.iloc[streets.arc[component.street[edge]]]
    columns = (find_column(streets.arcs, name, required=False) for name in ("name", "ref"))
    return next(filter(None, (" / ".join(values_in(row[c])) for c in columns if c is not None)), "")
