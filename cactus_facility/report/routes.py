"""The way between each location and the facility that serves it."""

import geopandas as gpd
import numpy as np
import shapely

from cactus_facility.adapter.problem import Problem, Service
from cactus_facility.core.arrays import Ints
from cactus_facility.core.model import Position
from cactus_facility.core.routing.paths import Targets
from cactus_facility.core.routing.routes import RouteTree

_ROUTES_AT_ONCE = 2000


def route_frame(
    problem: Problem, center: Position, service: Service, rows: Ints
) -> gpd.GeoDataFrame:
    """A line for each of some locations, drawn in the direction of travel."""
    setting, arrays = problem.setting, problem.demand.arrays
    component, network = setting.component, setting.travel.network
    lines, shapes = component.streets.lines, np.full(len(rows), None)
    sites = [*(setting.existing.positions() if setting.existing else []), center]
    facility = service.facility[arrays.point[rows]]
    for number in np.unique(facility) if lines else ():
        assert lines
        tree, served = RouteTree(network, sites[number]), np.flatnonzero(facility == number)
        for batch in np.array_split(served, len(served) // _ROUTES_AT_ONCE + 1):
            targets = Targets.on(network, arrays.edge[rows[batch]], arrays.fraction[rows[batch]])
            legs, route = tree.legs(targets)
            shapes[batch] = lines.cut(component.on_streets(legs), route)
    if setting.options.direction == "to_facility":
        shapes = shapely.reverse(shapes)
    columns = {
        "id": problem.demand.ids[arrays.point[rows]],
        "location": rows,
        "probability": arrays.probability[rows],
        "cost": service.cost[rows],
    }
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes, component.streets.crs))
