"""What a map shows, whether it is printed or on the web."""

from dataclasses import dataclass
from typing import TypeGuard

import geopandas as gpd
import numpy as np
import pandas as pd

from cactus_facility.adapter.problem import Setting
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Floats
from cactus_facility.report.frames import existing_frame, position_frame

OSM_CREDIT = "Roads \u00a9 OpenStreetMap contributors, ODbL"

# Grays, and Okabe and Ito's palette, which readers with any common color blindness can tell apart.
COLORS = {
    "roads": "#c4c4c4",
    "cactus": "#555555",
    "allowed": "#f0e442",
    "forbidden": "#999999",
    "covered": "#56b4e9",
    "borders": "#333333",
    "region": "#009e73",
    "routes": "#e69f00",
    "demand": "#0072b2",
    "served_before": "#667080",
    "beyond": "#1a1a1a",
    "critical": "#d55e00",
    "scenarios": "#e69f00",
    "candidates": "#ffffff",
    "existing": "#cc79a7",
    "center": "#000000",
}
# Where hues stand for facilities or for scenarios, nothing else may take one.
_BESIDE_FACILITIES = {
    "region": "#ffe14d",
    "routes": "#000000",
    "critical": "#ffff00",
    "existing": COLORS["served_before"],
}
_BESIDE_SCENARIOS = {"demand": "#8c96a5", "existing": COLORS["served_before"]}
_MOST_SCENARIOS = 6


@dataclass(frozen=True)
class Scene:
    """Layers in the roads' coordinate system.

    A column `facility` counts the new facilities 1, 2, ... and the existing ones -1, -2, ...
    """

    setting: Setting
    title: str
    caption: str
    center: gpd.GeoDataFrame
    """A row for each new facility, in the order of their numbers; maybe none."""
    locations: gpd.GeoDataFrame
    """With the columns id, probability and critical.

    Optional are cost, weight, facility and beyond (the standard).
    """
    routes: gpd.GeoDataFrame | None = None
    region: gpd.GeoDataFrame | None = None
    cactus: gpd.GeoDataFrame | None = None
    scenarios: gpd.GeoDataFrame | None = None
    """The sites of each scenario, which the column scenario names."""
    catchments: gpd.GeoDataFrame | None = None
    """Streets, with the facility that is nearest."""
    covered: gpd.GeoDataFrame | None = None
    """The streets within the standard, maybe with their facility."""
    standard: str = ""
    """As a legend says it, such as "8 min"."""
    site_label: str = ""
    """What a legend calls a new facility, if not the usual."""

    @property
    def existing(self) -> gpd.GeoDataFrame | None:
        """The facilities that stand already."""
        return existing_frame(self.setting)

    @property
    def candidates(self) -> gpd.GeoDataFrame | None:
        """The sites to choose from."""
        sites = self.setting.candidates
        if sites is None:
            return None
        frame = position_frame(self.setting.component, sites.edge, sites.fraction)
        return frame.assign(id=sites.names)

    @property
    def labels(self) -> dict[str, str]:
        """The name of each layer in a legend."""
        within = self.region["within"].iloc[0] if _has_rows(self.region) else 0
        is_plan = len(self.center) > 1
        best = "the plan's radius" if is_plan else "the optimum"
        site = "New facility" if is_plan else "Center"
        return {
            "roads": "Roads" if self.covered is None else "Other streets",
            "cactus": "Cactus",
            "allowed": "Allowed land",
            "forbidden": "Forbidden land",
            "catchments": "Streets, by nearest facility",
            "covered": f"Streets within {self.standard}",
            "borders": "Rough edge of a catchment",
            "region": f"Within {100 * within:g}% of {best}",
            "routes": "Routes of the deciding demand",
            "demand": f"Demand, sized by {self._size_means}",
            "beyond": f"Demand beyond {self.standard}",
            "critical": "Deciding demand",
            "scenarios": "Site of a scenario" if is_plan else "Center of a scenario",
            "candidates": "Candidate",
            "existing": "Existing facility",
            "center": self.site_label or (site if self.scenarios is None else "Robust site"),
        }

    def colors(self, *, has_numbered_sites: bool) -> dict[str, str]:
        """The color of each layer."""
        if self.scenarios is not None:
            return COLORS | _BESIDE_SCENARIOS
        return COLORS | _BESIDE_FACILITIES if has_numbered_sites else COLORS

    def scenario_sites(self) -> list[tuple[str, gpd.GeoDataFrame]]:
        """Each scenario's name and sites; none if they are too many to tell apart."""
        if self.scenarios is None:
            return []
        groups = self.scenarios.groupby("scenario", sort=False, dropna=False)
        named = [(str(name), sites) for name, sites in groups]
        return named if len(named) <= _MOST_SCENARIOS else []

    def demand_layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The locations as "demand", "beyond" and "critical". A deciding one may be beyond too."""
        locations = self.locations
        critical = locations["critical"].to_numpy(bool)
        beyond = locations["beyond"].to_numpy(bool) if "beyond" in locations else critical & False
        return {
            "demand": locations[~critical & ~beyond],
            "critical": locations[critical],
            "beyond": locations[beyond],
        }

    def bounds(self) -> Floats:
        """The box around everything but the roads and the land, which may reach much farther."""
        sites = self.center, self.scenarios, self.existing
        layers = filter(_has_rows, [*sites, self.locations, self.routes, self.region])
        boxes = np.array([layer.total_bounds for layer in layers])
        low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
        if (low == high).all():
            xy = self.setting.component.streets.shapes("a map").xy
            low, high = xy.min(axis=0), xy.max(axis=0)
        return np.append(low, high)

    @property
    def _size_means(self) -> str:
        if "weight" not in self.locations or self.locations["weight"].nunique() == 1:
            return "probability"
        is_certain = (self.locations["probability"] == 1).all()
        return "weight" if is_certain else "weight \u00d7 probability"


def expected_weight(locations: pd.DataFrame) -> pd.Series:
    """How much demand each location stands for, which is what its marker's size shows."""
    return locations["probability"] * locations.get("weight", 1)


def full_size_weight(weights: pd.Series) -> float:
    """What a marker of full size stands for. A few outliers must not shrink all the others."""
    return float(weights[weights > 0].quantile(0.95))


def road_credit(streets: Streets) -> str:
    """Whose roads these are."""
    if streets.from_osm:
        return OSM_CREDIT
    return f"Roads: {streets.path.name}" if streets.path else ""


def _has_rows(layer: gpd.GeoDataFrame | None) -> TypeGuard[gpd.GeoDataFrame]:
    return layer is not None and len(layer) > 0
