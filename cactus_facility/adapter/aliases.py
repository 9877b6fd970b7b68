"""Names for the kinds of value that pass between the user, the adapter and the report."""

import os
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

PathLike: TypeAlias = str | os.PathLike[str]
CrsLike: TypeAlias = CRS | str | int | Mapping[str, object]
TableSource: TypeAlias = (
    pd.DataFrame | gpd.GeoSeries | shapely.Geometry | Sequence[shapely.Geometry] | PathLike
)
"""Demand, sites or land, as a user may give them."""

Geometries: TypeAlias = NDArray[np.object_]
"""Shapely geometries, with None for a missing one."""
Labels: TypeAlias = NDArray[np.generic]
"""The user's own ids, names, node labels or keys, of whatever type."""
