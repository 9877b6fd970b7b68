"""A map fit for a report."""

import textwrap
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.core.arrays import Floats, run_starts
from cactus_facility.report.maps.scene import COLORS, Scene

_SIZE = (8.0, 8.5)
_MOST_LABELS = 8
_AS_PIXELS_FROM = 50_000  # vertices; more make a PDF or an SVG slow to open
_HALO = [withStroke(linewidth=3, foreground="white")]


def save(scene: Scene, path: Path) -> None:
    """Write the map without touching pyplot's state."""
    figure = Figure(_SIZE, layout="constrained")
    draw(scene, figure.subplots())
    figure.savefig(path, dpi=180, bbox_inches="tight")


def draw(scene: Scene, ax: Axes | None) -> Axes:
    """Draw a scene, on a new figure if there are no axes."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_SIZE, layout="constrained")[1]
    lines, labels = scene.setting.component.streets.shapes("a map"), scene.labels
    legend: dict[str, Any] = {}

    for name, area in scene.setting.areas.items():
        style: dict[str, Any] = {
            "facecolor": COLORS[name],
            "alpha": 0.3,
            "hatch": "//" * (name == "forbidden"),
        }
        if not area.is_empty:
            gpd.GeoSeries([area]).plot(ax=ax, aspect=None, **style)
        legend[name] = Patch(**style)
    strokes = [("roads", lines.shapes, 0.7 if len(lines.span) < 5000 else 0.3)]
    for name, width in (
        ("cactus", 0.9 if len(lines.span) < 5000 else 0.4),
        ("region", 4.0),
        ("routes", 1.4),
    ):
        if (layer := getattr(scene, name)) is not None:
            strokes.append((name, layer.geometry.to_numpy(), width))
    for name, shapes, width in strokes:
        _stroke(ax, shapes, COLORS[name], width, 3 if name in ("region", "routes") else 2)
        legend[name] = Line2D([], [], color=COLORS[name], linewidth=max(width, 1))

    locations = scene.locations
    chance = locations["probability"]
    largest = np.clip(30_000 / len(locations), 3, 110)
    size = largest * np.clip(chance / chance[chance > 0].quantile(0.98), 0.12, 1.5)
    critical = locations["critical"]
    for name, layer, marker, area, edge in (
        ("demand", locations[~critical], "o", size[~critical], "none"),
        ("critical", locations[critical], "D", size[critical] + 20, "white"),
        ("candidates", scene.candidates, "^", 50, "black"),
        ("existing", scene.existing, "s", 80, "black"),
        ("scenarios", scene.scenarios, "o", 70, "black"),
        ("center", scene.center, "*", 380, "white"),
    ):
        if layer is not None and len(layer):
            x, y = layer.get_coordinates().to_numpy().T
            style = {"color": COLORS[name], "marker": marker, "edgecolors": edge, "linewidths": 0.7}
            alpha, level = (0.55 if len(x) < 20_000 else 0.3, 2.5) if name == "demand" else (1.0, 4)
            ax.scatter(x, y, area, alpha=alpha, zorder=level, rasterized=len(x) > 5000, **style)
            legend[name] = ax.scatter([], [], 200 if name == "center" else 45, alpha=alpha, **style)

    likeliest = locations[critical].sort_values("probability", ascending=False, kind="stable")
    _name_points(ax, likeliest.drop_duplicates("id"), "id")
    if scene.scenarios is not None:
        _name_points(ax, scene.scenarios, "scenario")
    _frame(ax, scene, lines)
    ax.legend(
        list(legend.values())[::-1],
        [labels[name] for name in legend][::-1],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        fontsize=9,
    )
    return ax


def _stroke(ax: Axes, shapes: Any, color: str, width: float, level: int) -> None:
    is_point = shapely.get_dimensions(shapes) == 0
    xy, line = shapely.get_coordinates(shapes[~is_point], return_index=True)
    # One path with gaps draws far faster than a path for each street.
    path = np.insert(xy, np.flatnonzero(run_starts(line))[1:], np.nan, axis=0)
    batches = [path[start : start + 20_001] for start in range(0, len(path), 20_000)]
    many = len(xy) > _AS_PIXELS_FROM
    ax.add_collection(
        LineCollection(
            batches, colors=color, linewidths=width, capstyle="round", rasterized=many, zorder=level
        )
    )
    if is_point.any():
        x, y = shapely.get_coordinates(shapes[is_point]).T
        ax.scatter(x, y, 220, color=color, zorder=level)


def _name_points(ax: Axes, points: gpd.GeoDataFrame, column: str) -> None:
    if len(points) > _MOST_LABELS:
        return
    for (x, y), names in points[column].groupby(
        [points.geometry.x.to_numpy(), points.geometry.y.to_numpy()]
    ):
        text = ", ".join(map(str, names))
        ax.annotate(
            text if len(text) < 32 else f"{text[:30]}\u2026",
            (x, y),
            (0, 9),
            textcoords="offset points",
            ha="center",
            fontsize=8.5,
            zorder=6,
            path_effects=_HALO,
            parse_math=False,
        )


def _frame(ax: Axes, scene: Scene, lines: Centerlines) -> None:
    """The extent, the title, the scale bar and the credit."""
    low, high = scene.bounds().reshape(2, 2)
    middle = (low + high) / 2
    metres = _metres_per_unit(lines, middle)
    extent = (high - low) * metres
    half = (np.maximum(extent, 0.7 * extent.max()) / 2 + 0.08 * (extent.max() or 1)) / metres
    ax.set(
        xlim=(middle[0] - half[0], middle[0] + half[0]),
        ylim=(middle[1] - half[1], middle[1] + half[1]),
    )
    ax.set(aspect=metres[1] / metres[0], xticks=[], yticks=[], xlabel="", ylabel="")
    for spine in ax.spines.values():
        spine.set_color(COLORS["roads"])
    columns = int(ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi * 14)
    ax.set_title(
        "\n".join(
            textwrap.fill(line, columns) for line in [scene.title, *scene.caption.splitlines()]
        ),
        loc="left",
        fontsize=10,
        parse_math=False,
    )

    quarter = half[0] * metres[0] / 2
    power = 10 ** np.floor(np.log10(quarter))
    length = max(step * power for step in (1, 2, 5) if step * power <= quarter)
    text = (
        f"{length:g} units"
        if not lines.crs
        else f"{length / 1000:g} km"
        if length >= 1000
        else f"{length:g} m"
    )
    bar = AnchoredSizeBar(
        ax.transData,
        length / metres[0],
        text,
        "lower left",
        pad=0.5,
        sep=3,
        size_vertical=half[1] / 150,
    )
    bar.patch.set(alpha=0.8, edgecolor="none")
    ax.add_artist(bar)
    ax.text(
        0.98,
        0.01,
        scene.credit,
        transform=ax.transAxes,
        ha="right",
        va="bottom",
        fontsize=7.5,
        path_effects=_HALO,
        zorder=6,
        parse_math=False,
    )


def _metres_per_unit(lines: Centerlines, at: Floats) -> Floats:
    """Along x and along y."""
    step = 1e-4 if lines.crs and lines.crs.is_geographic else 1.0
    return lines.plane.steps(at + step * np.array([[1, 0], [0, 0], [0, 1]])) / step
