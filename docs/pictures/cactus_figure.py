"""Draw a cactus, its blocks, and the rounds that the solver's centroid search takes on it.

Usage: python docs/pictures/cactus_figure.py
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from cactus_facility.core import Demand, Network
from cactus_facility.core.cactus.centroid_search import CentroidSearch
from cactus_facility.core.locations import Locations

ROADS = [
    [(1, 3), (0, 4), (0, 2), (1, 3), (2.5, 3)],
    [(2.5, 3), (3.2, 4.2), (4.6, 4.2), (5.3, 3), (4.6, 1.8), (3.2, 1.8), (2.5, 3)],
    [(3.2, 4.2), (2.6, 5.4)],
    [(3.2, 1.8), (2.6, 0.6), (1.2, 0.6)],
    [(4.6, 4.2), (5.2, 5.4)],
    [(5.3, 3), (6.6, 3), (7.8, 4.2), (9, 3), (7.8, 1.8), (6.6, 3)],
    [(7.8, 1.8), (7.8, 0.4)],
    [(9, 3), (10.2, 3), (10.9, 4.2), (12.1, 3.7), (12.1, 2.3), (10.9, 1.8), (10.2, 3)],
    [(10.9, 4.2), (10.5, 5.5)],
    [(10.9, 1.8), (11.3, 0.5)],
]
# For each point: its weight, and the place and probability of each of its locations.
POINTS = {
    "A": (1, [((0, 3), 0.4), ((1.2, 0.6), 0.2), ((2.6, 5.4), 0.4)]),
    "B": (1, [((5.2, 5.4), 0.5), ((7.8, 0.4), 0.5)]),
    "C": (2, [((12.1, 3), 0.6), ((10.5, 5.5), 0.2), ((11.3, 0.5), 0.2)]),
}
BLUE, ORANGE, GREY, INK = "#0072b2", "#d55e00", "#cccccc", "#222222"
GREEN, PINK = "#009e73", "#cc79a7"

SEGMENTS = np.array([pair for road in ROADS for pair in pairwise(road)])
LENGTHS = np.linalg.norm(SEGMENTS[:, 1] - SEGMENTS[:, 0], axis=1)
NODES, ENDS = np.unique(SEGMENTS.reshape(-1, 2), axis=0, return_inverse=True)
NETWORK = Network(*ENDS.reshape(-1, 2).T, LENGTHS)


def draw(path):
    """Write the figure to a PNG file."""
    search = CentroidSearch(NETWORK, Locations.of(_demand()))
    block_of_edge = np.empty(len(SEGMENTS), int)
    block_of_edge[search.blocks.walk.edge[1:]] = search.blocks.of_step[1:]
    rounds = list(_rounds(search))

    figure = Figure(figsize=(9, 5.4), layout="constrained")
    first, *others = figure.subplots(2, 2).flat
    _draw_blocks(first, search.blocks, block_of_edge)
    for number, (axes, (kept, centroid)) in enumerate(zip(others, rounds, strict=True), 1):
        colors = np.where(np.isin(block_of_edge, kept), BLUE, GREY)
        colors[block_of_edge == centroid] = ORANGE
        _draw_roads(
            axes,
            colors,
            f"Round {number}: {len(set(block_of_edge) & set(kept))} blocks are possible",
        )
    center = search.center()
    start, stop = SEGMENTS[center.edge]
    others[-1].plot(*start + center.fraction * (stop - start), "*", ms=19, mfc="gold", mec=INK)
    _draw_legend(figure)

    figure.savefig(path, dpi=100)
    with Image.open(path) as picture:
        small = picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)


def _demand():
    rows = [
        (point, *_position(place), probability)
        for point, (_, locations) in enumerate(POINTS.values())
        for place, probability in locations
    ]
    return Demand(*zip(*rows, strict=True), [weight for weight, _ in POINTS.values()])


def _position(place):
    """The edge that a place lies on, and its fraction."""
    to_ends = np.linalg.norm(SEGMENTS - place, axis=2)
    edge = np.argmin(to_ends.sum(axis=1) - LENGTHS)
    return edge, to_ends[edge, 0] / to_ends[edge].sum()


def _rounds(search):
    """For each round, the blocks that may still hold the center, and their centroid."""
    while True:
        yield search.skeleton.block, search.skeleton.block[search.centroid]
        if not search.halve():
            return


def _draw_blocks(axes, blocks, block_of_edge):
    on_cycle = blocks.cycles[block_of_edge] > 0
    cycles, bridges = len(set(block_of_edge[on_cycle])), np.count_nonzero(~on_cycle)
    title = f"The blocks: {cycles} cycles (green) and {bridges} bridges (pink)"
    _draw_roads(axes, np.where(on_cycle, GREEN, PINK), title)
    for node, place in enumerate(NODES):
        if len(set(block_of_edge[(NETWORK.u == node) | (NETWORK.v == node)])) > 1:
            axes.plot(*place, "s", ms=5, color=INK)


def _draw_roads(axes, colors, title):
    axes.add_collection(LineCollection(SEGMENTS, colors=colors, linewidths=3, capstyle="round"))
    for name, (_, locations) in POINTS.items():
        for place, probability in locations:
            axes.plot(*place, "o", ms=10 + 12 * probability, mfc="white", mec=INK)
            axes.text(*place, name, ha="center", va="center_baseline", size=9)
    axes.set(aspect="equal", xlim=(-0.6, 12.7), ylim=(-0.2, 6))
    axes.set_title(title, size=11)
    axes.set_axis_off()


def _draw_legend(figure):
    symbols = {
        "a location of point A, B or C": {"marker": "o", "ms": 11, "mfc": "white"},
        "hinge": {"marker": "s", "ms": 5, "mfc": INK},
        "center": {"marker": "*", "ms": 14, "mfc": "gold"},
    }
    roads = {"centroid": ORANGE, "still possible": BLUE, "ruled out": GREY}
    handles = [Line2D([], [], ls="", mec=INK, label=name, **look) for name, look in symbols.items()]
    handles += [Line2D([], [], lw=3, color=color, label=name) for name, color in roads.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False, fontsize=9)


if __name__ == "__main__":
    draw(Path(__file__).with_name("cactus.png"))
