"""A drawing as a map fit for a report, made with Matplotlib."""

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.core.arrays import Floats, run_starts
from cactus_facility.report.map_frame import Meridian, metres_per_unit
from cactus_facility.report.maps.drawing import Drawing, Layer, vertices
from cactus_facility.report.maps.figures import (
    axes_or_new,
    set_heading,
    settle_layout,
    width_in_points,
)
from cactus_facility.report.maps.palette import COLORS, ink_on

_MOST_NAMES = 8
_LONGEST_NAME, _LONGEST_LABEL = 32, 38
# More than these make a PDF or an SVG slow to open, so they are drawn as pixels.
_MOST_VERTICES, _MOST_POINTS = 50_000, 5000
_HALO = [withStroke(linewidth=3, foreground="white")]
_LEGEND_FONT_SIZE = 8.5


def draw(drawing: Drawing, ax: Axes | None) -> Axes:
    """Draw a map in its own coordinate system, on a new figure if there are no axes."""
    axes, layers = axes_or_new(ax), drawing.layers("static")
    meridian = Meridian(vertices(layers), drawing.crs)
    for rank, layer in enumerate(layers):
        shapes, level = shapely.transform(layer.shapes, meridian.unwrap), 1 + rank / len(layers)
        if layer.is_area or layer.is_line:
            for color in sorted(layer.rows["color"].unique()):
                draw_shapes = _draw_areas if layer.is_area else _draw_lines
                draw_shapes(axes, layer, shapes[layer.rows["color"] == color], color, level)
        else:
            _draw_markers(axes, layer, shapely.get_coordinates(shapes), level)
    _frame(axes, drawing, meridian.unwrap_box(drawing.bounds.reshape(2, 2)))
    _add_legend(axes, layers)
    set_heading(axes, drawing.title, drawing.caption)
    if ax is None:
        settle_layout(axes)
    return axes


def _draw_areas(ax: Axes, layer: Layer, shapes: Geometries, color: str, level: float) -> None:
    if len(shapes := shapes[~shapely.is_empty(shapes)]):
        look = {"facecolor": color, "alpha": layer.opacity, "hatch": _hatch(layer), "linewidth": 0}
        gpd.GeoSeries(shapes).plot(ax=ax, aspect=None, zorder=level, **look)


def _draw_lines(ax: Axes, layer: Layer, shapes: Geometries, color: str, level: float) -> None:
    """A point among the lines becomes a large dot."""
    shapes, width = shapely.get_parts(shapes), layer.size
    is_point = shapely.get_dimensions(shapes) == 0
    xy, line = shapely.get_coordinates(shapes[~is_point], return_index=True)
    # One path with gaps draws far faster than a path for each street.
    path = np.insert(xy, np.flatnonzero(run_starts(line))[1:], np.nan, axis=0)
    strokes = LineCollection(
        [path[start : start + 20_001] for start in range(0, len(path), 20_000)],
        colors=color,
        linewidths=width,
        linestyles="dashed" if layer.symbol == "dashes" else "solid",
        capstyle="round",
        alpha=layer.opacity,
        rasterized=len(xy) > _MOST_VERTICES,
        zorder=level,
    )
    ax.add_collection(strokes)
    if is_point.any():
        x, y = shapely.get_coordinates(shapes[is_point]).T
        ax.scatter(x, y, (3.7 * width) ** 2, color, linewidths=0, zorder=level)


def _draw_markers(ax: Axes, layer: Layer, xy: Floats, level: float) -> None:
    (x, y), marker, rows = xy.T, layer.symbol, layer.rows
    if layer.is_site:
        ax.scatter(x, y, (layer.size + 3.5) ** 2, "white", marker=marker, lw=0, zorder=level)
    ax.scatter(
        x,
        y,
        rows["size"] ** 2,
        marker=marker,
        facecolors=layer.color if isinstance(layer.color, str) else rows["color"].tolist(),
        edgecolors=layer.edge,
        linewidths=layer.edge_width,
        alpha=layer.opacity,
        zorder=level,
        rasterized=len(xy) > _MOST_POINTS,
    )
    if layer.is_numbered:
        for place, number, color in zip(xy, rows["number"], rows["color"], strict=True):
            badge = ax.annotate(str(number), tuple(place), ha="center", va="center_baseline")
            badge.set(color=ink_on(color), size=0.53 * layer.size, weight="bold", zorder=level)
    if layer.names and rows[layer.names].count() <= _MOST_NAMES:  # more would hide the map
        named = rows.assign(x=x, y=y).dropna(subset=layer.names)
        for place, here in named[layer.names].astype(str).groupby([named["x"], named["y"]]):
            text = _shortened(", ".join(here), _LONGEST_NAME)
            name = ax.annotate(text, place, (0, 12), textcoords="offset points", ha="center")
            name.set(fontsize=8, path_effects=_HALO)


