"""A static map to draw on: its frame, lines, points, names, legend, scale bar and credit."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Floats, run_starts
from cactus_facility.report.maps.figures import (
    axes_or_new,
    set_heading,
    settle_layout,
)
from cactus_facility.report.maps.legend import Legend
from cactus_facility.report.maps.meridian import Meridian
from cactus_facility.report.maps.palette import ink_on
from cactus_facility.report.maps.scene import COLORS, road_credit

_MOST_NAMES = 8
_LONGEST_NAME = 32
_TINT = 0.3
_MANY_STREETS = 5000
# More than these make a PDF or an SVG slow to open, so they are drawn as pixels.
_MOST_VERTICES, _MOST_POINTS = 50_000, 5000
_HALO = [withStroke(linewidth=3, foreground="white")]


class Sheet:
    """A map of a box on some roads, in their coordinate system.

    What is drawn with a label gets an entry in the legend, the last one first. A higher `level`
    covers a lower one.
    """

    def __init__(self, ax: Axes | None, streets: Streets, bounds: Floats) -> None:
        self._streets, self._bounds = streets, np.asarray(bounds)
        self._centerlines = streets.shapes("a map")
        self.ax, self._owns_figure = axes_or_new(ax), ax is None
        self.street_width = 0.7 if len(self._centerlines.span) < _MANY_STREETS else 0.3
        self.legend = Legend()
        self._meridian = Meridian.of(self._centerlines)

    def roads(self, label: str | None = "Roads") -> None:
        """Draw all the roads, in gray."""
        self.lines(label, self._centerlines.shapes, COLORS["roads"], self.street_width, level=1.5)

    def area(self, label: str, shape: shapely.Geometry, color: str, hatch: str = "") -> None:
        """Tint a polygon."""
        if not shape.is_empty:
            land = gpd.GeoSeries([shapely.transform(shape, self._meridian.unwrap)])
            land.plot(ax=self.ax, aspect=None, facecolor=color, alpha=_TINT, hatch=hatch)
        self.legend.area(label, color, _TINT, hatch)

    def lines(
        self,
        label: str | None,
        shapes: Geometries,
        color: str,
        width: float,
        level: float = 2,
        *,
        dashed: bool = False,
    ) -> None:
        """Draw lines. A point among them becomes a large dot."""
        shapes = shapely.get_parts(shapes)
        is_point = shapely.get_dimensions(shapes) == 0
        xy, line = shapely.get_coordinates(shapes[~is_point], return_index=True)
        # One path with gaps draws far faster than a path for each street.
        path = np.insert(
            self._meridian.unwrap(xy), np.flatnonzero(run_starts(line))[1:], np.nan, axis=0
        )
        batches = [path[start : start + 20_001] for start in range(0, len(path), 20_000)]
        strokes = LineCollection(
            batches,
            colors=color,
            linewidths=width,
            linestyles="dashed" if dashed else "solid",
            capstyle="round",
            rasterized=len(xy) > _MOST_VERTICES,
            zorder=level,
        )
        self.ax.add_collection(strokes)
        self.points(None, shapes[is_point], color, size=(3.7 * width) ** 2, level=level)
        if label:
            self.legend.lines(label, [color], max(width, 1.2), dashed)

    def points(
        self,
        label: str | None,
        shapes: Geometries,
        color: str,
        marker: str = "o",
        size: float | Floats = 40,
        edge: str = "none",
        alpha: float = 1.0,
        level: float = 4,
        edge_width: float = 0.7,
    ) -> None:
        """Draw markers, whose `size` is an area in square points."""
        if not len(shapes):
            return
        x, y = self._coordinates(shapes).T
        self.ax.scatter(
            x,
            y,
            size,
            facecolors=color,
            marker=marker,
            edgecolors=edge,
            linewidths=edge_width,
            alpha=alpha,
            zorder=level,
            rasterized=len(x) > _MOST_POINTS,
        )
        if label:
            self.legend.points(label, [color], marker, edge, alpha)

    def number(
        self, point: shapely.Point, number: int, color: str, marker: str, diameter: float
    ) -> None:
        """Draw a marker with a number in it, above everything else."""
        shapes = np.array([point])
        self.points(None, shapes, "white", marker, (diameter + 3.5) ** 2, level=7)
        self.points(None, shapes, color, marker, diameter**2, "black", level=7)
        self.ax.annotate(
            str(number),
            tuple(self._coordinates(shapes)[0]),
            color=ink_on(color),
            fontsize=0.53 * diameter,
            fontweight="bold",
            ha="center",
            va="center_baseline",
            zorder=8,
        )

    def names(self, shapes: Geometries, texts: Iterable[object]) -> None:
        """Write names over points, unless they are so many that they would hide the map."""
        if len(shapes) > _MOST_NAMES:
            return
        at_place: dict[tuple[float, float], list[str]] = {}
        for (x, y), text in zip(self._coordinates(shapes), texts, strict=True):
            at_place.setdefault((x, y), []).append(str(text))
        for place, together in at_place.items():
            self.ax.annotate(
                shortened(", ".join(together), _LONGEST_NAME),
                place,
                (0, 11),
                textcoords="offset points",
                ha="center",
                fontsize=8,
                zorder=6,
                path_effects=_HALO,
            )

    def finish(self, title: str, caption: str) -> Axes:
        """Frame the map, and add all its text."""
        self._frame()
        self.ax.text(
            0.98,
            0.01,
            road_credit(self._streets),
            transform=self.ax.transAxes,
            ha="right",
            va="bottom",
            fontsize=7.5,
            path_effects=_HALO,
            zorder=6,
        )
        self.legend.draw_under(self.ax)
        set_heading(self.ax, title, caption)
        if self._owns_figure:
            settle_layout(self.ax)
        return self.ax

    def _coordinates(self, shapes: Geometries) -> Floats:
        return self._meridian.unwrap(shapely.get_coordinates(shapes))

    def _frame(self) -> None:
        """Show the box with a margin, at one scale along both axes."""
        low, high = self._meridian.unwrap_box(self._bounds.reshape(2, 2))
        middle = (low + high) / 2
        metres = self._metres_per_unit(middle)
        extent = (high - low) * metres
        longest = extent.max() or 1
        # Never taller than wide, so that the heading has room.
        half = longest * (0.05 + np.array([1, max(extent[1] / longest, 0.6)]) / 2) / metres
        (left, bottom), (right, top) = middle - half, middle + half
        bottom -= 0.03 * longest / metres[1]  # for the scale bar and the credit
        self.ax.set(xlim=(left, right), ylim=(bottom, top), aspect=metres[1] / metres[0])
        self.ax.set(xticks=[], yticks=[], xlabel="", ylabel="")
        for spine in self.ax.spines.values():
            spine.set_color(COLORS["roads"])
        self._add_scale_bar(half[0] * metres[0] / 2, metres[0], thickness=half[1] / 150)

    def _add_scale_bar(self, at_most: float, metres_per_unit: float, thickness: float) -> None:
        power = 10 ** np.floor(np.log10(at_most))
        length = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= at_most)
        if not self._centerlines.crs:
            text = f"{length:g} units"
        else:
            text = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        bar = AnchoredSizeBar(
            self.ax.transData,
            length / metres_per_unit,
            text,
            "lower left",
            pad=0.5,
            sep=3,
            size_vertical=thickness,
        )
        bar.patch.set(alpha=0.8, edgecolor="none")
        self.ax.add_artist(bar)

    def _metres_per_unit(self, at: Floats) -> Floats:
        """Along x and along y."""
        crs = self._centerlines.crs
        step = 1e-4 if crs and crs.is_geographic else 1.0
        corner = at + step * np.array([[1, 0], [0, 0], [0, 1]])
        return self._centerlines.plane.steps(corner) / step


def shortened(text: str, most: int) -> str:
    """The text, cut off with an ellipsis if it has more letters than `most`."""
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}\u2026"
