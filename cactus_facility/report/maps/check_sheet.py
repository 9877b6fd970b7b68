"""The static map of a check."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.core.arrays import Floats
from cactus_facility.report.check_layers import Findings, arrowheads
from cactus_facility.report.maps.check_scene import (
    APART,
    BARRIERS,
    COLORS,
    FERRIES,
    ONE_WAY,
    UNUSABLE,
    CheckScene,
)
from cactus_facility.report.maps.sheet import Sheet

_ARROWS_ACROSS = 22
_MANY_MARKS = 500
_EMPHASIS = {ONE_WAY: 1.4, APART: 2.2, FERRIES: 3.0}


def draw_check(findings: Findings, title: str, caption: str, ax: Axes | None) -> Axes:
    """Draw the streets, what was left out of them, and the rows."""
    scene = CheckScene.of(findings)
    sheet = Sheet(ax, findings.component.streets, scene.bounds)
    for level, (label, frame) in enumerate(scene.lines.items()):
        width = sheet.street_width * _EMPHASIS.get(label, 1.0)
        sheet.lines(label, frame.geometry.to_numpy(), COLORS[label], width, level=1 + level / 10)
    if len(arrows := _some_arrows(findings, scene.bounds)):
        sheet.lines(None, arrows, COLORS[ONE_WAY], 1.1, level=2)

    barriers = findings.barriers.geometry.to_numpy()
    sheet.points(BARRIERS, barriers, COLORS[BARRIERS], "s", _mark_size(len(barriers)) / 2, level=3)
    for label, frame in scene.snaps.items():
        lines, color = frame.geometry.to_numpy(), COLORS[label]
        sheet.lines(None, lines, color, 0.8 if len(lines) < _MANY_MARKS else 0.3, level=3)
        marker, size = (
            ("X", 4 * _mark_size(len(lines)))
            if label == UNUSABLE
            else ("o", _mark_size(len(lines)))
        )
        sheet.points(label, shapely.get_point(lines, 0), color, marker, size)
    return sheet.finish(title, caption + scene.remark)


def _some_arrows(findings: Findings, bounds: Floats) -> Geometries:
    """As many arrows as can be told apart: that of the longest street in each cell of a grid."""
    streets, street = findings.component.streets, findings.one_way
    if not len(street):
        return np.empty(0, dtype=object)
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


def _mark_size(count: int) -> float:
    return 12.0 if count < _MANY_MARKS else 3.0
