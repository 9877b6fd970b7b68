"""Plans on a small town, in which the nearest facility is the nearest as the crow flies."""

from dataclasses import replace
from functools import cache

import geopandas as gpd
import numpy as np
import shapely

import cactus_facility as cf
from tests.builders import UTM, points, scatter, town

SIDE = 12


@cache
def _plain_scene(stations):
    existing = None
    if stations:
        existing = spread(stations, seed=1).assign(id=[f"Post {n}" for n in range(stations)])
    return cf.locate(town(SIDE), scatter(60, 1, SIDE), existing=existing)._scene(None)


def spread(count, seed=0):
    places = 100 * np.argwhere(np.ones((SIDE // 2, SIDE // 2))) * 2 + 50
    return points(*np.random.default_rng(seed).permutation(places)[:count])


def plan(new, stations=0, standard=None, **fields):
    scene = _plain_scene(stations)
    center = spread(max(new, 1)).assign(street=lambda rows: "Street " + rows.index.astype(str))[
        :new
    ]
    sites = np.concatenate([center.geometry, scene.existing.geometry if stations else []])
    codes = np.append(np.arange(1, new + 1), -np.arange(1, stations + 1))

    def served(layer):
        cost = shapely.distance(shapely.centroid(layer.geometry.to_numpy())[:, None], sites)
        return layer.assign(facility=codes[cost.argmin(axis=1)], cost=cost.min(axis=1))

    shapes = scene.setting.component.streets.lines.shapes
    streets, locations = served(gpd.GeoDataFrame(geometry=shapes, crs=UTM)), served(scene.locations)
    locations = locations.assign(weight=1 + np.arange(len(locations)) % 4, critical=False)
    if standard:
        locations["beyond"] = locations["cost"] > standard
        fields |= {"covered": streets[streets["cost"] <= standard], "standard": f"{standard} m"}
    return replace(
        scene, center=center, locations=locations, catchments=streets, routes=None, **fields
    )
