"""Who may use an OpenStreetMap way, and in which direction, by the OSM wiki's definitions."""

from collections.abc import Callable, Iterator

Tags = Callable[[str], str | None]

_FAST = {"motorway", "motorway_link"}
_STREETS = {
    *(
        f"{name}{link}"
        for name in ("trunk", "primary", "secondary", "tertiary")
        for link in ("", "_link")
    ),
    *("unclassified", "residential", "living_street", "road"),
}
_OPEN_BY_DEFAULT = {
    "drive": _STREETS | _FAST,
    "bike": _STREETS | {"service", "cycleway", "path", "track"},
    "walk": _STREETS | {"service", "footway", "pedestrian", "steps", "path", "track", "corridor"},
}
ROAD_CLASSES = set.union(*_OPEN_BY_DEFAULT.values(), {"bridleway", "busway"})
MODES = tuple(_OPEN_BY_DEFAULT)

# The most specific key comes first, and wins.
_VEHICLES = {
    "drive": ("motorcar", "motor_vehicle", "vehicle"),
    "bike": ("bicycle", "vehicle"),
    "walk": ("foot",),
}
_GRANTED = {"yes", "designated", "permissive", "destination", "official"}
_DENIED = {
    *("no", "private", "permit", "agricultural", "forestry", "military", "emergency"),
    *("psv", "bus", "use_sidepath"),
}


def directions(tag: Tags, mode: str) -> tuple[bool, bool]:
    """Whether a traveller may go along a way, and against it."""
    if tag("area") == "yes" or not _admits(tag, mode):
        return False, False
    keys = _VEHICLES[mode]
    oneway = _first(tag, (f"oneway:{key}" for key in keys))
    if oneway is None and mode == "bike":
        sides = ("cycleway", "cycleway:left", "cycleway:right")
        oneway = "no" if any((tag(side) or "").startswith("opposite") for side in sides) else None
    if oneway is None and mode != "walk":
        implied = tag("junction") in ("roundabout", "circular") or tag("highway") == "motorway"
        oneway = tag("oneway") or ("yes" if implied else "no")
    if oneway == "reversible":  # changes direction by the hour, so neither can be relied on
        return False, False
    along, against = (
        _first(tag, (f"{key}:{side}" for key in keys)) not in _DENIED
        for side in ("forward", "backward")
    )
    return along and oneway not in ("-1", "reverse"), against and oneway not in ("yes", "true", "1")


def _admits(tag: Tags, mode: str) -> bool:
    road_class = tag("highway")
    if road_class not in ROAD_CLASSES:
        return False
    specific = _first(tag, iter(_VEHICLES[mode]))
    if specific in _GRANTED:
        return True
    if mode != "drive" and tag("motorroad") == "yes":
        return False
    values = (specific or tag("access") or "yes").split(";")
    return road_class in _OPEN_BY_DEFAULT[mode] and not _DENIED.issuperset(map(str.strip, values))


def _first(tag: Tags, keys: Iterator[str]) -> str | None:
    return next(filter(None, map(tag, keys)), None)
