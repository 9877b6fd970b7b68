"""What the map of a check shows, whether it is printed or on the web."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from cactus_facility.adapter.snapping.street_kinds import StreetKinds
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import plural
from cactus_facility.report.check_layers import ONE_DIRECTION, SNAPPED, UNCONNECTED, Findings

UNREAD, TWO_WAY, ONE_WAY = "Left out when read", "Two-way", "One-way"
FERRIES, APART, BARRIERS = "Ferries", "Left out as unreachable", "Barriers"
ROWS, UNUSABLE = "Rows of demand", "Rows that cannot be used"
# Grays, and Okabe and Ito's palette.
COLORS = {
    UNREAD: "#f0cf8a",
    TWO_WAY: "#666666",
    ONE_WAY: "#0072b2",
    FERRIES: "#56b4e9",
    APART: "#d55e00",
    BARRIERS: "#000000",
    ROWS: "#009e73",
    UNUSABLE: "#cc79a7",
}


@dataclass(frozen=True)
class CheckScene:
    """Rows of the findings' layers by their label in the legend, the lowest first."""

    bounds: Floats
    lines: dict[str, gpd.GeoDataFrame]
    snaps: dict[str, gpd.GeoDataFrame]
    remark: str = ""
    """On the rows that lie beyond the map, to follow the caption."""

    @classmethod
    def of(cls, findings: Findings) -> "CheckScene":
        """Frame the streets on land, and the rows that are not far from them."""
        streets, kept, left_out = findings.component.streets, findings.streets, findings.left_out
        shapes, ferry = streets.shapes("a map").shapes, StreetKinds.of(streets).ferry
        bounds = shapely.total_bounds(shapes if ferry.all() else shapes[~ferry])

        ferry = ferry[findings.component.street]
        apart = left_out["reason"].isin([UNCONNECTED, ONE_DIRECTION])
        lines = {
            UNREAD: left_out[~apart],
            TWO_WAY: kept[~ferry & ~kept["oneway"]],
            FERRIES: kept[ferry],
            ONE_WAY: kept[~ferry & kept["oneway"]],
            APART: left_out[apart],
        }
        rows = findings.snaps
        if rows is None:
            return cls(bounds, _filled(lines), {})

        snapped = (rows["status"] == SNAPPED).to_numpy()
        shown = snapped | _near(rows.bounds.to_numpy(), bounds)
        snaps = {ROWS: rows[snapped], UNUSABLE: rows[shown & ~snapped]}
        bounds = shapely.total_bounds(np.append(rows.geometry[shown], shapely.box(*bounds)))
        beyond = rows["row"][~shown].nunique()
        remark = f"; the map does not reach {plural(beyond, 'row')}" if beyond else ""
        return cls(bounds, _filled(lines), _filled(snaps), remark)


def _near(boxes: Floats, bounds: Floats) -> Bools:
    """Which boxes lie within half the map's width of it."""
    low, high = bounds.reshape(2, 2)
    margin = (high - low).max() / 2
    inside = (boxes[:, :2] >= low - margin) & (boxes[:, 2:] <= high + margin)
    return np.asarray(inside.all(axis=1))


def _filled(layers: dict[str, gpd.GeoDataFrame]) -> dict[str, gpd.GeoDataFrame]:
    return {label: frame for label, frame in layers.items() if len(frame)}
