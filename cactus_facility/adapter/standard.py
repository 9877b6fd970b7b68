"""A service standard as a user states it: a number in the cost's unit, or text like "8 min"."""

import re
from contextlib import suppress
from typing import NamedTuple

from cactus_facility.errors import InputError


class _Unit(NamedTuple):
    spellings: str
    cost: str
    size: float
    """In metres or seconds."""


_UNITS = (
    _Unit("m|metres?|meters?", "length", 1),
    _Unit("km|kilometres?|kilometers?", "length", 1000),
    _Unit("ft|foot|feet", "length", 0.3048),
    _Unit("mi|miles?", "length", 1609.344),
    _Unit("s|secs?|seconds?", "travel_time", 1),
    _Unit("mins?|minutes?", "travel_time", 60),
    _Unit("h|hrs?|hours?", "travel_time", 3600),
)
# Three digits after a comma may be decimals or thousands, so they match nothing.
_NUMBER_AND_UNIT = re.compile(r"(\d+\.?\d*|\.\d+|\d+,(?:\d\d?|\d{4,}))\s*([a-z]+)\.?")


class Standard(NamedTuple):
    """A cost, and the words in which it was given if they name a unit."""

    cost: float
    text: str = ""


def read_standard(given: float | str, cost: str) -> Standard:
    """The standard in the unit of a cost. Whether a number will do is for `Goal` to check."""
    if not isinstance(given, str):
        return Standard(given)
    with suppress(ValueError):
        return Standard(float(given))
    match = _NUMBER_AND_UNIT.fullmatch(given.strip().lower())
    unit = next((one for one in _UNITS if match and re.fullmatch(one.spellings, match[2])), None)
    if not (match and unit):
        raise InputError(
            f"standard is {given!r}; give a number in the cost's unit, or a number with one of s, "
            "min, h, m, km, ft and mi, such as '8 min' or '1.5 km'."
        )
    if unit.cost != cost:
        raise InputError(
            f"standard is {given!r}, which needs cost={unit.cost!r} (--cost {unit.cost}), but the "
            f"cost is {cost!r}. Change one of the two."
        )
    return Standard(float(match[1].replace(",", ".")) * unit.size, f"{match[1]} {match[2]}")
