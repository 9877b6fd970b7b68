"""A map as a list of layers, which can be drawn on paper or on the web."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
import shapely
from pyproj import CRS

from cactus_facility.adapter.aliases import Geometries, Labels
from cactus_facility.core.arrays import Floats

Symbol = Literal["line", "dashes", "area", "hatching", "o", "s", "D", "X", "*", "^", "v", "h"]
"""The short ones are Matplotlib's markers. A web map shows most of them as circles."""
NO_COLOR = "none"


@dataclass(frozen=True)
class Layer:
    """Shapes that share a symbol and a line in the legend."""

    label: str
    """Empty for a layer that needs no line in the legend."""
    shapes: Geometries
    symbol: Symbol
    color: str | Labels
    """One for all, or one for each shape."""
    size: float | Floats = 1.0
    """The width of a line or of a marker, in points."""
    edge: str = NO_COLOR
    edge_width: float = 0.7
    opacity: float = 1.0
    tip: Callable[[int], str] | None = None
    """Makes the tooltip of a row. Only the rows that a web map shows are asked for."""
    names: Sequence[str] = ()
    """To print above the markers, if they are few."""
    badges: Sequence[str] = ()
    """To print inside the markers, which then stand above all others."""
    key: Sequence[str] = ()
    """A line in the legend for each badge."""
    only: Literal["static", "web"] | None = None

    @property
    def colors(self) -> Labels:
        """The color of each shape."""
        return np.broadcast_to(np.asarray(self.color, object), len(self.shapes))

    @property
    def sizes(self) -> Floats:
        """The size of each shape."""
        return np.broadcast_to(self.size, len(self.shapes))

    @property
    def sample_colors(self) -> list[str]:
        """The few colors that stand for the layer in a legend."""
        return sorted(set(self.colors))[:3]

    @property
    def is_line(self) -> bool:
        """Whether the shapes are drawn as lines."""
        return self.symbol in ("line", "dashes")

    @property
    def is_area(self) -> bool:
        """Whether the shapes are drawn as polygons."""
        return self.symbol in ("area", "hatching")


@dataclass(frozen=True)
class Drawing:
    """A whole map. A later layer covers an earlier one, and `bounds` is the box to show."""

    title: str
    caption: str
    credit: str
    crs: CRS | None
    bounds: Floats
    layers: Sequence[Layer]

    def layers_of(self, kind: Literal["static", "web"]) -> list[Layer]:
        """The layers that have something to show on one kind of map."""
        return [one for one in self.layers if len(one.shapes) and one.only in (None, kind)]

    def vertices(self) -> Floats:
        """Those of the lines and the points. Polygons may reach round the world."""
        shapes = [layer.shapes for layer in self.layers if not layer.is_area]
        return np.asarray(shapely.get_coordinates(np.concatenate(shapes)))


class Drawable(Protocol):
    """Anything that has a map."""

    def drawing(self) -> Drawing:
        """Describe the map."""


def street_width(count: int) -> float:
    """The width in points at which so many streets can still be told apart."""
    return 0.7 if count < 5000 else 0.3
