"""A scene as a map fit for a report."""

import geopandas as gpd
import numpy as np
from matplotlib.axes import Axes

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.core.arrays import Floats
from cactus_facility.report.maps.facilities import FacilityKey
from cactus_facility.report.maps.palette import PALETTE
from cactus_facility.report.maps.scene import (
    COLORS,
    Scene,
    expected_weight,
    full_size_weight,
)
from cactus_facility.report.maps.sheet import Sheet, shortened

_CROWDED = 10_000  # locations
_MOST_IN_KEY = 30
_LONGEST_IN_KEY = 24
_SCENARIO_MARKERS = "oDsv^h"


def draw(scene: Scene, ax: Axes | None) -> Axes:
    """Draw a scene, on a new figure if there are no axes."""
    drawing = _Drawing(scene, Sheet(ax, scene.setting.component.streets, scene.bounds()))
    drawing.land()
    drawing.streets()
    drawing.highlights()
    drawing.demand()
    drawing.other_sites()
    drawing.scenarios()
    drawing.facilities()
    return drawing.sheet.finish(scene.title, scene.caption)


class _Drawing:
    """The steps of drawing a scene, from the bottom up."""

    def __init__(self, scene: Scene, sheet: Sheet) -> None:
        self.sheet = sheet
        self._scene, self._labels, self._facilities = scene, scene.labels, FacilityKey(scene)
        self._colors = scene.colors(has_numbered_sites=bool(self._facilities.sites))

    def land(self) -> None:
        for name, area in self._scene.setting.areas.items():
            hatch = "//" if name == "forbidden" else ""
            self.sheet.area(self._labels[name], area, self._colors[name], hatch)

    def streets(self) -> None:
        scene, sheet, facilities = self._scene, self.sheet, self._facilities
        sheet.roads(self._labels["roads"])
        if (streets := facilities.colored_streets) is not None:
            name = "catchments" if scene.covered is None else "covered"
            width = sheet.street_width * (1.7 if name == "covered" else 1.2)
            for color, part in facilities.by_color(streets, COLORS["covered"]):
                sheet.lines(None, part.geometry.to_numpy(), color, width)
            sheet.legend.lines(self._labels[name], self._sample_colors(COLORS["covered"]), 2)
        if len(facilities.borders):
            sheet.lines(None, facilities.borders, "white", 2.2, level=2.6)
            sheet.lines(
                self._labels["borders"],
                facilities.borders,
                COLORS["borders"],
                0.9,
                2.7,
                dashed=True,
            )

    def highlights(self) -> None:
        scene = self._scene
        for name, layer, width, level in (
            ("cactus", scene.cactus, 1.3 * self.sheet.street_width, 2.2),
            ("region", scene.region, 4.0, 3),
            ("routes", scene.routes, 1.4, 3),
        ):
            if layer is not None and len(layer):
                shapes = layer.geometry.to_numpy()
                self.sheet.lines(self._labels[name], shapes, self._colors[name], width, level)

    def demand(self) -> None:
        sheet, labels, layers = self.sheet, self._labels, self._scene.demand_layers()
        count = len(self._scene.locations)
        full_size = np.clip(32_000 / count, 2, 90)
        full_weight = full_size_weight(expected_weight(self._scene.locations))

        def markers(layer: gpd.GeoDataFrame) -> tuple[Geometries, Floats]:
            scale = np.clip(expected_weight(layer).to_numpy() / full_weight, 0.1, 2.5)
            return layer.geometry.to_numpy(), full_size * scale

        alpha = 0.75 if count < _CROWDED else 0.3
        # A rim lifts a dot off streets of its own color.
        rim = (
            "white" if self._facilities.colored_streets is not None and count < _CROWDED else "none"
        )
        for color, part in self._facilities.by_color(layers["demand"], self._colors["demand"]):
            shapes, size = markers(part)
            sheet.points(None, shapes, color, "o", size, rim, alpha, level=2.5, edge_width=0.4)
        if len(layers["demand"]):
            sheet.legend.points(
                labels["demand"], self._sample_colors(self._colors["demand"]), alpha=0.7
            )

        shapes, size = markers(layers["beyond"])
        size = 1.2 * size + full_size / 6
        sheet.points(labels["beyond"], shapes, COLORS["beyond"], "X", size, level=4.1)

        shapes, size = markers(layers["critical"])
        edge = "black" if self._facilities.sites else "white"
        sheet.points(
            labels["critical"], shapes, self._colors["critical"], "D", 1.4 * size + 22, edge
        )
        likeliest = layers["critical"].sort_values("probability", ascending=False, kind="stable")
        self._name(likeliest.drop_duplicates("id"), "id")

    def other_sites(self) -> None:
        scene, labels = self._scene, self._labels
        if (candidates := scene.candidates) is not None:
            size = np.clip(5000 / len(candidates), 6, 50)
            shapes = candidates.geometry.to_numpy()
            self.sheet.points(
                labels["candidates"], shapes, COLORS["candidates"], "^", size, "black"
            )
        if (existing := self._facilities.unnumbered_existing) is not None:
            shapes, color = existing.geometry.to_numpy(), self._colors["existing"]
            self.sheet.points(labels["existing"], shapes, color, "s", 80, "black", level=4.5)
            self._name(existing, "id")

    def scenarios(self) -> None:
        """Each has a hollow shape of its own, so that those which share a site all show."""
        scenarios, groups = self._scene.scenarios, self._scene.scenario_sites()
        if scenarios is not None and not groups:
            shapes, color = scenarios.geometry.to_numpy(), COLORS["scenarios"]
            self.sheet.points(self._labels["scenarios"], shapes, color, "o", 50, "black")
            self._name(scenarios, "scenario")
        for rank, (name, sites) in enumerate(groups):
            label = f"Best for {shortened(name, _LONGEST_IN_KEY)}"
            shapes, marker = sites.geometry.to_numpy(), _SCENARIO_MARKERS[rank]
            size, color = (20 + 2 * rank) ** 2, PALETTE[rank]
            self.sheet.points(None, shapes, "none", marker, size, "white", edge_width=3.5)
            self.sheet.points(None, shapes, "none", marker, size, color, level=4.2, edge_width=2)
            self.sheet.legend.site(label, "none", marker, color, edge_width=1.6)

    def facilities(self) -> None:
        sheet, sites = self.sheet, self._facilities.sites
        if not sites:
            shapes = self._scene.center.geometry.to_numpy()
            sheet.points(
                self._labels["center"], shapes, COLORS["center"], "*", 380, "white", level=5
            )
            return
        marker, name = ("o", "center") if self._facilities.are_new else ("s", "existing")
        diameter = 16 if len(sites) <= _MOST_IN_KEY else 12
        for site in sites:
            sheet.number(site.point, site.number, site.color, marker, diameter)
            if len(sites) <= _MOST_IN_KEY:
                load = f" ({site.load})" if site.load else ""
                text = f"{site.number}  {shortened(site.name, _LONGEST_IN_KEY)}{load}"
                sheet.legend.site(text, site.color, marker)
        has_loads = len(sites) <= _MOST_IN_KEY and sites[0].load
        label = self._labels[name] + (" (share of demand)" if has_loads else "")
        sheet.legend.points(
            label, list(dict.fromkeys(site.color for site in sites[:3])), marker, "black"
        )

    def _sample_colors(self, otherwise: str) -> list[str]:
        """For the legend entry of a layer that is colored by facility. Any gray comes first."""
        colors = self._facilities.colors(self._scene.locations, otherwise)
        return sorted(set(colors), key=lambda color: (color in PALETTE, color))[:3]

    def _name(self, points: gpd.GeoDataFrame, column: str) -> None:
        self.sheet.names(points.geometry.to_numpy(), points[column])
