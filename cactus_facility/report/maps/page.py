"""A web map to draw on: its background, layers with tooltips, numbered sites and heading."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import folium
import numpy as np
import shapely

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.projection import WGS84, reproject
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Floats
from cactus_facility.errors import InputError
from cactus_facility.report.maps.meridian import Meridian
from cactus_facility.report.maps.palette import ink_on
from cactus_facility.report.maps.scene import road_credit
from cactus_facility.report.maps.tiles import tile_layer

_SIMPLIFY = 2e-5  # degrees: about two metres
_DECIMALS = 6
_BADGE = 24  # pixels
_SIDEBAR = 300
_SWATCHES = {
    "line": "height: 3px",
    "square": "height: 12px",
    "dot": "height: 12px; border-radius: 50%",
}
_STYLE = f"""<style>
.leaflet-container {{ background: white !important; font: 13px/1.4 sans-serif !important }}
.leaflet-tooltip {{ width: max-content; max-width: 340px; white-space: normal !important }}
.heading {{ position: absolute; z-index: 1000; left: 56px; top: 10px; padding: 8px 10px;
  width: min({_SIDEBAR}px, 30%); max-height: 80%; overflow: auto; overflow-wrap: anywhere;
  background: #fffffff0; border: 1px solid #ccc; border-radius: 4px; font: 13px/1.4 sans-serif }}
.heading summary {{ font-weight: bold; cursor: pointer }}
.heading p {{ margin: 6px 0 0 }}
.heading td {{ padding: 1px 6px 1px 0; font-size: 12px }}
.badge {{ box-sizing: border-box; width: {_BADGE}px; height: {_BADGE}px; text-align: center;
  border: 1.5px solid black; box-shadow: 0 0 0 1.5px white; white-space: nowrap;
  font: bold 12px/{_BADGE - 3}px sans-serif }}
</style>"""


class Badge(NamedTuple):
    """A marker for a site. One with a number shows it, and is listed under the heading."""

    point: shapely.Point
    number: int | None
    color: str
    is_round: bool
    name: str
    tip: str


class Page:
    """A Leaflet map that opens on a box. Shapes are in the roads' coordinate system.

    Each layer can be switched off by its label, and a later one covers an earlier one.
    """

    def __init__(self, streets: Streets, bounds: Floats, tiles: str | None) -> None:
        self._streets, self._centerlines = streets, streets.shapes("a map")
        crs = self._centerlines.crs
        if crs is None or crs.geodetic_crs is None:
            raise InputError(
                "A web map needs to know where on Earth the roads are. Give their coordinate "
                "system with read_roads(crs=...) (--roads-crs), or draw a static map."
            )
        self.map = folium.Map(tiles=None, prefer_canvas=True, control_scale=True, zoom_snap=0.25)
        # Nothing here uses jQuery, Bootstrap or icon fonts.
        self.map.default_js = [link for link in self.map.default_js if link[0] == "leaflet"]
        self.map.default_css = [link for link in self.map.default_css if link[0] == "leaflet_css"]
        self._meridian = Meridian(reproject(self._centerlines.xy, crs, WGS84))
        corners = reproject(np.reshape(bounds, (2, 2)), crs, WGS84)
        corners = self._meridian.unwrap_box(corners)[:, ::-1]
        # The heading covers the left of the map.
        self.map.fit_bounds(corners.tolist(), (_SIDEBAR // 2, 30), (30, 30), max_zoom=18)
        if background := tile_layer(tiles):
            background.add_to(self.map)
        self._key: list[Badge] = []

    def roads(self, label: str = "Roads") -> None:
        """Draw all the roads, which are the background where there are no tiles."""
        self.layer(label, joined([self._centerlines.shapes]), "#aaaaaa", weight=0.8)

    def layer(
        self,
        label: str,
        shapes: Geometries,
        color: str | Sequence[str],
        tips: Sequence[str] | None = None,
        size: float | Floats = 8,
        *,
        edge: str | None = None,
        **style: object,
    ) -> None:
        """Draw shapes in one color or a color each. A point is a circle with `size` as its radius.

        `edge` is the color of outlines, and `style` takes Leaflet's options for paths.
        """
        if not len(shapes):
            return
        colors = [color] * len(shapes) if isinstance(color, str) else list(color)
        sizes = np.broadcast_to(size, len(shapes)).tolist()
        features = [
            {
                "type": "Feature",
                "id": row,
                "geometry": shape.__geo_interface__,
                "properties": {"tip": _escaped(tips[row]) if tips else ""},
            }
            for row, shape in enumerate(self._for_the_web(shapes))
        ]
        looks = [
            {"color": edge or fill, "fillColor": fill, "radius": radius} | style
            for fill, radius in zip(colors, sizes, strict=True)
        ]
        kind = "line" if shapely.get_dimensions(shapes[0]) == 1 else "dot"
        folium.GeoJson(
            {"type": "FeatureCollection", "features": features},
            name=f"{_swatch(colors, edge, kind)} {_escaped(label)}",
            style_function=lambda feature: looks[feature["id"]],
            marker=folium.CircleMarker(fill=True),
            tooltip=folium.GeoJsonTooltip(["tip"], labels=False) if tips else None,
            interactive=bool(tips),
        ).add_to(self.map)

    def badges(self, label: str, badges: Sequence[Badge]) -> None:
        """Mark sites, above all other layers."""
        swatch = _swatch(
            [badge.color for badge in badges], "black", "dot" if badges[0].is_round else "square"
        )
        group = folium.FeatureGroup(f"{swatch} {_escaped(label)}").add_to(self.map)
        places = self._lon_lat(shapely.get_coordinates([badge.point for badge in badges]))
        for badge, (lon, lat) in zip(badges, places.round(_DECIMALS).tolist(), strict=True):
            icon = folium.DivIcon(_badge(badge), (_BADGE, _BADGE), (_BADGE // 2, _BADGE // 2))
            folium.Marker((lat, lon), tooltip=_escaped(badge.tip), icon=icon).add_to(group)
        self._key += [badge for badge in badges if badge.number]

    def finish(self, title: str, caption: str) -> folium.Map:
        """Add the heading, and the switches that serve as the legend."""
        folium.LayerControl(collapsed=False).add_to(self.map)
        key = "".join(
            f"<tr><td>{_badge(badge)}</td><td>{_escaped(badge.name)}</td></tr>"
            for badge in self._key
        )
        heading = (
            f'<details open class="heading"><summary>{_escaped(title)}</summary>'
            f"<p>{_escaped(caption)}<br><small>{_escaped(road_credit(self._streets))}</small></p>"
            f"<table>{key}</table></details>"
        )
        root = self.map.get_root()
        assert isinstance(root, folium.Figure)
        root.header.add_child(folium.Element(f"<title>{_escaped(title)}</title>{_STYLE}"))
        root.html.add_child(folium.Element(heading))
        return self.map

    def _lon_lat(self, xy: Floats) -> Floats:
        return self._meridian.unwrap(reproject(xy, self._centerlines.crs, WGS84))

    def _for_the_web(self, shapes: Geometries) -> Geometries:
        """In WGS 84, and with no more vertices or digits than a screen can show."""
        shapes = shapely.transform(shapes, self._lon_lat)
        is_line = shapely.get_dimensions(shapes) == 1
        shapes[is_line] = shapely.simplify(shapes[is_line], _SIMPLIFY, preserve_topology=False)
        return np.asarray(shapely.transform(shapes, lambda xy: xy.round(_DECIMALS)))


def joined(groups: Sequence[Geometries]) -> Geometries:
    """Each group of lines as one shape, which a browser draws far faster than many."""
    parts = (shapely.get_parts(group) for group in groups)
    lines = [shapely.MultiLineString(list(part[shapely.length(part) > 0])) for part in parts]
    return np.array(lines, dtype=object)


def _escaped(text: str) -> str:
    """Escaped for HTML, and for the JavaScript and the templates that it passes through."""
    escaped = re.sub(r"[^\w .,:%()\n-]", lambda found: f"&#{ord(found[0])};", text)
    return escaped.replace("\n", "<br>")


def _badge(badge: Badge) -> str:
    corners = "50%" if badge.is_round else "2px"
    style = f"background: {badge.color}; color: {ink_on(badge.color)}; border-radius: {corners}"
    style += "" if badge.number else "; scale: 0.7"
    return f'<div class="badge" style="{style}">{badge.number or ""}</div>'


def _swatch(colors: Sequence[str], edge: str | None, kind: str) -> str:
    """A sample of a layer for the legend, striped if it has several colors."""
    few = list(dict.fromkeys(colors))[:3]
    fill = few[0] if len(few) == 1 else f"linear-gradient(to right, {', '.join(few)})"
    outline = f"2px solid {edge}" if edge and edge != "white" else "none"
    return (
        '<span style="display: inline-block; box-sizing: border-box; vertical-align: middle; '
        f'width: 12px; {_SWATCHES[kind]}; background: {fill}; border: {outline}"></span>'
    )
