"""The web map of a check."""

import folium

from cactus_facility.report.check_layers import Findings
from cactus_facility.report.maps.check_scene import CheckScene
from cactus_facility.report.maps.web_map import web_map


def check_page(findings: Findings, title: str, caption: str, tiles: str | None) -> folium.Map:
    """Show the streets, what was left out of them, and the rows."""
    return web_map(CheckScene(findings, title, caption), tiles)
