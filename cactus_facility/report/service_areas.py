"""Service areas: the land along the streets, divided by facility and by bands of cost.

The land is cut into the cells of a fine grid. Each cell takes the facility and the band of the
street that is nearest to it, and the steps of the grid are then smoothed away.
"""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import shapely
from scipy import ndimage

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.core.arrays import Floats, Ints, run_starts, running_sum, sum_by
from cactus_facility.errors import InputError
from cactus_facility.report.map_frame import Meridian, metres_per_unit

MARGIN = 50.0
"""How far an area reaches beyond its outermost streets, in metres."""
_WIDEST_GAP = 300.0
"""Land between streets belongs to an area if it is no wider than this, in metres."""
_MOST_CELLS = 4_000_000
_SMALLEST_CELL = 2.0  # metres
_USUAL_STREET = 100.0  # metres
_NOBODY = -1


def service_areas(streets: gpd.GeoDataFrame, limits: Iterable[float]) -> gpd.GeoDataFrame:
    """A multipolygon for each facility and band, with ``from_cost`` and ``to_cost``.

    `streets` are lines along which the cost runs evenly from ``start_cost`` to ``stop_cost``. Their
    other columns name the facility, and are kept. `limits` are the bands' upper ends.
    """
    upper = np.unique(np.array(list(limits), float))
    if not len(upper) or not (upper > 0).all():
        raise InputError("Give the bands as one or more costs above 0, such as ['4 min', '8 min'].")
    if streets.geometry.isna().all():
        raise InputError("Service areas need roads with coordinates, and these have none.")
    names = streets.drop(columns=["start_cost", "stop_cost", streets.geometry.name])
    facility = names.groupby(list(names), dropna=False).ngroup().to_numpy()
    start, stop = streets["start_cost"].to_numpy(), streets["stop_cost"].to_numpy()

    shapes, labels = np.empty(0, object), np.empty(0, int)
    if (is_reached := np.minimum(start, stop) < upper[-1]).any():
        grid = _Grid(streets, streets.geometry[is_reached].total_bounds, _MOST_CELLS)
        cell, street, along = grid.samples()
        band = np.searchsorted(upper, start[street] * (1 - along) + stop[street] * along)
        label = np.where(band < len(upper), facility[street] * len(upper) + band, _NOBODY)
        shapes, labels = grid.polygons(grid.spread(cell, label))
    owner, band = np.divmod(labels, len(upper))
    areas = names.iloc[np.unique(facility, return_index=True)[1][owner]].reset_index(drop=True)
    areas = areas.assign(from_cost=np.append(0.0, upper)[band], to_cost=upper[band])
    return gpd.GeoDataFrame(areas, geometry=gpd.array.from_shapely(shapes, streets.crs))


def catchment_borders(streets: gpd.GeoDataFrame, bounds: Floats) -> Geometries:
    """Rough lines in a box where the ``facility_id`` of the streets changes."""
    grid = _Grid(streets, bounds, most_cells=60_000)
    cell, street, _ = grid.samples()
    if not len(street):
        return np.empty(0, object)
    labels = grid.spread(cell, streets["facility_id"].factorize()[0][street], least_gap=16)
    lines = shapely.simplify(_outlines(labels, shared_only=True), 1.2)
    # A lone one-way street would get a border of its own.
    is_speck = shapely.is_closed(lines) & (shapely.length(lines) < 30)
    return np.asarray(shapely.transform(lines[~is_speck], grid.to_map))


