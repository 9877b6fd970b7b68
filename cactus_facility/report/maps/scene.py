"""What the map of a plan shows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.aliases import Geometries, Labels
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import InputError
from cactus_facility.report.maps.drawing import NO_COLOR, Drawing, Layer, Symbol, street_width
from cactus_facility.report.maps.facilities import key_line, numbered
from cactus_facility.report.maps.palette import (
    COLORS,
    COLORS_BESIDE_FACILITIES,
    PALETTE,
    band_opacities,
)
from cactus_facility.report.service_areas import band_name, catchment_borders
from cactus_facility.report.summary import amount

OSM_CREDIT = "Roads \u00a9 OpenStreetMap contributors, ODbL"
RELIABLE = 0.9
"""Demand that is less likely than this to be reached on time is marked."""
OFTEN_LATE = f"On time in 50% to {RELIABLE:.0%} of trips"
_MOST_ROUTES = 500
_MOST_IN_KEY = 30
_CROWDED = 10_000  # locations
_SCENARIO_MARKERS: tuple[Symbol, ...] = ("o", "D", "s", "v", "^", "h")


@dataclass(frozen=True, kw_only=True)
class PlanScene:
    """A plan as tables in one coordinate system.

    In all of them, the column ``facility`` is a row of `facilities`, or -1 for none.
    """

    title: str
    caption: str
    unit: str
    streets: Streets | None
    """None where the costs come from a matrix."""
    facilities: gpd.GeoDataFrame
    """With name and status ("new", "existing" or "closed"), and maybe load and capacity."""
    locations: gpd.GeoDataFrame
    """With id and probability. Optional are weight, cost, facility, critical, beyond (the
    standard), on_time and worse_by."""
    cut_off: gpd.GeoDataFrame | None = None
    candidates: gpd.GeoDataFrame | None = None
    land: Mapping[str, shapely.Geometry] = field(default_factory=dict)
    """What is "allowed", "forbidden" or "blocked"."""
    catchments: gpd.GeoDataFrame | None = None
    """Streets with their facility, and maybe within_standard."""
    service_areas: gpd.GeoDataFrame | None = None
    routes: gpd.GeoDataFrame | None = None
    region: gpd.GeoDataFrame | None = None
    cactus: gpd.GeoDataFrame | None = None
    scenarios: gpd.GeoDataFrame | None = None
    """The sites of each scenario, which the column scenario names."""
    standard: str = ""
    """As a legend says it, such as "8 min"."""
    site_label: str = ""
    """What a legend calls a new facility, if not the usual."""

    def drawing(self) -> Drawing:
        """Describe the map."""
        roads = self.streets.shapes("a map").shapes if self.streets else np.empty(0, object)
        if self.locations.geometry.isna().any() or self.facilities.geometry.isna().any():
            raise InputError("A map needs coordinates. Add them to the tables of demand and sites.")
        bounds, layers = self._bounds(roads), _Layers(self, roads)
        return Drawing(
            self.title,
            self.caption,
            road_credit(self.streets) if self.streets else "",
            self.locations.crs,
            bounds,
            [
                *layers.land(),
                *layers.streets(bounds),
                *layers.service_areas(),
                *layers.demand(),
                *layers.highlights(),
                *layers.marked_demand(),
                *layers.scenarios(),
                *layers.sites(),
            ],
        )

    def _bounds(self, roads: Geometries) -> Floats:
        """The box around everything but the roads and the land, which may reach much farther."""
        points = self.facilities, self.scenarios, self.locations, self.cut_off
        frames = *points, self.routes, self.region, self.service_areas
        box = shapely.total_bounds(np.concatenate(list(map(_shapes, frames))))
        is_a_point = (box[:2] == box[2:]).all()
        return np.asarray(shapely.total_bounds(roads) if is_a_point and len(roads) else box)


class _Layers:
    """Makes the layers of a scene."""

    def __init__(self, scene: PlanScene, roads: Geometries) -> None:
        self._scene, self._roads, self._width = scene, roads, street_width(len(roads))
        has_rivals = len(scene.facilities) > 1 and scene.catchments is not None
        self._sites = numbered(
            scene.facilities.reset_index(drop=True), number_a_lone_one=has_rivals
        )
        self._are_told_apart = bool(self._sites["number"].any())
        self._is_plan = (self._sites["status"] == "new").sum() > 1
        self._colors = COLORS_BESIDE_FACILITIES if self._are_told_apart else COLORS
        if scene.scenarios is not None:  # there, the hues tell the scenarios apart
            self._sites["color"] = COLORS["center"]
            self._colors = COLORS_BESIDE_FACILITIES | {"demand": "#8c96a5"}

        locations = scene.locations
        self._weight = (locations["probability"] * locations.get("weight", 1)).to_numpy()
        # A few very heavy locations must not shrink all the others.
        usual = np.quantile(self._weight[self._weight > 0], 0.95)
        ink = 32_000 if scene.service_areas is None else 8000  # large dots would hide the bands
        full_area = np.clip(ink / len(locations), 1.5, 90)
        self._dot = np.sqrt(full_area * np.clip(self._weight / usual, 0.1, 2.5))
        self._mark = np.sqrt(1.2 * self._dot**2 + full_area / 6)
        self._is_unserved = self._column("facility") < 0
        self._is_critical = (self._column("critical") > 0) & ~self._is_unserved
        self._is_beyond = (self._column("beyond") > 0) & ~self._is_unserved

    def land(self) -> Iterator[Layer]:
        for name, area in self._scene.land.items():
            symbol: Symbol = "area" if name == "allowed" else "hatching"
            label = f"{name.capitalize()} land"
            yield Layer(label, np.array([area]), symbol, COLORS[name], opacity=0.3)

    def service_areas(self) -> Iterator[Layer]:
        if (areas := self._scene.service_areas) is not None:
            bands = areas.groupby(["from_cost", "to_cost"])
            opacities = band_opacities(len(bands))
            for ((low, high), band), opacity in zip(bands, opacities, strict=True):
                label, color = (
                    band_name(low, high, self._scene.unit),
                    self._color_of(band, "covered"),
                )
                yield Layer(label, _shapes(band), "area", color, opacity=opacity)

    def streets(self, bounds: Floats) -> Iterator[Layer]:
        """With a standard, only the streets within it are colored, so that the gaps show."""
        scene, streets = self._scene, self._scene.catchments
        if streets is None or scene.service_areas is not None:
            yield Layer("Roads", self._roads, "line", COLORS["roads"], self._width)
            return
        if "within_standard" in streets:
            shown = streets[streets["within_standard"]]
            label, other, width = f"Streets within {scene.standard}", "Other streets", 1.7
        else:
            shown = streets if self._are_told_apart else streets[:0]
            label, other, width = "Streets, by nearest facility", "Roads", 1.2
        yield Layer(other, self._roads, "line", COLORS["roads"], self._width)
        color = self._color_of(shown, "covered")
        yield Layer(label, _shapes(shown), "line", color, width * self._width)
        if self._are_told_apart:
            borders = catchment_borders(streets, bounds)
            yield Layer("", borders, "line", "white", 2.2, only="static")
            yield Layer("Rough edge of a catchment", borders, "dashes", COLORS["borders"], 0.9)

    def demand(self) -> Iterator[Layer]:
        scene, locations = self._scene, self._scene.locations
        if scene.streets is None and "facility" in locations:
            served = locations[~self._is_unserved]
            lines = shapely.shortest_line(_shapes(served), _shapes(self._sites)[served["facility"]])
            color = self._color_of(served, "demand")
            yield Layer("Straight line to the facility", lines, "line", color, 0.6, opacity=0.5)

        sized_by = "probability"
        if "weight" in locations and locations["weight"].nunique() > 1:
            is_certain = (locations["probability"] == 1).all()
            sized_by = "weight" if is_certain else "weight \u00d7 probability"
        is_dot = ~(self._is_critical | self._is_beyond | self._is_unserved)
        is_reliable = self._column("on_time", 1.0) >= RELIABLE
        is_crowded = len(locations) >= _CROWDED
        # A white rim lifts a dot off streets of its own color.
        rim = (
            NO_COLOR
            if is_crowded or scene.catchments is None or scene.service_areas is not None
            else "white"
        )
        for label, rows, edge, edge_width in (
            (f"Demand, sized by {sized_by}", is_dot & is_reliable, rim, 0.4),
            (OFTEN_LATE, is_dot & ~is_reliable, "black", 0.9),
        ):
            dots = self._markers(label, rows, "o", self._color_of(locations[rows], "demand"))
            opacity = 0.3 if is_crowded else 0.75
            yield replace(dots, edge=edge, edge_width=edge_width, opacity=opacity)

    def highlights(self) -> Iterator[Layer]:
        scene, colors = self._scene, self._colors
        yield Layer("Cactus", _shapes(scene.cactus), "line", colors["cactus"], 1.3 * self._width)
        if scene.region is not None and len(scene.region):
            best = "the plan's radius" if self._is_plan else "the optimum"
            label = f"Within {100 * scene.region['within'].iloc[0]:g}% of {best}"
            yield Layer(label, _shapes(scene.region), "line", colors["region"], 4.0)
        if scene.routes is not None:
            routes = scene.routes.nlargest(_MOST_ROUTES, "probability")
            label = "Routes" if len(routes) == len(scene.routes) else f"{len(routes)} routes"
            tips = [f"{row.id}: {amount(row.cost, scene.unit)}" for row in routes.itertuples()]
            label, color = f"{label} of the deciding demand", colors["routes"]
            yield Layer(label, _shapes(routes), "line", color, 1.4, tip=tips.__getitem__)

    def marked_demand(self) -> Iterator[Layer]:
        scene, red = self._scene, COLORS["harmed"]
        worse_by = np.nan_to_num(self._column("worse_by"))
        label = f"Worse off, by up to {amount(worse_by.max(), scene.unit)}"
        rings = self._markers(label, worse_by > 0, "o", NO_COLOR, 1.15 * self._mark + 1.5)
        yield replace(rings, edge=red, edge_width=1.0)

        is_critical = self._is_critical
        size, color = np.sqrt(1.4 * self._dot**2 + 22), self._colors["critical"]
        likeliest = scene.locations[is_critical].reset_index(drop=True)
        likeliest = likeliest.sort_values("probability", ascending=False, kind="stable")
        yield replace(
            self._markers("Deciding demand", is_critical, "D", color, size),
            edge="black" if self._are_told_apart else "white",
            names=likeliest["id"].astype(str).mask(likeliest["id"].duplicated(), "").sort_index(),
        )
        label = f"Demand beyond {scene.standard}"
        yield self._markers(label, self._is_beyond, "X", COLORS["beyond"], self._mark)
        yield self._markers("Unserved demand", self._is_unserved, "X", red, self._mark)
        size = float(np.median(self._mark)) + 2
        yield _named("Demand that is cut off", scene.cut_off, "id", "v", red, size)

    def scenarios(self) -> Iterator[Layer]:
        """Each has a hollow marker of its own size, so that those which share a site all show."""
        if (sites := self._scene.scenarios) is None:
            return
        groups = list(sites.groupby("scenario", sort=False, dropna=False))
        if len(groups) > len(_SCENARIO_MARKERS):
            label = "Site of a scenario" if self._is_plan else "Center of a scenario"
            layer = _named(label, sites, "scenario", "o", COLORS["scenarios"], 7)
            yield replace(layer, names=sites["scenario"].astype(str))
            return
        for rank, (name, own) in reversed(list(enumerate(groups))):
            marker, size = _SCENARIO_MARKERS[rank], 20 + 3 * rank
            layer = _named(f"Best for {name}", own, "scenario", marker, NO_COLOR, size)
            yield replace(layer, label="", edge="white", edge_width=3.5, only="static")
            yield replace(layer, edge=PALETTE[rank], edge_width=2)

    def sites(self) -> Iterator[Layer]:
        scene, sites = self._scene, self._sites
        if scene.candidates is not None:
            size = np.sqrt(np.clip(5000 / len(scene.candidates), 6, 50))
            yield _named("Candidate", scene.candidates, "id", "^", COLORS["candidates"], size)
        for status, label, badge, size in (
            ("existing", "Existing facility", "", 9),
            ("closed", "Facility that closes", "\u00d7", 15),
        ):
            plain = sites[(sites["status"] == status) & (sites["number"] == 0)]
            squares = _named(label, plain, "name", "s", self._colors[status], size)
            yield replace(squares, names=plain["name"].astype(str), badges=[badge] * len(plain))

        label = "New facility" if self._is_plan else "Center"
        label = scene.site_label or (label if scene.scenarios is None else "Robust site")
        is_new, has_number = sites["status"] == "new", sites["number"] > 0
        tip = f"{scene.title}\n{scene.caption}"
        lone = _shapes(sites[is_new & ~has_number])
        yield Layer(label, lone, "*", COLORS["center"], 19.5, "white", tip=lambda _: tip)
        yield self._badges("Existing facility", sites[~is_new & has_number], "s")
        yield self._badges(label, sites[is_new & has_number], "o")

    def _badges(self, label: str, sites: gpd.GeoDataFrame, marker: Symbol) -> Layer:
        """Numbered facilities, with a key that says how much each serves or how full it is."""
        locations, is_few = self._scene.locations, self._sites["number"].max() <= _MOST_IN_KEY
        meaning = ""
        if "facility" in locations and "capacity" not in sites:
            served = pd.Series(self._weight).groupby(locations["facility"].to_numpy()).sum()
            sites = sites.assign(share=served.reindex(sites.index, fill_value=0) / served.sum())
            meaning = " (share of demand)"
        key = [key_line(site) for _, site in sites.iterrows()]
        badges = sites["number"].astype(str).tolist()
        return Layer(
            label + meaning if is_few else label,
            _shapes(sites),
            marker,
            sites["color"].to_numpy(),
            16 if is_few else 12,
            "black",
            tip=lambda row: f"{label} {badges[row]}\n{key[row]}",
            badges=badges,
            key=key if is_few else (),
        )

    def _markers(
        self,
        label: str,
        rows: Bools,
        marker: Symbol,
        color: str | Labels,
        size: Floats | None = None,
    ) -> Layer:
        """A layer of some of the locations."""
        index, size = np.flatnonzero(rows), self._dot if size is None else size
        columns = {name: column.to_numpy()[index] for name, column in self._scene.locations.items()}

        def tip(row: int) -> str:
            return self._describe({name: column[row] for name, column in columns.items()})

        return Layer(
            label, _shapes(self._scene.locations)[index], marker, color, size[index], tip=tip
        )

    def _describe(self, location: Mapping[str, float]) -> str:
        unit, lines = self._scene.unit, [str(location["id"])]
        lines.append(f"probability {location['probability']:.3g}")
        if location.get("weight", 1) != 1:
            lines.append(f"weight {location['weight']:,.6g}")
        if np.isfinite(location.get("cost", np.nan)):
            lines.append(amount(location["cost"], unit))
        if location.get("worse_by", 0) > 0:
            lines.append(f"worse off by {amount(location['worse_by'], unit)}")
        if "on_time" in location:
            lines.append(f"on time in {location['on_time']:.0%} of trips")
        if self._are_told_apart and (row := int(location.get("facility", -1))) >= 0:
            status, number, name = (self._sites[c].iloc[row] for c in ("status", "number", "name"))
            lines.append(f"served by {status} facility {number if status == 'new' else name}")
        return "\n".join(lines)

    def _column(self, name: str, otherwise: float = 0.0) -> Floats:
        locations = self._scene.locations
        return np.broadcast_to(np.asarray(locations.get(name, otherwise), float), len(locations))

    def _color_of(self, layer: pd.DataFrame, otherwise: str) -> str | Labels:
        """The color of each row's facility, if facilities are told apart."""
        if self._are_told_apart and "facility" in layer:
            return np.asarray(self._sites["color"].to_numpy()[layer["facility"].to_numpy()])
        return self._colors[otherwise]


def road_credit(streets: Streets) -> str:
    """Say whose roads these are."""
    if streets.from_osm:
        return OSM_CREDIT
    return f"Roads: {streets.path.name}" if streets.path else ""


def _shapes(frame: gpd.GeoDataFrame | None) -> Geometries:
    return np.empty(0, object) if frame is None else np.asarray(frame.geometry.array)


def _named(
    label: str, frame: gpd.GeoDataFrame | None, column: str, marker: Symbol, color: str, size: float
) -> Layer:
    """Outlined markers, whose tooltips give their names."""
    tips = [] if frame is None else [f"{label}: {name}" for name in frame[column]]
    return Layer(label, _shapes(frame), marker, color, size, "black", tip=tips.__getitem__)
