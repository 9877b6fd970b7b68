"""Draw the pictures of the README and the manual, from the bundled sample.

Usage: python docs/pictures/draw_all.py [FOLDER]
"""

import sys
from pathlib import Path

import cactus_figure
from PIL import Image

import cactus_facility as cf

WIDTH = 760


def draw_all(folder):
    """Write each picture of the tutorial, and the figure of the cactus."""
    road_file, calls = cf.sample_paths()
    roads, by_time = cf.read_roads(road_file), {"cost": "travel_time", "standard": "1 min"}
    results = {
        "check": cf.check(roads, calls),
        "center": cf.locate(roads, calls, cost="travel_time"),
        "tradeoff": cf.tradeoff(
            roads, calls, facilities=range(1, 7), objective="coverage", **by_time
        ),
        "plan": cf.locate(roads, calls, objective="fewest", share=0.9, **by_time),
    }
    for name, result in results.items():
        result.to_file(folder / f"{name}.png")
        shrink(folder / f"{name}.png")
    cactus_figure.draw(folder / "cactus.png")


def shrink(path):
    """Fewer pixels and colors keep the repository small."""
    with Image.open(path) as picture:
        small = picture.convert("RGB")
    small.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
    small.quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)


if __name__ == "__main__":
    draw_all(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
