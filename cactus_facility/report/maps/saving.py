"""A picture as a file. The drawing libraries load slowly, so only the one that is needed does."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from cactus_facility.report.maps.scene import Scene

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


def save_map(scene: Scene, path: Path, tiles: str | None = "OpenStreetMap") -> None:
    """Save a scene as a web map on `tiles`, or as a static map."""

    def draw(ax: "Axes") -> None:
        from cactus_facility.report.maps import static_map

        static_map.draw(scene, ax)

    def explore() -> "folium.Map":
        from cactus_facility.report.maps.web_map import web_map

        return web_map(scene, tiles)

    save_picture(path, draw, explore)


def save_picture(
    path: Path, draw: Callable[["Axes"], object], explore: Callable[[], "folium.Map"]
) -> None:
    """Save what `explore` makes as .html, and what `draw` draws in any other format."""
    if path.suffix.lower() == ".html":
        path.write_bytes(explore().get_root().render().encode())
    else:
        from cactus_facility.report.maps.figures import save_figure

        save_figure(draw, path)
