"""A web map with layers and tooltips."""

import re
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.projection import WGS84, reproject
from cactus_facility.errors import InputError
from cactus_facility.report.maps.scene import COLORS, Scene
from cactus_facility.report.summary import amount

_MOST_MARKERS = 8000
_SIMPLIFY = 2e-5  # degrees: about two metres


def web_map(scene: Scene, tiles: str | None) -> folium.Map:
    """Show a scene with Leaflet."""
    lines = scene.setting.component.streets.shapes("a map")
    crs = lines.crs
    if crs is None:
        raise InputError(
            "A web map needs to know where on Earth the roads are. Give their coordinate system "
            "with read_roads(crs=...) (--roads-crs), or draw a static map."
        )
    page = folium.Map(tiles=tiles, prefer_canvas=True, control_scale=True, zoom_snap=0.25)
    # Nothing here uses jQuery, Bootstrap or icon fonts.
    page.default_js = [link for link in page.default_js if link[0] == "leaflet"]
    page.default_css = [link for link in page.default_css if link[0] == "leaflet_css"]
    page.fit_bounds(
        reproject(scene.bounds().reshape(2, 2), crs, WGS84)[:, ::-1].tolist(),
        padding=(30, 30),
    )
    labels, unit = scene.labels, scene.setting.travel.unit

    def add(name: str, shapes: Any, tips: Any = None, size: Any = 8, **style: Any) -> None:
        if len(shapes):
            shapes = shapely.transform(shapes, lambda xy: reproject(xy, crs, WGS84))
            _layer(
                labels[name],
                shapes,
                tips,
                size,
                {"color": COLORS[name], "fillColor": COLORS[name]} | style,
            ).add_to(page)

    for name, area in scene.setting.areas.items():
        add(name, np.array([area]), weight=1, fillOpacity=0.25)
    add("roads", shapely.multilinestrings([lines.shapes]), weight=1, color="#999999")
    if scene.cactus is not None:
        add("cactus", shapely.geometrycollections([scene.cactus.geometry.to_numpy()]), weight=1.5)
    if scene.region is not None:
        add(
            "region",
            scene.region.geometry.to_numpy(),
            [labels["region"]] * len(scene.region),
            12,
            weight=7,
            opacity=0.7,
        )
    if scene.routes is not None:
        routes = scene.routes.nlargest(500, "probability")
        tips = [f"{row.id}: {amount(row.cost, unit)}" for row in routes.itertuples()]
        add("routes", routes.geometry.to_numpy(), tips, weight=2.5)
    for name, which in ("demand", False), ("critical", True):
        add(
            name,
            *_markers(scene.locations[scene.locations["critical"] == which], unit),
            weight=0,
            fillOpacity=0.7,
        )
    for name, column in ("candidates", "id"), ("existing", "id"), ("scenarios", "scenario"):
        if (sites := getattr(scene, name)) is not None:
            tips = [f"{labels[name]}: {site}" for site in sites[column]]
            add(name, sites.geometry.to_numpy(), tips, color="black", weight=1.5, fillOpacity=1)
    add(
        "center",
        scene.center.geometry.to_numpy(),
        [f"{scene.title}\n{scene.caption}"],
        11,
        color="white",
        weight=3,
        fillOpacity=1,
    )
    folium.LayerControl(collapsed=False).add_to(page)

    root: Any = page.get_root()
    root.html.add_child(folium.Element(_caption(scene)))
    return page


def _layer(name: str, shapes: Any, tips: Any, size: Any, style: dict[str, Any]) -> folium.GeoJson:
    shapes = np.where(
        shapely.get_dimensions(shapes) == 1,
        shapely.simplify(shapes, _SIMPLIFY, preserve_topology=False),
        shapes,
    )
    shapes = shapely.transform(shapes, lambda xy: xy.round(6))
    sizes = np.broadcast_to(size, len(shapes)).tolist()
    features = [
        {
            "type": "Feature",
            "id": number,
            "geometry": shape.__geo_interface__,
            "properties": {"size": sizes[number], "tip": _as_text(tips[number]) if tips else ""},
        }
        for number, shape in enumerate(shapes)
    ]
    swatch = f'<span style="color: {style["fillColor"]}; text-shadow: 0 0 1px black">&#9679;</span>'
    return folium.GeoJson(
        {"type": "FeatureCollection", "features": features},
        name=f"{swatch} {name}",
        style_function=lambda feature: style | {"radius": feature["properties"]["size"]},
        marker=folium.CircleMarker(fill=True),
        tooltip=folium.GeoJsonTooltip(["tip"], labels=False) if tips else None,
        interactive=bool(tips),
    )


def _markers(locations: gpd.GeoDataFrame, unit: str) -> tuple[Any, list[str], Any]:
    """A marker for each location; or, where a browser would crawl, for each cell of a grid."""
    shapes, chance = locations.geometry.to_numpy(), locations["probability"].to_numpy()
    first, count = np.arange(len(shapes)), np.ones(len(shapes), int)
    if len(shapes) > _MOST_MARKERS:
        xy = shapely.get_coordinates(shapes)
        place, side = (xy - xy.min(axis=0)) / np.maximum(np.ptp(xy, axis=0), 1e-12), 1024
        while len(first) > _MOST_MARKERS:
            side = side * 3 // 4
            cell = (place * side).astype(int) @ [side + 1, 1]
            _, first, member, count = np.unique(
                cell, return_index=True, return_inverse=True, return_counts=True
            )
        chance = np.bincount(member, chance)
    tips = [
        f"{row.id}\nprobability {row.probability:.3g}"
        + (f"\n{amount(row.cost, unit)}" if "cost" in locations else "")
        if together == 1
        else f"{together:,} locations near here, among them one of {row.id}"
        for row, together in zip(
            pd.DataFrame(locations).iloc[first].itertuples(), count, strict=True
        )
    ]
    largest = 8 if len(first) < 2000 else 5
    return (
        shapes[first],
        tips,
        (2 + (largest - 2) * np.sqrt(chance / chance.max(initial=1e-300))).round(),
    )


def _caption(scene: Scene) -> str:
    style = (
        "position: absolute; z-index: 1000; left: 56px; top: 10px; max-width: 45%; padding: 6px "
        "10px; background: #fffffff0; border-radius: 4px; font: 13px sans-serif"
    )
    title, caption, credit = map(_as_text, (scene.title, scene.caption, scene.credit))
    return f'<div style="{style}"><b>{title}</b><br>{caption}<br><small>{credit}</small></div>'


def _as_text(text: str) -> str:
    """Escaped for HTML, and for the JavaScript and the templates that it passes through."""
    return re.sub(r"[^\w .,:%()\n-]", lambda found: f"&#{ord(found[0])};", text).replace(
        "\n", "<br>"
    )
