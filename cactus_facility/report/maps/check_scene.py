"""What the map of a check shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.snapping.street_kinds import StreetKinds
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import plural
from cactus_facility.report.check_layers import (
    ONE_DIRECTION,
    SNAPPED,
    UNCONNECTED,
    Findings,
    arrowheads,
)
from cactus_facility.report.maps.drawing import Drawing, Layer, Symbol, street_width
from cactus_facility.report.maps.scene import road_credit

UNREAD, TWO_WAY, ONE_WAY = "Left out when read", "Two-way", "One-way"
FERRIES, APART, BARRIERS = "Ferries", "Left out as unreachable", "Barriers"
ROWS, UNUSABLE = "Rows of demand", "Rows that cannot be used"
# Grays, and Okabe and Ito's palette.
CHECK_COLORS = {
    UNREAD: "#f0cf8a",
    TWO_WAY: "#666666",
    ONE_WAY: "#0072b2",
    FERRIES: "#56b4e9",
    APART: "#d55e00",
    BARRIERS: "#000000",
    ROWS: "#009e73",
    UNUSABLE: "#cc79a7",
}
_ARROWS_ACROSS = 22
_MANY_MARKS = 500


@dataclass(frozen=True)
class CheckScene:
    """The streets, what was left out of them, and where the rows land."""

    findings: Findings
    title: str
    caption: str

    def drawing(self) -> Drawing:
        """Frame the streets on land, and the rows that are not far from them."""
        streets, rows, caption = self.findings.component.streets, self.findings.snaps, self.caption
        shapes, ferry = streets.shapes("a map").shapes, StreetKinds.of(streets).ferry
        bounds = shapely.total_bounds(shapes if ferry.all() else shapes[~ferry])
        layers = list(self._streets(ferry[self.findings.component.street], bounds))
        if rows is not None:
            snapped = (rows["status"] == SNAPPED).to_numpy()
            shown = snapped | _near(rows.bounds.to_numpy(), bounds)
            layers += _snaps(ROWS, rows[snapped], "o", 1)
            layers += _snaps(UNUSABLE, rows[shown & ~snapped], "X", 2)
            bounds = shapely.total_bounds(np.append(rows.geometry[shown], shapely.box(*bounds)))
            if beyond := rows["row"][~shown].nunique():
                caption += f"; the map does not reach {plural(beyond, 'row')}"
        return Drawing(self.title, caption, road_credit(streets), streets.crs, bounds, layers)

    def _streets(self, ferry: Bools, bounds: Floats) -> Iterator[Layer]:
        findings, kept, left_out = self.findings, self.findings.streets, self.findings.left_out
        apart = left_out["reason"].isin([UNCONNECTED, ONE_DIRECTION])
        for label, lines, emphasis in (
            (UNREAD, left_out[~apart], 1.0),
            (TWO_WAY, kept[~ferry & ~kept["oneway"]], 1.0),
            (FERRIES, kept[ferry], 3.0),
            (ONE_WAY, kept[~ferry & kept["oneway"]], 1.4),
            (APART, left_out[apart], 2.2),
        ):
            shapes, width = lines.geometry.to_numpy(), emphasis * street_width(len(kept))
            tip = _street_tips(lines).__getitem__
            yield Layer(label, shapes, "line", CHECK_COLORS[label], width, tip=tip)
        if len(findings.one_way) and (arrows := findings.arrow_frame()) is not None:
            color = CHECK_COLORS[ONE_WAY]
            yield Layer("", _few_arrows(findings, bounds), "line", color, 1.1, only="static")
            yield Layer("One-way arrows", arrows.geometry.to_numpy(), "line", color, only="web")
        shapes, kinds = findings.barriers.geometry.to_numpy(), findings.barriers["barrier"].tolist()
        size = 0.7 * _mark_size(len(shapes))
        yield Layer(BARRIERS, shapes, "s", CHECK_COLORS[BARRIERS], size, tip=kinds.__getitem__)


def _snaps(label: str, snaps: gpd.GeoDataFrame, marker: Symbol, scale: float) -> list[Layer]:
    # Where markers are merged, the first one speaks for the others.
    snaps = snaps.sort_values("snap_distance", ascending=False)
    lines, color = snaps.geometry.to_numpy(), CHECK_COLORS[label]
    facts = snaps[["row", "id", "snap_distance", "status"]].to_numpy()

    def tip(index: int) -> str:
        row, point, metres, status = facts[index]
        text = f"Row {row}, id {point}: {metres:,.0f} m from the roads that are used"
        return text if status == SNAPPED else f"{text}, {status}"

    size = scale * _mark_size(len(lines))
    return [
        Layer("", lines, "line", color, 0.8 if len(lines) < _MANY_MARKS else 0.3),
        Layer(label, shapely.get_point(lines, 0), marker, color, size, tip=tip),
    ]


def _street_tips(lines: gpd.GeoDataFrame) -> list[str]:
    if "reason" in lines:
        return list(map("{}: {}".format, lines["highway"], lines["reason"]))
    columns = (lines[name] for name in ("highway", "speed_kph", "assumed"))
    return [
        f"{road_class}, {kph:.0f} km/h ({'assumed' if assumed else 'stated'})"
        if kph > 0
        else road_class
        for road_class, kph, assumed in zip(*columns, strict=True)
    ]


def _few_arrows(findings: Findings, bounds: Floats) -> Geometries:
    """As many arrows as can be told apart: that of the longest street in each cell of a grid."""
    streets, street = findings.component.streets, findings.one_way
    lines = streets.shapes("a map")
    side = np.ptp(lines.plane.project(bounds.reshape(2, 2)), axis=0).max() / _ARROWS_ACROSS
    street = street[np.argsort(-lines.span[street], kind="stable")]
    middle = lines.plane.project(lines.points(street, np.full(len(street), 0.5)))
    cells = middle // (side or 1.0)
    _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    size = side / 3
    # An arrow that is longer than the streets under it would seem to belong to others.
    visible = np.bincount(cell.ravel(), lines.span[street]) > 1.5 * size
    return arrowheads(streets, street[first[visible]], size)


def _near(boxes: Floats, bounds: Floats) -> Bools:
    """Which boxes lie within half the map's width of it."""
    low, high = bounds.reshape(2, 2)
    margin = (high - low).max() / 2
    inside = (boxes[:, :2] >= low - margin) & (boxes[:, 2:] <= high + margin)
    return np.asarray(inside.all(axis=1))


def _mark_size(count: int) -> float:
    return 3.5 if count < _MANY_MARKS else 1.7
