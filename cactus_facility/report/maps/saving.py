"""A map as a file. The drawing libraries load slowly, so only the one that is needed does."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes


def save_map(
    path: Path, draw: Callable[["Axes"], object], explore: Callable[[], "folium.Map"]
) -> None:
    """Save what `explore` makes as .html, and what `draw` draws in any other format."""
    if path.suffix.lower() == ".html":
        path.write_bytes(explore().get_root().render().encode())
    else:
        from cactus_facility.report.maps.figures import save_figure

        save_figure(draw, path)
