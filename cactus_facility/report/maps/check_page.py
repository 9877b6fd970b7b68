"""The web map of a check."""

import folium
import geopandas as gpd
import shapely

from cactus_facility.report.check_layers import SNAPPED, Findings
from cactus_facility.report.maps.check_scene import (
    APART,
    BARRIERS,
    COLORS,
    ONE_WAY,
    UNREAD,
    UNUSABLE,
    CheckScene,
)
from cactus_facility.report.maps.page import Page, joined

_MOST_ROWS = 5000
_WIDTH = {UNREAD: 1.2, APART: 2.5}


def check_page(findings: Findings, title: str, caption: str, tiles: str | None) -> folium.Map:
    """A layer for each kind of line, for the arrows, the barriers and the rows."""
    scene = CheckScene.of(findings)
    page = Page(findings.component.streets, scene.bounds, tiles)
    for label, frame in scene.lines.items():
        # Lines with the same tooltip become one shape, which keeps the page small and quick.
        alike = frame.geometry.groupby(_left_out_tips(frame) if "reason" in frame else _tips(frame))
        shapes = joined([group.to_numpy() for _, group in alike])
        tips = [str(tip) for tip, _ in alike]
        page.layer(label, shapes, COLORS[label], tips, weight=_WIDTH.get(label, 1.6))

    arrows = findings.arrow_frame()
    if arrows is not None and len(arrows):
        page.layer(
            "One-way arrows", joined([arrows.geometry.to_numpy()]), COLORS[ONE_WAY], weight=1.6
        )
    barriers = findings.barriers
    page.layer(
        BARRIERS,
        barriers.geometry.to_numpy(),
        COLORS[BARRIERS],
        barriers["barrier"].tolist(),
        size=2,
        weight=1,
        fillOpacity=1,
    )

    caption += scene.remark
    for label, frame in scene.snaps.items():
        if len(frame) > _MOST_ROWS:
            caption += f"\n{label}: the {_MOST_ROWS:,} longest snaps of {len(frame):,} are shown."
        _add_snaps(page, label, frame.nlargest(_MOST_ROWS, "snap_distance"))
    return page.finish(title, caption)


def _add_snaps(page: Page, label: str, snaps: gpd.GeoDataFrame) -> None:
    lines, color = snaps.geometry.to_numpy(), COLORS[label]
    tips = [
        f"Row {snap.row}, id {snap.id}: {snap.snap_distance:,.0f} m from the roads that are used"
        + ("" if snap.status == SNAPPED else f", {snap.status}")
        for snap in snaps.itertuples()
    ]
    if shapely.length(lines).any():
        name = "Ways to the nearest usable road" if label == UNUSABLE else "Snaps"
        page.layer(name, joined([lines]), color, weight=1.5)
    size = 6 if label == UNUSABLE else 3.5
    page.layer(label, shapely.get_point(lines, 0), color, tips, size, weight=1, fillOpacity=0.9)


def _tips(streets: gpd.GeoDataFrame) -> list[str]:
    columns = (streets[name] for name in ("highway", "speed_kph", "assumed"))
    return [
        f"{road_class}, {kph:.0f} km/h ({'assumed' if assumed else 'stated'})"
        if kph > 0
        else road_class
        for road_class, kph, assumed in zip(*columns, strict=True)
    ]


def _left_out_tips(lines: gpd.GeoDataFrame) -> list[str]:
    return [f"{name}: {why}" for name, why in zip(lines["highway"], lines["reason"], strict=True)]
