"""Positions on the network as labels and geometries."""

from collections.abc import Iterable, Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.aliases import Geometries, Labels
from cactus_facility.adapter.setting import Setting
from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.model import Stretches
from cactus_facility.core.plans.facilities import Facilities


def position_columns(setting: Setting, edge: Ints, fraction: Floats) -> dict[str, Labels]:
    """The columns u, v, key and fraction."""
    component = setting.component
    return component.streets.labels(component.street[edge]) | {"fraction": fraction}


def coordinates(setting: Setting, edge: Ints, fraction: Floats) -> Floats | None:
    """The x and y of some positions, if the roads have coordinates."""
    lines = setting.component.streets.lines
    return lines.points(setting.component.street[edge], fraction) if lines else None


def facility_points(setting: Setting, facilities: Facilities) -> Geometries:
    """A point for each facility. It is off the road only where the way to the road counts."""
    on_road = coordinates(setting, facilities.edge, facilities.fraction)
    if on_road is None:
        return np.full(len(facilities), None)
    off_road = setting.off_road_xy(facilities)
    return np.asarray(shapely.points(np.where(np.isnan(off_road), on_road, off_road)))


def stretch_frame(setting: Setting, stretches: Stretches) -> gpd.GeoDataFrame:
    """Lines with u, v, key and the fractions start and stop, in order. Single sites are points."""
    component, streets = setting.component, setting.component.streets
    parts = component.on_streets(stretches.take(np.lexsort((stretches.start, stretches.edge))))
    shapes = streets.points(parts.edge, parts.start)
    if streets.lines:
        shapes = np.where(parts.start == parts.stop, shapes, streets.lines.cut(parts))
    columns = streets.labels(parts.edge) | {"start": parts.start, "stop": parts.stop}
    return geo_frame(setting, columns, shapes)


def geo_frame(
    setting: Setting, columns: Mapping[str, object], shapes: Geometries
) -> gpd.GeoDataFrame:
    """A frame in the roads' coordinate system."""
    geometry = gpd.array.from_shapely(shapes, setting.component.streets.crs)
    return gpd.GeoDataFrame(columns, geometry=geometry)


def stacked(frames: Iterable[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Put frames one below the other. An empty one does not change the types of the columns."""
    frames = list(frames)
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
