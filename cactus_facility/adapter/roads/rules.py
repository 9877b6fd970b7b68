"""The one set of road rules: who may use a way, in which direction, and past which barrier.

They are stated in OpenStreetMap's tags, as its wiki defines them, and every other source is
translated into those. Where the wiki leaves a choice, they follow OSRM and GraphHopper.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

Tags = Mapping[str, str]

# Why a way is left out.
NOT_A_ROAD = "not a road"
OTHER_MODE = "not for this mode"
SERVICE_ROAD = "service road"
DENIED = "access is denied"
IMPASSABLE = "impassable"
NO_DIRECTION = "closed both ways, or reversible"
NO_FERRIES = "ferries are turned off"

_MOTORWAYS = {"motorway", "motorway_link"}
_STREETS = {
    *("trunk", "primary", "secondary", "tertiary"),
    *("trunk_link", "primary_link", "secondary_link", "tertiary_link"),
    *("unclassified", "residential", "living_street", "road", "ferry"),
}
_FOOTWAYS = {"footway", "pedestrian", "steps", "corridor", "platform", "pier"}
_MINOR = {"service", "track", "path"}
ROAD_CLASSES = _MOTORWAYS | _STREETS | _FOOTWAYS | _MINOR | {"cycleway", "bridleway", "busway"}
TOO_NARROW_FOR_CARS = (_FOOTWAYS - {"pedestrian"}) | {"path", "cycleway", "bridleway"}

_GRANTED = frozenset({"yes", "designated", "permissive", "destination", "official"})
_TOLERATED = frozenset({"customers"})  # lifts a general ban, but opens no other class
_FORBIDDEN = frozenset({"no", "military", "restricted", "use_sidepath"})
_FOR_SOME_VEHICLES = frozenset(
    {"private", "permit", "delivery", "service", "agricultural", "forestry"}
    | {"emergency", "psv", "bus", "taxi"}
)

_WALLS = frozenset({"fence", "wall"})
_OBSTACLES = _WALLS | {
    *("bollard", "block", "jersey_barrier", "chain", "debris", "log", "planter"),
    *("bus_trap", "sump_buster", "cycle_barrier", "motorcycle_barrier"),
    *("stile", "horse_stile", "kissing_gate", "turnstile", "full-height_turnstile"),
}
_MOVABLE_BOLLARDS = {"rising", "removable", "foldable", "flexible"}


class _Traveller(NamedTuple):
    """What a mode may do unless the tags say otherwise."""

    keys: tuple[str, ...]
    """The access keys that name it. The most specific comes first, and wins."""
    classes: set[str]
    barriers: frozenset[str] = _WALLS
    granted: frozenset[str] = _GRANTED
    denied: frozenset[str] = _FORBIDDEN | _FOR_SOME_VEHICLES


_CAR = ("motorcar", "motor_vehicle", "vehicle")
_TRAVELLERS = {
    "drive": _Traveller(_CAR, _MOTORWAYS | _STREETS, _OBSTACLES),
    "bike": _Traveller(
        ("bicycle", "vehicle"), _STREETS | _MINOR | {"cycleway"}, granted=_GRANTED | {"dismount"}
    ),
    "walk": _Traveller(("foot",), _STREETS | _MINOR | _FOOTWAYS),
    "emergency": _Traveller(
        ("emergency", *_CAR),
        _MOTORWAYS | _STREETS | {"service", "busway"},
        _OBSTACLES,
        granted=_GRANTED | _FOR_SOME_VEHICLES,
        denied=_FORBIDDEN,
    ),
    "all": _Traveller(_CAR, ROAD_CLASSES),
}
MODES = tuple(_TRAVELLERS)
MOTOR_MODES = ("drive", "emergency", "all")

_ACCESS_KEYS = ("access", "emergency", *_CAR, "bicycle", "foot")
_CYCLE_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
CLASS_KEYS = ("highway", "route", "railway", "public_transport", "man_made")
SPEED_KEYS = ("maxspeed", "maxspeed:forward", "maxspeed:backward", "duration")
RULE_KEYS = (
    *("highway", "area", "service", "motorroad", "smoothness", "impassable", "status"),
    *("oneway", "junction", "hgv", "bus", "psv"),
    *_ACCESS_KEYS,
    *(f"oneway:{key}" for key in _ACCESS_KEYS[1:]),
    *(f"{key}:{side}" for key in _ACCESS_KEYS for side in ("forward", "backward")),
    *_CYCLE_LANES,
    *(f"{lane}:oneway" for lane in _CYCLE_LANES),
)
"""All the keys that `passage` reads."""
BARRIER_KEYS = ("barrier", "bollard", "locked", *_ACCESS_KEYS)


class Passage(NamedTuple):
    """How a traveller may use a way."""

    along: bool
    against: bool
    reason: str
    """Why the way is left out; empty if it is not. A service road still has its directions."""


def passage(tags: Tags, mode: str) -> Passage:
    """Whether a traveller may go along a way, and against it, and if neither, why."""
    reason = _refusal(tags, mode)
    if reason not in ("", SERVICE_ROAD):
        return Passage(False, False, reason)
    along, against = _directions(tags, mode)
    return Passage(along, against, reason if along or against else NO_DIRECTION)


def stops(tags: Tags, mode: str) -> bool:
    """Whether a barrier node stops a traveller. A gate is open unless its tags close it."""
    if mode == "all":
        return False
    traveller = _TRAVELLERS[mode]
    if mode == "emergency":
        if tags.get("bollard") in _MOVABLE_BOLLARDS and tags.get("emergency") != "no":
            return False
        # A private road is open to an ambulance, but a private gate is shut.
        denied = (_FORBIDDEN | _FOR_SOME_VEHICLES) - {"emergency"}
        traveller = traveller._replace(granted=_GRANTED | {"emergency"}, denied=denied)
    allowed = _verdict(tags, (*traveller.keys, "access"), traveller)
    if allowed is not None:
        return not allowed
    return tags.get("locked") == "yes" or tags.get("barrier") in traveller.barriers


def _refusal(tags: Tags, mode: str) -> str:
    """Why a traveller may not use a way at all, if so."""
    road_class, traveller = tags.get("highway"), _TRAVELLERS[mode]
    if road_class not in ROAD_CLASSES:
        return NOT_A_ROAD
    if mode == "all":
        return ""
    too_rough = mode != "walk" and tags.get("smoothness") == "impassable"
    if too_rough or tags.get("impassable") == "yes" or tags.get("status") == "impassable":
        return IMPASSABLE
    invited = _is_invited(tags, mode)
    # Walkers and invited cyclists go round the edge of a square.
    if tags.get("area") == "yes" and not (mode == "walk" or (mode == "bike" and invited)):
        return OTHER_MODE
    if invited:
        return ""
    is_service = mode == "drive" and road_class == "service"
    if not (road_class in traveller.classes or is_service) or _is_for_others(tags, mode):
        return OTHER_MODE
    if _verdict(tags, (*traveller.keys, "access"), traveller) is False:
        return DENIED
    return SERVICE_ROAD if is_service else ""


def _is_invited(tags: Tags, mode: str) -> bool:
    """Whether a tag names the mode as welcome, which opens a class that is otherwise closed."""
    traveller, road_class = _TRAVELLERS[mode], tags["highway"]
    if mode == "emergency" and tags.get("emergency") != "no" and road_class != "steps":
        if "emergency" in (tags.get(key) for key in (*_CAR, "access")):
            return True
        if tags.get("emergency") in _GRANTED or tags.get("service") == "emergency_access":
            return True
        for_buses = road_class == "busway" or not _GRANTED.isdisjoint(_each(tags, ("bus", "psv")))
        if for_buses and road_class not in TOO_NARROW_FOR_CARS:
            return True
    if mode in MOTOR_MODES and road_class in TOO_NARROW_FOR_CARS:
        return False
    return bool(_verdict(tags, traveller.keys, traveller, tolerated=frozenset()))


def _is_for_others(tags: Tags, mode: str) -> bool:
    """Whether a way of a fitting class is meant for other travellers."""
    if mode not in MOTOR_MODES:
        return tags.get("motorroad") == "yes"
    if tags["highway"] == "ferry":
        # One that lists walkers or cyclists, and no motor vehicle, takes passengers only.
        takes_cars = not _GRANTED.isdisjoint(_each(tags, ("hgv", "access")))
        return ("foot" in tags or "bicycle" in tags) and not takes_cars
    return tags.get("service") == "emergency_access"


def _verdict(
    tags: Tags, keys: Iterable[str], traveller: _Traveller, tolerated: frozenset[str] = _TOLERATED
) -> bool | None:
    """What the first key with a known value says. Of a list, one value that allows is enough."""
    for text in _each(tags, keys):
        values = {value.strip() for value in text.split(";")}
        if values & (traveller.granted | tolerated):
            return True
        if values & traveller.denied:
            return False
    return None


def _directions(tags: Tags, mode: str) -> tuple[bool, bool]:
    traveller = _TRAVELLERS[mode]
    oneway = _oneway(tags, mode)
    if oneway == "reversible":  # changes direction by the hour, so neither can be relied on
        return False, False

    def is_open(side: str, usually: bool) -> bool:
        keys = [f"{key}:{side}" for key in (*traveller.keys, "access")]
        if not usually:  # only a tag for this very mode lifts a one-way rule
            return _verdict(tags, keys[:1], traveller) is True
        return _verdict(tags, keys, traveller) is not False

    along, against = oneway not in ("-1", "reverse"), oneway not in ("yes", "true", "1")
    return is_open("forward", along), is_open("backward", against)


def _oneway(tags: Tags, mode: str) -> str:
    """The value of `oneway` that holds for a mode."""
    if own := _each(tags, (f"oneway:{key}" for key in _TRAVELLERS[mode].keys)):
        return own[0]
    if mode == "walk":
        return "no"
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    oneway = tags.get("oneway", "yes" if implied else "no")
    return "no" if mode == "bike" and _has_contraflow_lane(tags, oneway) else oneway


def _has_contraflow_lane(tags: Tags, oneway: str) -> bool:
    against_traffic = "yes" if oneway in ("-1", "reverse") else "-1"
    flows = _each(tags, (f"{lane}:oneway" for lane in _CYCLE_LANES))
    is_opposite = any(lane.startswith("opposite") for lane in _each(tags, _CYCLE_LANES))
    return is_opposite or "no" in flows or against_traffic in flows


def _each(tags: Tags, keys: Iterable[str]) -> list[str]:
    """The values of those keys that are there."""
    return [tags[key] for key in keys if key in tags]
