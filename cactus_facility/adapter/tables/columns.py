"""Which column of a table means what."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias

from cactus_facility.errors import InputError, listing

Asked: TypeAlias = Mapping[str, str | None]
"""The columns that the user named, by role."""
Roles: TypeAlias = dict[str, Hashable]
"""The columns that were found, by role."""

DEMAND_ROLES = ("id", "probability", "weight")
_ON_MAP = (("lon", "lat"), ("x", "y"), ("wkt",))
_ON_NETWORK = (("u", "v", "fraction"), ("node",))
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
_BOTH_AXES = re.compile(
    r"(?:^|_)(?:(?P<lat>lat(?:itude)?_?(?:lon|lng))|(?:lon|lng|long|longitude)_?lat)"
)
_MAY_HOLD_PLACES = re.compile(r"location|coord|position|point|geo|shape|gps")
_AXIS_IN_NAME = {
    "x": re.compile(r"longitude|long|lon|lng|easting|(?<![a-z])x(?![a-z])"),
    "y": re.compile(r"latitude|lat|northing|(?<![a-z])y(?![a-z])"),
}
_LONGEST_NAME = 200
_MOST_WORDS = 4


def plain(name: object) -> str:
    """A column's name without its letter case, padding, punctuation or unit."""
    return _plain(str(name)[:_LONGEST_NAME])


@lru_cache(maxsize=2**16)
def _plain(name: str) -> str:
    name = re.sub(r"\(.*\)|\[.*\]", "", unicodedata.normalize("NFC", name))
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def has_usual_name(name: object) -> bool:
    """Whether a column would get a role by its name alone."""
    return any(plain(name) in usual for usual in _USUAL.values())


def first_axis(name: object) -> str | None:
    """'lat' for a name such as "Lat/Long", 'lon' for "lon_lat", and None for any other."""
    both = _BOTH_AXES.search("_".join(re.findall(r"[a-z]+", str(name)[:_LONGEST_NAME].lower())))
    return both and ("lat" if both["lat"] else "lon")


def may_hold_places(name: object) -> bool:
    """Whether a column is called as those are that hold a whole place in each cell."""
    is_short = plain(name).count("_") < _MOST_WORDS
    return is_short and bool(_MAY_HOLD_PLACES.search(plain(name)) or first_axis(name))


def find(names: Iterable[Hashable], role: str, asked: str | None = None) -> Hashable | None:
    """The column with a role: the one asked for, which must exist, or any with a usual name."""
    names = list(names)
    found = matching(names, role, asked)
    if any(role in roles for roles in _ON_MAP) and found.count(role) == 1:
        return role  # an export has these beside the user's own Longitude, Easting or geom
    if len(found) > 1:
        remedy = "Rename or remove all but one"
        if role in ("lon", "lat", "x", "y") and len(set(found)) > 1:
            remedy = "Name the right pair with x= and y= (--x and --y), or remove the others"
        raise InputError(
            f"the columns {listing(map(repr, found))} could each be the {role}. {remedy}."
        )
    if not found and asked not in (None, role):
        raise InputError(f"no column {asked!r} for the {role}. It has: {listing(names, most=30)}.")
    return found[0] if found else None


def place_columns(names: Iterable[Hashable], asked: Asked) -> Roles:
    """The columns that put rows on the map, and those that put them on the network, by role."""
    names, found = list(names), {}
    if (asked.get("x") is None) != (asked.get("y") is None):
        raise InputError("Name both coordinate columns: x= and y= (--x and --y).")
    on_map = [roles for roles in _ON_MAP if asked.get(roles[0]) is not None] or _ON_MAP
    for choices in on_map, _ON_NETWORK:
        for roles in choices:
            if all(asked.get(role) or matching(names, role) for role in roles):
                found.update({role: find(names, role, asked.get(role)) for role in roles})
                break
    if "u" in found:
        found["key"] = find(names, "key")
    return {role: name for role, name in found.items() if name is not None}


def placing_names(names: Iterable[str], asked: Asked) -> list[Hashable]:
    """Those cells of a row that, if it is a header, name the columns that place the rows."""
    cells: list[Hashable] = list(names)
    for roles in (*_ON_MAP, *_ON_NETWORK):
        found = [matching(cells, role, asked.get(role)) for role in roles]
        if all(found):
            return [name for for_role in found for name in for_role]
    return []


def matching(names: list[Hashable], role: str, asked: str | None = None) -> list[Hashable]:
    """All columns that answer to the name asked for, or else to a role's usual names."""
    if asked not in (None, role):
        return (
            [name for name in names if name == asked]
            or [name for name in names if plain(name) == plain(asked)]
            or [name for name in names if str(name).endswith(f" ({asked})")]  # a two-row header
        )
    found = [name for name in names if plain(name) in _USUAL[role]]
    if not found and role in ("lon", "lat"):  # such as stop_lon
        found = [name for name in names if _axes_named(name) == {role}]
    return found


def coordinate_pairs(names: list[Hashable]) -> list[tuple[Hashable, Hashable]]:
    """The columns that may be an x and its y: by their usual names, or as DestLon and DestLat."""
    names = [name for name in names if names.count(name) == 1]

    def by_rest(axis: str) -> dict[str, Hashable]:
        words = {name: plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name))) for name in names}
        rests = ((_AXIS_IN_NAME[axis].sub("*", text), name) for name, text in words.items())
        return {rest: name for rest, name in rests if "*" in rest}

    xs, ys = by_rest("x"), by_rest("y")
    usual = [
        pair
        for x, y in _ON_MAP[:2]
        for pair in zip(matching(names, x), matching(names, y), strict=False)
    ]
    return list(dict.fromkeys([*usual, *((xs[rest], ys[rest]) for rest in xs if rest in ys)]))


def _axes_named(name: Hashable) -> set[str]:
    words = set(plain(name).split("_"))
    return {axis for axis in ("lon", "lat") if not words.isdisjoint(_USUAL[axis])}
