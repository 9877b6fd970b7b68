"""The legend under a static map."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cactus_facility.report.maps.figures import width_in_points

_FONT_SIZE = 8.5
_MOST_COLUMNS = 3
_OVERHANG = 1.27
"""The legend may be as wide as the figure, and so wider than the axes are before the layout."""


class Legend:
    """First the key to single sites, in their order, and then the layers, the last drawn first.

    A layer of several colors shows them side by side.
    """

    def __init__(self) -> None:
        self._key: list[tuple[str, tuple[Artist, ...]]] = []
        self._layers: dict[str, tuple[Artist, ...]] = {}

    def site(
        self, label: str, color: str, marker: str, edge: str = "black", edge_width: float = 0.7
    ) -> None:
        """Add a line to the key."""
        self._key.append((label, (_marker(color, marker, edge, 1.0, edge_width),)))

    def points(
        self,
        label: str,
        colors: Sequence[str],
        marker: str = "o",
        edge: str = "none",
        alpha: float = 1.0,
    ) -> None:
        """Add a layer of markers."""
        self._layers[label] = tuple(_marker(color, marker, edge, alpha) for color in colors)

    def lines(self, label: str, colors: Sequence[str], width: float, dashed: bool = False) -> None:
        """Add a layer of lines."""
        self._layers[label] = tuple(
            Line2D([], [], color=color, linewidth=width, linestyle="dashed" if dashed else "solid")
            for color in colors
        )

    def area(self, label: str, color: str, alpha: float, hatch: str) -> None:
        """Add a layer of polygons."""
        self._layers[label] = (Patch(facecolor=color, alpha=alpha, hatch=hatch),)

    def draw_under(self, ax: Axes) -> None:
        """Lay the entries out in as many columns as fit."""
        entries = [*self._key, *reversed(self._layers.items())]
        if not entries:
            return
        labels, symbols = zip(*entries, strict=True)
        column_width = _FONT_SIZE * (0.5 * max(map(len, labels)) + 3)
        ax.legend(
            symbols,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=int(np.clip(_OVERHANG * width_in_points(ax) / column_width, 1, _MOST_COLUMNS)),
            frameon=False,
            fontsize=_FONT_SIZE,
            handlelength=1.8,
            handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
            columnspacing=1.2,
        )


def _marker(color: str, marker: str, edge: str, alpha: float, edge_width: float = 0.7) -> Line2D:
    return Line2D(
        [],
        [],
        linestyle="none",
        marker=marker,
        markersize=14 if marker == "*" else 7,
        markerfacecolor=color,
        markeredgecolor=edge,
        markeredgewidth=edge_width,
        alpha=alpha,
    )
