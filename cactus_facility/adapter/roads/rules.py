"""Who may use an OpenStreetMap way, and in which direction, by the OSM wiki's definitions."""

from collections.abc import Iterable, Mapping

Tags = Mapping[str, str]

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
_WIDE_ENOUGH = _OPEN_BY_DEFAULT["drive"] | {"service", "track", "pedestrian", "busway"}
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


_ONEWAY, _ALONG, _AGAINST = (
    {mode: [pattern.format(key) for key in keys] for mode, keys in _VEHICLES.items()}
    for pattern in ("oneway:{}", "{}:forward", "{}:backward")
)


def directions(tags: Tags, mode: str) -> tuple[bool, bool]:
    """Whether a traveller may go along a way, and against it."""
    if tags.get("area") == "yes" or not _admits(tags, mode):
        return False, False
    oneway = _first(tags, _ONEWAY[mode])
    if oneway is None and mode == "bike":
        lanes = (tags.get(key, "") for key in ("cycleway", "cycleway:left", "cycleway:right"))
        oneway = "no" if any(lane.startswith("opposite") for lane in lanes) else None
    if oneway is None and mode != "walk":
        implied = (
            tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
        )
        oneway = tags.get("oneway", "yes" if implied else "no")
    if oneway == "reversible":  # changes direction by the hour, so neither can be relied on
        return False, False
    return (
        oneway not in ("-1", "reverse") and _first(tags, _ALONG[mode]) not in _DENIED,
        oneway not in ("yes", "true", "1") and _first(tags, _AGAINST[mode]) not in _DENIED,
    )


def _admits(tags: Tags, mode: str) -> bool:
    road_class = tags.get("highway")
    if road_class not in ROAD_CLASSES:
        return False
    specific = _first(tags, _VEHICLES[mode])
    if specific in _GRANTED and (mode != "drive" or road_class in _WIDE_ENOUGH):
        return True
    if mode != "drive" and tags.get("motorroad") == "yes":
        return False
    values = (specific or tags.get("access", "yes")).split(";")
    return road_class in _OPEN_BY_DEFAULT[mode] and not _DENIED.issuperset(values)


def _first(tags: Tags, keys: Iterable[str]) -> str | None:
    for key in keys:
        if key in tags:
            return tags[key]
    return None
