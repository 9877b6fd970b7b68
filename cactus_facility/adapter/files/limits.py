"""The limits on the size and the depth of input. The manual states each of them."""

from collections.abc import Iterable

import numpy as np
import shapely

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.errors import InputError

MOST_BYTES = 4 * 2**30
MOST_ROWS = 20_000_000
MOST_MEMBERS = 10_000
"""Files in one folder or archive."""
MOST_CONTAINERS = 4
"""Folders, archives and compressed files, one within the other."""
MOST_BRACKETS = 32
"""Levels of a geometry. A multipolygon has three."""
CUT_IT_DOWN = "Cut it down to the area of the study."

_ALWAYS_UNPACKED = 256 * 2**20
_MOST_GROWTH = 100


class Allowance:
    """How many bytes a file may still unpack to. Real data shrinks 5 to 30 times when packed."""

    def __init__(self, packed_size: int) -> None:
        self._limit = min(MOST_BYTES, max(_ALWAYS_UNPACKED, _MOST_GROWTH * packed_size))
        self._spent = 0

    def spend(self, size: int) -> None:
        """Count unpacked bytes, and refuse the file if they are too many."""
        self._spent += size
        if self._spent > self._limit:
            raise InputError(
                f"it unpacks to more than {self._limit // 2**20:,} MiB, the limit for a file of "
                "its size. If you trust it, unpack it and name the one file that is needed, or "
                "save that as CSV or GeoPackage."
            )


def check_row_count(count: int) -> None:
    """Refuse a table that would exhaust the memory."""
    if count > MOST_ROWS:
        raise InputError(
            f"The table has {count:,} rows, and the limit is {MOST_ROWS:,}. Merge nearby rows, or "
            "cut it down to the area of the study."
        )


def parse_wkt(texts: Iterable[str]) -> Geometries:
    """Geometries from WKT, with None for text that is none. Deep nesting would overflow a stack."""
    texts = list(texts)
    for text in texts:
        if text.count("(") > MOST_BRACKETS and _bracket_depth(text) > MOST_BRACKETS:
            raise InputError(
                f"a geometry has brackets nested more than {MOST_BRACKETS} deep, which is the "
                "limit. Save it as a plain point, line or polygon."
            )
    with np.errstate(all="ignore"):  # a coordinate such as 1e999 is refused later, with its row
        return np.asarray(shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore"))


def _bracket_depth(text: str) -> int:
    letters = np.frombuffer(text.encode(errors="replace"), np.uint8)
    brackets = letters[(letters == ord("(")) | (letters == ord(")"))]
    return int(np.where(brackets == ord("("), 1, -1).cumsum().max())