class _Grid:
    """Square cells over a box on some streets, with a margin around it."""

    def __init__(self, streets: gpd.GeoDataFrame, bounds: Floats, most_cells: int) -> None:
        shapes = streets.geometry.to_numpy()
        meridian = Meridian(shapely.get_coordinates(shapes), streets.crs)
        low, high = meridian.unwrap_box(bounds.reshape(2, 2))
        metres = metres_per_unit(streets.crs, (low + high) / 2)
        if streets.crs is None:  # the unit is unknown, so the streets give the scale
            metres *= _USUAL_STREET / (np.median(shapely.length(shapes)) or 1)
        extent = (high - low) * metres + 2 * _WIDEST_GAP
        self._cell_metres = max(np.sqrt(extent.prod() / most_cells), _SMALLEST_CELL)
        self._cell_size = self._cell_metres / metres
        self._origin = low - _WIDEST_GAP / metres - 3 * self._cell_size
        self._shape = (extent / self._cell_metres).astype(int) + 7
        self._streets = shapely.transform(
            shapes, lambda xy: (meridian.unwrap(xy) - self._origin) / self._cell_size
        )

    def to_map(self, xy: Floats) -> Floats:
        """Turn coordinates that count cells into those of the streets."""
        return np.asarray(self._origin + xy * self._cell_size)

    def samples(self) -> tuple[Ints, Ints, Floats]:
        """Points at most a cell apart along the streets: their cells, streets and fractions."""
        is_near = shapely.intersects(shapely.box(0, 0, *self._shape), self._streets)
        near = np.flatnonzero(is_near & (shapely.length(self._streets) > 0))
        dense = shapely.segmentize(self._streets[near], 1.0)
        xy, line = shapely.get_coordinates(dense, return_index=True)
        is_segment = line[1:] == line[:-1]
        line, step = line[1:][is_segment], np.diff(xy, axis=0)[is_segment]
        cell = np.floor(xy[:-1][is_segment] + step / 2).astype(np.intp)
        length = np.hypot(*step.T)
        to_middle = running_sum(length, run_starts(line)) - length / 2
        fraction = to_middle / sum_by(line, length, len(near))[line]
        inside = ((cell >= 0) & (cell < self._shape)).all(axis=1)
        return cell[inside], near[line[inside]], fraction[inside]

    def spread(self, cell: Ints, label: Ints, least_gap: float = 3) -> Ints:
        """Give all land along the streets the label of the nearest of these cells.

        The streets are widened until the gaps between them close, and then narrowed again.
        On a coarse grid, gaps of `least_gap` cells still close.
        """
        labels, is_empty = np.full(self._shape, _NOBODY, np.int32), np.ones(self._shape, bool)
        labels[*cell.T], is_empty[*cell.T] = label, False
        distance, nearest = ndimage.distance_transform_edt(is_empty, return_indices=True)
        reach = max(_WIDEST_GAP / self._cell_metres, least_gap) / 2
        margin = max(MARGIN / self._cell_metres, 1.5)
        is_land = ndimage.distance_transform_edt(distance <= reach) > reach - margin
        return np.where(is_land, labels[*nearest], _NOBODY)

    def polygons(self, labels: Ints) -> tuple[Geometries, Ints]:
        """A multipolygon for each label that some cell has, and those labels."""
        labels = np.pad(labels[1:-1, 1:-1], 1, constant_values=_NOBODY)  # closes every outline
        faces = shapely.get_parts(shapely.polygonize(_outlines(labels, shared_only=False)))
        inside = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(np.intp)
        label = labels[*inside.T]
        order = np.argsort(label, kind="stable")
        order = order[label[order] != _NOBODY]
        if not len(order):
            return np.empty(0, object), np.empty(0, np.intp)
        found, group = np.unique(label[order], return_inverse=True)
        # Together, so that neighbors keep a common edge.
        smooth = shapely.coverage_simplify(faces[order], 1.0)
        shapes = shapely.multipolygons(smooth, indices=group)
        return np.asarray(shapely.transform(shapes, self.to_map)), found


def _outlines(labels: Ints, *, shared_only: bool) -> Geometries:
    """The lines between cells with different labels; if `shared_only`, only where both have one."""
    sides = []
    for step in np.eye(2, dtype=int):
        here = labels[: labels.shape[0] - step[0], : labels.shape[1] - step[1]]
        there = labels[step[0] :, step[1] :]
        differs = here != there
        if shared_only:
            differs &= (here != _NOBODY) & (there != _NOBODY)
        corner = np.argwhere(differs) + step
        sides.append(np.stack([corner, corner + step[::-1]], axis=1))
    lines = shapely.GeometryCollection(list(shapely.linestrings(np.concatenate(sides))))
    return np.asarray(shapely.get_parts(shapely.line_merge(lines)))
