"""Places written as text: degrees in any spelling, pairs of coordinates, WKT, WKB and GeoJSON."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.files.geometries import parse_shapes
from cactus_facility.adapter.projection import parse_crs
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import InputError, listing

_LONGEST_PAIR = 300
_MARKS = str.maketrans(
    dict.fromkeys("\u00ba\u02da\u1d52*", "\u00b0")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4\u02b9`", "'")
    | dict.fromkeys("\u2033\u201d\u201c\u02ba", '"')
    | dict.fromkeys("\u2212\u2013", "-")
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_SIDE = r"(?i:north|south|east|west|[NSEW])"
_ANGLE = re.compile(
    rf"""(?P<before>{_SIDE})?\ ?(?P<sign>[-+])?\ ?
    (?P<degrees>{_NUMBER})
    (?:
        (?:\ ?(?:\u00b0|(?i:deg|d))\ ?|[ :-]) (?P<minutes>{_NUMBER})
        (?:
            \ ?(?i:min|m)\ ? (?P<lettered>{_NUMBER}) \ ?(?i:sec|s)  # this s is not south
            | (?:\ ?(?:'|(?i:min|m))\ ?|[ :-]) (?P<seconds>{_NUMBER}) (?:\ ?(?:"|''?))?
            | \ ?(?:'|(?i:min|m))
        )?
        | \ ?(?:\u00b0|(?i:deg|d))
    )?
    \ ?(?P<after>{_SIDE})?""",
    re.VERBOSE,
)
_DECIMAL = r"[-+]?\d+\.\d+(?:[eE][-+]?\d+)?"
_DECIMAL_PAIR = re.compile(rf"[(\[]?({_DECIMAL}), ?({_DECIMAL})[)\]]?")
_SRID = re.compile(r"\s*SRID=(\d{1,9})\s*;", re.IGNORECASE)
_WKT = re.compile(r"\s*(POINT|MULTI|POLYGON|LINESTRING|GEOMETRYCOLLECTION)", re.IGNORECASE)
_HEX_WKB = re.compile(r"(?:\\x|0x)?(0[01][0-9A-Fa-f]{40,})")
# Two numbers with decimals, a degree sign, a bracket after a word, JSON or hexadecimal WKB.
_MAY_BE_PLACE = re.compile(r"\d[.,]\d.*\d[.,]\d|\u00b0|[A-Za-z] ?\(|^\{|[0-9A-Fa-f]{42}", re.DOTALL)


class Angle(NamedTuple):
    """Signed degrees, and the axis that a letter such as N or E gave them."""

    degrees: float
    axis: str | None


class Pair(NamedTuple):
    """Two coordinates. Longitude is first if letters mark the axes; else the order is kept."""

    first: float
    second: float
    lettered: bool


class TextPlaces(NamedTuple):
    """What the cells of a column say. A cell is a shape, a pair, or neither."""

    shapes: Geometries
    pairs: Floats
    """NaN where the cell is not a pair."""
    lettered: Bools
    srids: set[int]

    @property
    def is_pair(self) -> Bools:
        """Which cells are pairs."""
        return np.asarray(~np.isnan(self.pairs[:, 0]))

    def stated_crs(self, column: object) -> CRS | None:
        """The coordinate system that the shapes state with an SRID."""
        if len(self.srids) > 1:
            raise InputError(
                f"{column!r} mixes the coordinate systems {listing(sorted(self.srids))}. Save all "
                "rows in one."
            )
        return parse_crs(min(self.srids, default=None))


def read_angle(text: str) -> Angle | None:
    """Degrees from text such as ``-24.5``, ``24.5 W``, ``W 24 30.0`` or ``24d30m0s``."""
    parts = _ANGLE.fullmatch(" ".join(text.translate(_MARKS).split()))
    if not parts or (parts["before"] and parts["after"]):
        return None
    typed = [part for part in parts.group("degrees", "minutes", "lettered", "seconds") if part]
    values = [float(part.replace(",", ".")) for part in typed]
    # Only the last part may have a fraction. Rounding can leave 60 minutes or seconds.
    if not all(part.isdigit() for part in typed[:-1]) or max(values[1:], default=0) > 60:
        return None
    side = (parts["before"] or parts["after"] or "")[:1].upper()
    if parts["sign"] == "-" and side in ("N", "E"):
        return None
    degrees = sum(value / 60**place for place, value in enumerate(values))
    axis = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}.get(side)
    if (axis or len(values) > 1) and degrees > (90 if axis == "lat" else 360):
        return None
    return Angle(-degrees if parts["sign"] == "-" or side in ("S", "W") else degrees, axis)


def read_pair(text: str) -> Pair | None:
    """Two coordinates in one text, if there is just one way to split it into two."""
    if plain := _DECIMAL_PAIR.fullmatch(text):
        return Pair(float(plain[1]), float(plain[2]), lettered=False)
    if len(text) > _LONGEST_PAIR:
        return None
    # Open-data portals put an address before the brackets.
    bracketed = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", text)
    text = " ".join((bracketed[1] if bracketed else text).split())
    for separator in r"[;/|]", ", ", ",", r" |(?<=\d)(?=[NSEW])|(?<=[NSEW])(?=\d)":
        if readings := set(_pairs_split_at(separator, text)):
            return readings.pop() if len(readings) == 1 else None
    return None


def _pairs_split_at(separator: str, text: str) -> Iterator[Pair]:
    for gap in re.finditer(separator, text):
        left, right = text[: gap.start()], text[gap.end() :]
        # Where a space or a comma may also lie within a coordinate, the two must be typed alike.
        if gap[0] in (" ", ",") and len(re.findall(_NUMBER, left)) != len(
            re.findall(_NUMBER, right)
        ):
            continue
        first, second = read_angle(left), read_angle(right)
        if first is None or second is None:
            continue
        if (first.axis, second.axis) == ("lat", "lon"):
            yield Pair(second.degrees, first.degrees, lettered=True)
        elif (first.axis, second.axis) in (("lon", "lat"), (None, None)):
            yield Pair(first.degrees, second.degrees, lettered=first.axis is not None)


def is_place(text: str) -> bool:
    """Whether text is plainly a place. A pair of whole numbers, such as 1,234, is not."""
    if not _MAY_BE_PLACE.search(text[:_LONGEST_PAIR]):
        return False
    found = read_cells(np.array([text], dtype=object))
    return bool(found.is_pair[0] or found.shapes[0] is not None)


def read_cells(cells: Geometries) -> TextPlaces:
    """The place in each cell of a column, whichever way each is written."""
    shapes = np.where(shapely.is_geometry(cells), cells, np.empty(len(cells), dtype=object))
    pairs, lettered = np.full((len(cells), 2), np.nan), np.zeros(len(cells), dtype=bool)
    wkt, wkb, geojson, srids = {}, {}, {}, set()
    for row, cell in enumerate(cells):
        if isinstance(cell, bytes):
            wkb[row] = cell
        elif not isinstance(cell, str):
            continue
        elif _WKT.match(cell):
            wkt[row] = cell
        elif srid := _SRID.match(cell):
            wkt[row] = cell[srid.end() :]
            srids.add(int(srid[1]))
        elif cell.startswith("{"):
            geojson[row] = cell
        elif (digits := _HEX_WKB.fullmatch(cell)) and len(digits[1]) % 2 == 0:
            wkb[row] = bytes.fromhex(digits[1])
        elif pair := read_pair(cell):
            pairs[row, 0], pairs[row, 1], lettered[row] = pair
    shapes[list(wkt)] = parse_shapes(shapely.from_wkt, wkt.values())
    shapes[list(wkb)] = parse_shapes(shapely.from_wkb, wkb.values())
    shapes[list(geojson)] = parse_shapes(shapely.from_geojson, geojson.values())
    srids.update(np.unique(shapely.get_srid(shapes[list(wkb)])).tolist())
    return TextPlaces(shapes, pairs, lettered, {srid for srid in srids if srid > 0})