def _frame(ax: Axes, drawing: Drawing, box: Floats) -> None:
    """Show the box with a margin, at one scale along both axes, with a scale bar and the credit."""
    middle = box.mean(axis=0)
    metres = metres_per_unit(drawing.crs, middle)
    extent = (box[1] - box[0]) * metres
    longest = extent.max() or 1
    # Never taller than wide, so that the heading has room.
    half = longest * (0.05 + np.array([1, max(extent[1] / longest, 0.6)]) / 2) / metres
    (left, bottom), (right, top) = middle - half, middle + half
    bottom -= 0.03 * longest / metres[1]  # for the scale bar and the credit
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect=metres[1] / metres[0])
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
    ax.spines[:].set_color(COLORS["roads"])
    credit = ax.text(0.98, 0.01, drawing.credit, transform=ax.transAxes, ha="right", va="bottom")
    credit.set(fontsize=7.5, path_effects=_HALO)

    at_most = half[0] * metres[0] / 2
    power = 10 ** np.floor(np.log10(at_most))
    length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= at_most)
    text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    bar = AnchoredSizeBar(
        ax.transData,
        length / metres[0],
        text if drawing.crs else f"{length:g} units",
        "lower left",
        pad=0.5,
        sep=3,
        size_vertical=half[1] / 150,
    )
    bar.patch.set(alpha=0.8, edgecolor="none")
    ax.add_artist(bar)


def _add_legend(ax: Axes, layers: list[Layer]) -> None:
    """List the numbered sites and then the layers, topmost first, in as many columns as fit."""
    entries: list[tuple[str, tuple[Artist, ...]]] = []
    for layer in reversed(layers):
        entries += [
            (f"{row.number}  {row.text}", (_sample(layer, row.color),)) for row in layer.key
        ]
    for layer in reversed(layers):
        if layer.label and len(layer.key) != 1:  # a lone facility has its line already
            entries.append((layer.label, tuple(_sample(layer, c) for c in layer.sample_colors)))
    labels = [_shortened(label, _LONGEST_LABEL) for label, _ in entries]
    column_width = _LEGEND_FONT_SIZE * (0.5 * max(map(len, labels)) + 3)
    # The legend may be as wide as the figure, and so wider than the axes are before the layout.
    room = 1.27 * width_in_points(ax)
    ax.legend(
        [samples for _, samples in entries],
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=int(np.clip(room / column_width, 1, 3)),
        frameon=False,
        fontsize=_LEGEND_FONT_SIZE,
        handlelength=1.8,
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        columnspacing=1.2,
    )


def _sample(layer: Layer, color: str) -> Artist:
    """A layer's symbol, for the legend."""
    if layer.is_area:
        return Patch(facecolor=color, alpha=layer.opacity, hatch=_hatch(layer))
    if layer.is_line:
        width, is_dashed = max(layer.size, 1.4), layer.symbol == "dashes"
        return Line2D([], [], color=color, linewidth=width, linestyle="--" if is_dashed else "-")
    return Line2D(
        [],
        [],
        linestyle="none",
        marker=layer.symbol,
        markersize=12 if layer.symbol in ("*", "X") and layer.size > 15 else 7,
        markerfacecolor=color,
        markeredgecolor=layer.edge,
        markeredgewidth=min(layer.edge_width, 1.6),
        alpha=max(layer.opacity, 0.7),
    )


def _hatch(layer: Layer) -> str:
    return "//" if layer.symbol == "hatching" else ""


def _shortened(text: str, most: int) -> str:
    """Cut the middle out of a long text, since its end may tell it from others or hold a figure."""
    half = most // 2
    return text if len(text) <= most else f"{text[: half - 1].rstrip()}\u2026{text[-half:]}"
