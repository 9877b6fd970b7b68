"""What a map shows, whether it is printed or on the web."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from cactus_facility.adapter.problem import Setting
from cactus_facility.core.arrays import Floats
from cactus_facility.report.frames import existing_frame, position_frame

OSM_CREDIT = "Roads \u00a9 OpenStreetMap contributors, ODbL"

# Okabe and Ito's palette, which readers with any common color blindness can tell apart.
COLORS = {
    "roads": "#c4c4c4",
    "cactus": "#555555",
    "allowed": "#f0e442",
    "forbidden": "#999999",
    "region": "#009e73",
    "routes": "#e69f00",
    "demand": "#0072b2",
    "critical": "#d55e00",
    "scenarios": "#e69f00",
    "candidates": "#ffffff",
    "existing": "#cc79a7",
    "center": "#000000",
}


@dataclass(frozen=True)
class Scene:
    """Layers in the roads' coordinate system."""

    setting: Setting
    title: str
    caption: str
    center: gpd.GeoDataFrame
    """A row for each new facility, numbered in `facility` where there are several; maybe none."""
    locations: gpd.GeoDataFrame
    """With the columns id, probability and critical.

    Optional are cost, weight, facility (a new one's number, or 0) and beyond (the standard).
    """
    routes: gpd.GeoDataFrame | None = None
    region: gpd.GeoDataFrame | None = None
    cactus: gpd.GeoDataFrame | None = None
    scenarios: gpd.GeoDataFrame | None = None
    catchments: gpd.GeoDataFrame | None = None
    """Streets, with the facility that is nearest: a new one's number, or 0."""
    covered: gpd.GeoDataFrame | None = None
    """The streets within the standard."""
    standard: str = ""
    """As a legend says it, such as "8 min"."""

    @property
    def existing(self) -> gpd.GeoDataFrame | None:
        """The facilities that stand already."""
        return existing_frame(self.setting)

    @property
    def candidates(self) -> gpd.GeoDataFrame | None:
        """The sites to choose from."""
        sites = self.setting.candidates
        return sites and position_frame(self.setting.component, sites.edge, sites.fraction).assign(
            id=sites.names
        )

    @property
    def credit(self) -> str:
        """Whose roads these are."""
        streets = self.setting.component.streets
        return (
            OSM_CREDIT
            if streets.from_osm
            else f"Roads: {streets.path.name}"
            if streets.path
            else ""
        )

    @property
    def labels(self) -> dict[str, str]:
        """The name of each layer in a legend."""
        within = 0 if self.region is None else self.region["within"].iloc[0]
        return {
            "roads": "Roads",
            "cactus": "Cactus",
            "allowed": "Allowed land",
            "forbidden": "Forbidden land",
            "region": f"Within {100 * within:g}% of the optimum",
            "routes": "Routes of the deciding demand",
            "demand": "Demand, sized by probability",
            "critical": "Deciding demand",
            "scenarios": "Center of a scenario",
            "candidates": "Candidate",
            "existing": "Existing facility",
            "center": "Center" if self.scenarios is None else "Robust site",
        }

    def bounds(self) -> Floats:
        """The box around everything but the roads and the land, which may reach much farther."""
        layers = (
            self.center,
            self.locations,
            self.routes,
            self.region,
            self.scenarios,
            self.existing,
        )
        boxes = np.array(
            [layer.total_bounds for layer in layers if layer is not None and len(layer)]
        )
        low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        if (low == high).all():
            xy = self.setting.component.streets.shapes("a map").xy
            low, high = xy.min(axis=0), xy.max(axis=0)
        return np.append(low, high)
