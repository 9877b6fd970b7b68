"""Geometries from WKT, WKB and GeoJSON.

GEOS reads nested geometries by recursion, so a deep one would crash the process. Each is measured
first.
"""

import re
import struct
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from itertools import accumulate

import numpy as np

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.files.limits import MOST_LEVELS
from cactus_facility.errors import InputError

_SHALLOW_WKB = 2048
"""WKB of at most this many bytes cannot nest deeply enough to do harm."""
_WKB_POINT, _WKB_LINES, _WKB_POLYGON = 1, (2, 8), 3


def parse_shapes(parser: Callable[..., Geometries], cells: Collection[str | bytes]) -> Geometries:
    """Geometries by a parser such as `shapely.from_wkt`, with None for a cell that it refuses."""
    check_nesting(cells)
    try:
        with np.errstate(all="ignore"):  # a coordinate such as 1e999 is refused later, by its row
            return parser(np.array(list(cells), dtype=object), on_invalid="ignore")
    except NotImplementedError as error:
        raise InputError("it has curved geometries. Save them with straight sides.") from error


def check_nesting(cells: Iterable[str | bytes]) -> None:
    """Refuse WKT, GeoJSON or WKB that is nested too deeply."""
    for cell in cells:
        if isinstance(cell, str) and sum(map(cell.count, "([{")) > MOST_LEVELS:
            steps = (1 if bracket in "([{" else -1 for bracket in re.findall(r"[][(){}]", cell))
            _check_depth(max(accumulate(steps)))
        elif isinstance(cell, bytes) and len(cell) > _SHALLOW_WKB:
            with suppress(struct.error, IndexError):  # the parser will stop there too
                _walk_wkb(cell)


def _walk_wkb(blob: bytes) -> None:
    position, order, parts_left = 0, "<", [1]
    while parts_left:
        if not parts_left[-1]:
            parts_left.pop()
            continue
        parts_left[-1] -= 1
        order = {0: ">", 1: "<"}.get(blob[position], order)
        (code,) = struct.unpack_from(order + "I", blob, position + 1)
        # Heights and measures are told by thousands in ISO's codes, and by flags in PostGIS's.
        thousands, kind = divmod(code & 0xFFFF, 1000)
        has_z = bool(code & 0x80000000) or thousands in (1, 3)
        has_m = bool(code & 0x40000000) or thousands in (2, 3)
        point_size = 8 * (2 + has_z + has_m)
        position += 9 if code & 0x20000000 else 5
        if kind == _WKB_POINT:
            position += point_size
            continue
        (count,) = struct.unpack_from(order + "I", blob, position)
        position += 4
        if kind in _WKB_LINES:
            position += count * point_size
        elif kind == _WKB_POLYGON:
            for _ in range(count):
                position += 4 + struct.unpack_from(order + "I", blob, position)[0] * point_size
        else:
            parts_left.append(count)
            _check_depth(len(parts_left))


def _check_depth(depth: int) -> None:
    if depth > MOST_LEVELS:
        raise InputError(
            f"a geometry is nested more than {MOST_LEVELS} deep, which is the limit. Save it as a "
            "plain point, line or polygon."
        )
