"""The static map of a check."""

from matplotlib.axes import Axes

from cactus_facility.report.check_layers import Findings
from cactus_facility.report.maps.check_scene import CheckScene
from cactus_facility.report.maps.static_map import draw


def draw_check(findings: Findings, title: str, caption: str, ax: Axes | None) -> Axes:
    """Draw the streets, what was left out of them, and the rows."""
    return draw(CheckScene(findings, title, caption), ax)
