"""A map as a list of layers, which can be drawn on paper, on the web or in QGIS."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Floats

Symbol = Literal["line", "dashes", "area", "hatching", "o", "s", "D", "X", "*", "^", "v", "h"]
"""The short ones are Matplotlib's markers. A web map shows most of them as circles."""
Medium = Literal["static", "web", "qgis"]
Condition = tuple[str, str, object]
"""A column, a test as SQL spells it, and a value."""
Row = Any
"""A row of a table, with its columns as attributes."""

NO_COLOR = "none"
OSM_CREDIT = "Roads \u00a9 OpenStreetMap contributors, ODbL"
_TESTS: dict[str, Callable[[pd.Series, Any], pd.Series]] = {
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    ">=": operator.ge,
    "IN": pd.Series.isin,
    "NOT IN": lambda column, values: ~column.isin(values),
    "IS": lambda column, _: column.isna(),
    "IS NOT": lambda column, _: column.notna(),
}


@dataclass(frozen=True, eq=False)
class Layer:
    """The rows of a table that share a symbol and a line in the legend."""

    label: str
    """Empty for a layer that needs no line in the legend."""
    table: str
    symbol: Symbol
    color: str | pd.DataFrame
    """One for all rows; or by ``facility_id``, each facility's ``color``, ``number``, ``text``."""
    size: float = 1.0
    """The width of a line or a marker in points. On the demand, it is added to that of its dot."""
    edge: str = NO_COLOR
    edge_width: float = 0.7
    opacity: float = 1.0
    where: Sequence[Condition] = ()
    tip: Callable[[Row], str] | None = None
    names: str = ""
    """The column to print above the markers, if they are few."""
    is_site: bool = False
    """Whether the markers stand above all others, with the facilities' numbers if it has those."""
    only: Medium | None = None
    is_shown: bool = True
    """Whether QGIS starts with it switched on."""
    rows: gpd.GeoDataFrame = field(default_factory=gpd.GeoDataFrame)
    """Once it is `filled`: the rows, each with its ``color`` and ``size``."""

    def filled(self, table: gpd.GeoDataFrame) -> "Layer":
        """The layer with those rows of its table that meet its conditions."""
        for column, test, value in self.where:
            table = table[_TESTS[test](table[column], value)]
        look = {"color": self.color, "size": self.size + table.get("dot", 0)}
        if isinstance(self.color, pd.DataFrame):
            look |= {name: table["facility_id"].map(self.color[name]) for name in self.color}
        return replace(self, rows=table.assign(**look))

    @property
    def shapes(self) -> Geometries:
        """The geometry of each row."""
        return np.asarray(self.rows.geometry.array)

    @property
    def sample_colors(self) -> list[str]:
        """The few colors that stand for the layer in a legend."""
        return sorted(self.rows["color"].unique())[:3]

    @property
    def is_numbered(self) -> bool:
        """Whether the markers hold the numbers of facilities."""
        return self.is_site and isinstance(self.color, pd.DataFrame)

    @property
    def key(self) -> list[Row]:
        """The numbered facilities that get a line of their own in the legend."""
        return list(self.rows.query("text != ''").itertuples()) if self.is_numbered else []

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
    streets: Streets
    crs: CRS | None
    bounds: Floats
    legend: Sequence[Layer]
    tables: Mapping[str, gpd.GeoDataFrame | None]

    @property
    def credit(self) -> str:
        """Whose roads these are."""
        if self.streets.from_osm:
            return OSM_CREDIT
        return (
            f"Roads: {self.streets.path.name}" if self.streets.path and self.streets.lines else ""
        )

    def layers(self, medium: Medium) -> list[Layer]:
        """The layers that have something to show on one kind of map, with their rows."""
        filled = (
            layer.filled(table)
            for layer in self.legend
            if layer.only in (None, medium) and (table := self.tables.get(layer.table)) is not None
        )
        return [layer for layer in filled if len(layer.rows)]


def vertices(layers: Iterable[Layer]) -> Floats:
    """Those of the lines and the points. Polygons may reach round the world."""
    shapes = [layer.shapes for layer in layers if not layer.is_area]
    return np.asarray(shapely.get_coordinates(np.concatenate(shapes)))


def street_width(count: int) -> float:
    """The width in points at which so many streets can still be told apart."""
    return 0.7 if count < 5000 else 0.3
