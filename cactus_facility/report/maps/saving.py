"""A scene as a file. The drawing libraries load slowly, so only the one that is needed does."""

from pathlib import Path

from cactus_facility.report.maps.scene import Scene


def save_map(scene: Scene, path: Path, tiles: str | None = "OpenStreetMap") -> None:
    """Save a web map as .html, and a static one in any other format."""
    if path.suffix.lower() == ".html":
        from cactus_facility.report.maps.web_map import web_map

        web_map(scene, tiles).save(path)
    else:
        from cactus_facility.report.maps.static_map import save

        save(scene, path)
