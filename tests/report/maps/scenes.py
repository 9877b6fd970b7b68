"""Plans on a small town, in which the nearest facility is the nearest as the crow flies."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import cactus_facility as cf
from cactus_facility.adapter.roads.streets import streets_of
from cactus_facility.report.maps.scene import PlanScene
from tests.builders import UTM, points, scatter, town

SIDE = 12


@cache
def _streets():
    return streets_of(cf.read_roads(town(SIDE)))


def spread(count, seed=0):
    places = 100 * np.argwhere(np.ones((SIDE // 2, SIDE // 2))) * 2 + 50
    return points(*np.random.default_rng(seed).permutation(places)[:count])


def plan(new, stations=0, standard=None, **fields):
    facilities = spread(new + stations).assign(
        name=[f"Street {n}" for n in range(new)] + [f"Post {n}" for n in range(stations)],
        status=["new"] * new + ["existing"] * stations,
    )

    def served(shapes):
        cost = shapely.distance(shapely.centroid(shapes)[:, None], facilities.geometry.to_numpy())
        columns = {"facility": cost.argmin(axis=1), "cost": cost.min(axis=1)}
        return gpd.GeoDataFrame(pd.DataFrame(columns), geometry=shapes, crs=UTM)

    streets = served(_streets().lines.shapes)
    locations = served(scatter(60, 1, SIDE).geometry.to_numpy())
    locations = locations.assign(id=np.arange(60), probability=1.0, weight=1 + np.arange(60) % 4)
    if standard:
        locations["beyond"] = locations["cost"] > standard
        streets["within_standard"] = streets["cost"] <= standard
        fields["standard"] = f"{standard} m"
    usual = {"title": "A plan", "caption": "", "streets": _streets(), "catchments": streets}
    return PlanScene(unit="m", facilities=facilities, locations=locations, **usual | fields)


def layers(scene):
    """The layers that have something to show, by their labels."""
    return {layer.label: layer for layer in scene.drawing().layers_of("static")}
