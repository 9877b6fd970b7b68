"""Positions on the network as labels and geometries."""

from collections.abc import Iterable, Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.aliases import Geometries, Labels
from cactus_facility.adapter.setting import Setting
from cactus_facility.adapter.snapping.snapped_demand import SnappedDemand
from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.model import Stretches
from cactus_facility.core.plans.facilities import Facilities


def position_columns(setting: Setting, edge: Ints, fraction: Floats) -> dict[str, Labels]:
    """The columns u, v, key and fraction; or for a matrix, node."""
    streets, (street, fraction) = (
        setting.component.streets,
        setting.street_positions(edge, fraction),
    )
    if setting.is_matrix:
        return {"node": streets.nodes[street].infer_objects().to_numpy()}
    return streets.labels(street) | {"fraction": fraction}


def location_xy(setting: Setting, demand: SnappedDemand) -> Floats | None:
    """The x and y of each location: on its road, or with a matrix where its table puts it."""
    if lines := setting.component.streets.lines:
        return lines.points(*setting.street_positions(demand.arrays.edge, demand.arrays.fraction))
    return None if np.isnan(demand.xy).any() else setting.reprojected(demand)


def facility_points(setting: Setting, facilities: Facilities) -> Geometries:
    """A point for each facility. It is off the road only where the way to the road counts."""
    on_road = setting.street_positions(facilities.edge, facilities.fraction)
    xy, points = setting.off_road_xy(facilities), setting.component.streets.points(*on_road)
    return np.where(np.isnan(xy[:, 0]), points, shapely.points(xy))


def stretch_frame(setting: Setting, stretches: Stretches) -> gpd.GeoDataFrame:
    """Lines with u, v, key and the fractions start and stop, in order. Single sites are points."""
    streets = setting.component.streets
    parts = setting.on_streets(stretches.take(np.lexsort((stretches.start, stretches.edge))))
    shapes = streets.points(parts.edge, parts.start)
    if streets.lines:
        shapes = np.where(parts.start == parts.stop, shapes, streets.lines.cut(parts))
    columns = streets.labels(parts.edge) | {"start": parts.start, "stop": parts.stop}
    return geo_frame(setting, columns, shapes)


def geo_frame(
    setting: Setting, columns: Mapping[str, object], shapes: Geometries
) -> gpd.GeoDataFrame:
    """A frame in the coordinate system of the results."""
    geometry = gpd.array.from_shapely(shapes, setting.crs)
    return gpd.GeoDataFrame(columns, geometry=geometry)


def stacked(frames: Iterable[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Put frames one below the other. An empty one does not change the types of the columns."""
    frames = list(frames)
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
