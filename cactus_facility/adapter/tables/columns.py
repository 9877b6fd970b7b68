"""Which column of a table means what."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from cactus_facility.errors import InputError, listing

_USUAL = {
    "id": ("id",),
    "probability": ("probability", "probabilit", "prob"),  # a shapefile keeps ten letters
    "weight": ("weight",),
    "lon": ("lon", "lng", "long", "longitude"),
    "lat": ("lat", "latitude"),
    "x": ("x", "easting", "xcoord", "x_coord", "point_x"),
    "y": ("y", "northing", "ycoord", "y_coord", "point_y"),
    "wkt": ("wkt", "geometry", "geom", "the_geom"),
    **{name: (name,) for name in ("node", "u", "v", "key", "fraction")},
}
_ON_MAP = (("lon", "lat"), ("x", "y"), ("wkt",))
_ON_NETWORK = (("u", "v", "fraction"), ("node",))


def plain(name: object) -> str:
    """A column's name without its letter case, padding, punctuation or unit."""
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"\(.*\)|\[.*\]", "", str(name)).casefold()))


def find(names: Iterable[Any], role: str, asked: str | None = None) -> Any:
    """The column with a role: the one asked for, which must exist, or any with a usual name."""
    names = list(names)
    found = _matching(names, role, asked)
    if len(found) > 1:
        raise InputError(
            f"the columns {listing(map(repr, found))} could each be the {role}. Rename or remove "
            "all but one."
        )
    if not found and asked not in (None, role):
        raise InputError(f"no column {asked!r} for the {role}. It has: {listing(names, most=30)}.")
    return found[0] if found else None


def place_columns(names: Iterable[Any], asked: Mapping[str, str | None]) -> dict[str, Any]:
    """The columns that put rows on the map, and those that put them on the network, by role."""
    names, found = list(names), {}
    if (asked.get("x") is None) != (asked.get("y") is None):
        raise InputError("Name both coordinate columns: x= and y= (--x and --y).")
    on_map = [roles for roles in _ON_MAP if asked.get(roles[0]) is not None] or _ON_MAP
    for choices in on_map, _ON_NETWORK:
        for roles in choices:
            if all(asked.get(role) or _matching(names, role, None) for role in roles):
                found.update({role: find(names, role, asked.get(role)) for role in roles})
                break
    if "u" in found:
        found["key"] = find(names, "key")
    return {role: name for role, name in found.items() if name is not None}


def is_header(names: Iterable[str], asked: Mapping[str, str | None]) -> bool:
    """Whether a row of a file names columns that can place the rows below it."""
    names = list(names)
    return any(
        all(_matching(names, role, asked.get(role)) for role in roles)
        for roles in (*_ON_MAP, *_ON_NETWORK)
    )


def _matching(names: list[Any], role: str, asked: str | None) -> list[Any]:
    if asked not in (None, role):
        exact = [name for name in names if name == asked]
        return exact or [name for name in names if plain(name) == plain(asked)]
    found = [name for name in names if plain(name) in _USUAL[role]]
    if not found and role in ("lon", "lat"):  # such as stop_lon
        found = [name for name in names if set(plain(name).split("_")) & set(_USUAL[role])]
    return found
