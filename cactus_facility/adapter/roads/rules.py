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
_FORBIDDEN = frozenset({"no", "military", "restricted", "use_sidepath"})
_FOR_SOME_VEHICLES = frozenset(
    {"private", "permit", "residents", "delivery", "service", "agricultural", "forestry"}
    | {"emergency", "psv", "bus", "taxi"}
)
ACCESS_VALUES = _GRANTED | _FORBIDDEN | _FOR_SOME_VEHICLES | {"customers", "dismount"}

_WALLS = frozenset({"fence", "wall"})
# Any other barrier stops a motor vehicle. This is OSRM's list, with more kinds of gate.
_OPEN_TO_CARS = {
    *("no", "entrance", "arch", "height_restrictor", "cattle_grid"),
    *("toll_booth", "border_control", "checkpoint", "sally_port"),
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate"),
}
_MOVABLE_BOLLARDS = {"rising", "removable", "foldable", "flexible"}


class _Traveller(NamedTuple):
    """What a mode may do unless the tags say otherwise."""

    keys: tuple[str, ...]
    """The access keys that name it. The most specific comes first, and wins."""
    classes: set[str]
    granted: frozenset[str] = _GRANTED | {"customers"}
    denied: frozenset[str] = _FORBIDDEN | _FOR_SOME_VEHICLES


_CAR = ("motorcar", "motor_vehicle", "vehicle")
_TRAVELLERS = {
    "drive": _Traveller(_CAR, _MOTORWAYS | _STREETS),
    "bike": _Traveller(
        ("bicycle", "vehicle"),
        _STREETS | _MINOR | {"cycleway"},
        granted=_GRANTED | {"customers", "dismount"},
    ),
    "walk": _Traveller(("foot",), _STREETS | _MINOR | _FOOTWAYS),
    "emergency": _Traveller(
        ("emergency", *_CAR),
        _MOTORWAYS | _STREETS | {"service", "busway"},
        granted=_GRANTED | {"customers"} | _FOR_SOME_VEHICLES,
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
BARRIER_KEYS = ("barrier", "bollard", "locked", "kerb", "highway", "sensory", *_ACCESS_KEYS)


class Passage(NamedTuple):
    """How a traveller may use a way."""

    along: bool
    against: bool
    reason: str
    """Why the way is left out; empty if it is not. A service road still has its directions."""


def passage(tags: Tags, mode: str) -> Passage:
    """Whether a traveller may go along a way, and against it, and if neither, why."""
    reasons = [_refusal(_with_access_for(tags, side), mode) for side in ("forward", "backward")]
    is_allowed = [reason in ("", SERVICE_ROAD) for reason in reasons]
    if not any(is_allowed):
        return Passage(False, False, reasons[0])
    along, against = _directions(tags, mode)
    along, against = along and is_allowed[0], against and is_allowed[1]
    if not (along or against):
        return Passage(False, False, NO_DIRECTION)
    return Passage(along, against, "" if "" in reasons else SERVICE_ROAD)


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
        traveller = traveller._replace(granted=traveller.granted - denied, denied=denied)
    allowed = _verdict(tags, (*traveller.keys, "access"), traveller)
    if allowed is not None:
        return not allowed
    if tags.get("locked") == "yes":
        return True
    return _stops_cars(tags) if mode in MOTOR_MODES else tags["barrier"] in _WALLS


def _stops_cars(tags: Tags) -> bool:
    if tags["barrier"] == "kerb":
        return tags.get("kerb") not in ("lowered", "flush") and tags.get("highway") != "crossing"
    if tags["barrier"] == "bollard":
        return tags.get("bollard") != "rising"
    if tags["barrier"] == "fence":  # one that keeps cattle in by sound is no obstacle
        return tags.get("sensory") not in ("audible", "audio")
    return tags["barrier"] not in _OPEN_TO_CARS


def _with_access_for(tags: Tags, side: str) -> Tags:
    """The tags for one direction: `motor_vehicle:forward` takes the place of `motor_vehicle`."""
    own = {key: tags[f"{key}:{side}"] for key in _ACCESS_KEYS if f"{key}:{side}" in tags}
    return {**tags, **own}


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
    # A restriction such as `agricultural` admits an ambulance to a road, but never opens a track.
    welcome = traveller._replace(granted=traveller.granted - _FOR_SOME_VEHICLES - {"customers"})
    return bool(_verdict(tags, traveller.keys, welcome))


def _is_for_others(tags: Tags, mode: str) -> bool:
    """Whether a way of a fitting class is meant for other travellers."""
    if mode not in MOTOR_MODES:
        return tags.get("motorroad") == "yes"
    if tags["highway"] == "ferry":
        # One that lists walkers or cyclists, and no motor vehicle, takes passengers only.
        takes_cars = not _GRANTED.isdisjoint(_each(tags, ("hgv", "access")))
        return ("foot" in tags or "bicycle" in tags) and not takes_cars
    return tags.get("service") == "emergency_access"


def _verdict(tags: Tags, keys: Iterable[str], traveller: _Traveller) -> bool | None:
    """Whether the first key with a known value allows travel. In a list, one such value does."""
    for text in _each(tags, keys):
        values = {value.strip() for value in text.split(";")}
        if values & traveller.granted:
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
