"""Where catchments meet. The lines are a guide for the eye, drawn between cells of a grid."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.core.arrays import Floats, Ints

_CELLS = 300
"""Along the longer side of the map."""
_BLUR = 2.0
"""In cells. It keeps a lone one-way street from getting a border of its own."""
_MARGIN = 0.25


class Borders(NamedTuple):
    """The lines between catchments, and the pairs of facilities that have one in common."""

    lines: Geometries
    neighbors: Ints


NO_BORDERS = Borders(np.empty(0, object), np.empty((0, 2), int))


def find_borders(streets: Geometries, facility: Ints, bounds: Floats) -> Borders:
    """The borders in and around a box, given the facility of each street."""
    low, high = bounds.reshape(2, 2)
    longest = (high - low).max() or 1.0
    cell, origin = longest / _CELLS, low - _MARGIN * longest
    shape = ((high - low + 2 * _MARGIN * longest) / cell).astype(int) + 1

    streets = shapely.clip_by_rect(streets, *origin, *(origin + cell * shape))
    xy, street = shapely.get_coordinates(shapely.segmentize(streets, cell), return_index=True)
    at = np.floor((xy - origin) / cell).astype(int)
    inside = ((at >= 0) & (at < shape)).all(axis=1)
    if len(np.unique(facility[street[inside]])) < 2:
        return NO_BORDERS
    owner, gap = _owners(at[inside], facility[street[inside]], shape)

    # Borders fade out away from the streets, the sooner the denser these are.
    reach = np.clip(_CELLS**2 / (gap == 0).sum(), _CELLS / 60, _CELLS / 8)
    sides, pairs = [], []
    for step in np.eye(2, dtype=int):
        here = np.indices(shape - step).reshape(2, -1).T
        pair = np.column_stack([owner[*here.T], owner[*(here + step).T]])
        is_border = (pair[:, 0] != pair[:, 1]) & (gap[*here.T] <= reach)
        corner = here[is_border] + step
        sides.append(np.stack([corner, corner + step[::-1]], axis=1))
        pairs.append(pair[is_border])
    if not sum(map(len, sides)):
        return NO_BORDERS
    steps = shapely.multilinestrings(shapely.linestrings(np.concatenate(sides)))
    lines = shapely.simplify(shapely.get_parts(shapely.line_merge(steps)), 0.9)
    return Borders(
        shapely.transform(lines, lambda corners: origin + cell * corners),
        np.unique(np.concatenate(pairs), axis=0),
    )


def _owners(at: Ints, facility: Ints, shape: Ints) -> tuple[Ints, Floats]:
    """For each cell: the facility of most streets around it, and the distance to a street."""
    owner, has_street = np.zeros(shape, int), np.zeros(shape, bool)
    owner[*at.T], has_street[*at.T] = facility, True
    gap, nearest = ndimage.distance_transform_edt(~has_street, return_indices=True)
    filled, most = owner[*nearest], np.zeros(shape)
    for number in np.unique(facility):
        votes = ndimage.gaussian_filter((filled == number).astype(np.float32), _BLUR)
        owner[votes > most] = number
        most = np.maximum(most, votes)
    return owner, gap
