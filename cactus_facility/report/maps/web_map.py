"""A scene as a web map with layers and tooltips."""

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.report.maps.facilities import FacilityKey
from cactus_facility.report.maps.page import Badge, Page, joined
from cactus_facility.report.maps.palette import PALETTE
from cactus_facility.report.maps.scene import (
    COLORS,
    Scene,
    expected_weight,
    full_size_weight,
)
from cactus_facility.report.summary import amount

_MOST_MARKERS = 8000
_MOST_ROUTES = 500


def web_map(scene: Scene, tiles: str | None) -> folium.Map:
    """Show a scene with Leaflet."""
    drawing = _Drawing(scene, Page(scene.setting.component.streets, scene.bounds(), tiles))
    drawing.land()
    drawing.streets()
    drawing.highlights()
    drawing.demand()
    drawing.scenarios()
    drawing.other_sites()
    drawing.facilities()
    return drawing.page.finish(scene.title, scene.caption)


class _Drawing:
    """The steps of drawing a scene, from the bottom up."""

    def __init__(self, scene: Scene, page: Page) -> None:
        self.page = page
        self._scene, self._labels, self._facilities = scene, scene.labels, FacilityKey(scene)
        self._colors = scene.colors(has_numbered_sites=bool(self._facilities.sites))
        self._unit = scene.setting.travel.unit

    def land(self) -> None:
        for name, area in self._scene.setting.areas.items():
            shapes = np.array([area])
            self.page.layer(self._labels[name], shapes, COLORS[name], weight=1, fillOpacity=0.25)

    def streets(self) -> None:
        scene, page, facilities = self._scene, self.page, self._facilities
        page.roads(self._labels["roads"])
        if (streets := facilities.colored_streets) is not None:
            name, width = ("catchments", 1.0) if scene.covered is None else ("covered", 1.2)
            groups = dict(facilities.by_color(streets, COLORS["covered"]))
            shapes = joined([part.geometry.to_numpy() for part in groups.values()])
            page.layer(self._labels[name], shapes, list(groups), weight=width)
        if len(facilities.borders):
            shapes = joined([facilities.borders])
            page.layer(
                self._labels["borders"], shapes, COLORS["borders"], weight=1.6, dashArray="5 4"
            )

    def highlights(self) -> None:
        scene, page, labels, colors = self._scene, self.page, self._labels, self._colors
        if scene.cactus is not None:
            shapes = joined([scene.cactus.geometry.to_numpy()])
            page.layer(labels["cactus"], shapes, colors["cactus"], weight=1.5)
        if scene.region is not None:
            shapes = scene.region.geometry.to_numpy()
            tips = [labels["region"]] * len(shapes)
            page.layer(labels["region"], shapes, colors["region"], tips, 12, weight=7, opacity=0.7)
        if scene.routes is not None:
            routes = scene.routes.nlargest(_MOST_ROUTES, "probability")
            tips = [f"{row.id}: {amount(row.cost, self._unit)}" for row in routes.itertuples()]
            shapes = routes.geometry.to_numpy()
            page.layer(labels["routes"], shapes, colors["routes"], tips, weight=2.5)

    def demand(self) -> None:
        """Demand beyond the standard is a ring, so that it differs by more than its color."""
        layers = self._scene.demand_layers()
        markers = {name: _markers(layer, self._scene.bounds()) for name, layer in layers.items()}
        weights = pd.concat([layer["expected_weight"] for layer in markers.values()])
        full_radius, full_weight = 5.5 if len(weights) < 2000 else 3.5, full_size_weight(weights)
        for name, layer in markers.items():
            scale = np.sqrt(np.clip(layer["expected_weight"].to_numpy() / full_weight, 0.1, 2.5))
            radius = (2 * full_radius * scale).round() / 2
            label, shapes, tips = self._labels[name], layer.geometry.to_numpy(), self._tips(layer)
            if name == "demand":
                colors = self._facilities.colors(layer, self._colors["demand"])
                style = {"weight": 0.6, "fillOpacity": 0.8}
                self.page.layer(label, shapes, colors, tips, radius, edge="white", **style)
            elif name == "critical":
                color, style = self._colors["critical"], {"weight": 2, "fillOpacity": 1}
                edge = "black" if self._facilities.sites else "white"
                self.page.layer(label, shapes, color, tips, radius + 3, edge=edge, **style)
            else:
                edge = COLORS["beyond"]
                self.page.layer(label, shapes, "transparent", tips, radius, edge=edge, weight=1.5)

    def scenarios(self) -> None:
        """Each has rings of its own size, so that those which share a site all show."""
        groups = self._scene.scenario_sites()
        if not groups:
            self._sites("scenarios", self._scene.scenarios, "scenario")
        for rank, (name, sites) in reversed(list(enumerate(groups))):
            label, shapes = f"Best for {name}", sites.geometry.to_numpy()
            tips, radius = [label] * len(shapes), 16 + 4 * rank
            self.page.layer(
                label, shapes, "transparent", tips, radius, edge=PALETTE[rank], weight=3
            )

    def other_sites(self) -> None:
        self._sites("candidates", self._scene.candidates, "id")
        if (existing := self._facilities.unnumbered_existing) is not None:
            label, color = self._labels["existing"], self._colors["existing"]
            badges = [
                Badge(point, None, color, False, str(name), f"{label}: {name}")
                for point, name in zip(existing.geometry, existing["id"], strict=True)
            ]
            self.page.badges(label, badges)

    def facilities(self) -> None:
        scene, are_new = self._scene, self._facilities.are_new
        label = self._labels["center" if are_new else "existing"]
        if not self._facilities.sites:
            shapes, tips = scene.center.geometry.to_numpy(), [f"{scene.title}\n{scene.caption}"]
            style = {"weight": 3, "fillOpacity": 1}
            self.page.layer(label, shapes, COLORS["center"], tips, 11, edge="white", **style)
            return
        badges = []
        for site in self._facilities.sites:
            name = f"{site.name} ({site.load} of demand)" if site.load else site.name
            tip = f"{label} {site.number}\n{name}"
            badges.append(Badge(site.point, site.number, site.color, are_new, name, tip))
        self.page.badges(label, badges)

    def _sites(self, name: str, sites: gpd.GeoDataFrame | None, column: str) -> None:
        if sites is not None:
            label, shapes = self._labels[name], sites.geometry.to_numpy()
            tips = [f"{label}: {site}" for site in sites[column]]
            radius, style = 8 if len(sites) < 200 else 3, {"weight": 1.5, "fillOpacity": 1}
            self.page.layer(label, shapes, self._colors[name], tips, radius, edge="black", **style)

    def _tips(self, markers: gpd.GeoDataFrame) -> list[str]:
        tips = []
        for row in markers.to_dict("records"):
            if row["together"] > 1:
                tips.append(
                    f"{row['together']:,} locations near here, among them one of {row['id']}"
                )
                continue
            lines = [str(row["id"]), f"probability {row['probability']:.3g}"]
            if row.get("weight", 1) != 1:
                lines.append(f"weight {row['weight']:,.6g}")
            if "cost" in row:
                lines.append(amount(row["cost"], self._unit))
            if self._facilities.sites and "facility" in row:
                lines.append(f"served by {self._facilities.describe(row['facility'])}")
            tips.append("\n".join(lines))
        return tips


def _markers(locations: gpd.GeoDataFrame, bounds: Floats) -> gpd.GeoDataFrame:
    """The rows that get a marker, with the number and the weight of those that each stands for."""
    marker = _merge_nearby(shapely.get_coordinates(locations.geometry.to_numpy()), bounds)
    _, first, member, count = np.unique(
        marker, return_index=True, return_inverse=True, return_counts=True
    )
    weight = np.bincount(member, expected_weight(locations))
    return locations.iloc[first].assign(together=count, expected_weight=weight)


def _merge_nearby(xy: Floats, bounds: Floats) -> Ints:
    """A marker for each point; or, where a browser would crawl, for each cell of a grid."""
    marker, cells = np.arange(len(xy)), 1024
    low, high = bounds.reshape(2, 2)
    place = (xy - low) / max((high - low).max(), 1e-12)
    while len(pd.unique(marker)) > _MOST_MARKERS:
        cells = cells * 3 // 4
        marker = (place * cells).astype(int) @ [cells + 1, 1]
    return marker
