"""The units in which a user may state a cost."""

from typing import NamedTuple


class Unit(NamedTuple):
    """A unit of time or distance, as so many seconds or metres."""

    size: float
    base: str


COST_UNITS = {
    "s": Unit(1, "s"),
    "min": Unit(60, "s"),
    "h": Unit(3600, "s"),
    "m": Unit(1, "m"),
    "km": Unit(1000, "m"),
    "ft": Unit(0.3048, "m"),
    "mi": Unit(1609.344, "m"),
}
