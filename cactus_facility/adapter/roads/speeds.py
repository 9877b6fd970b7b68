"""The one rule by which a street without a travel time gets a speed."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from statistics import fmean

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.attributes import find_column, has_value, map_values
from cactus_facility.adapter.roads.rules import MOTOR_MODES, ROAD_CLASSES
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import InputError, listing, note, require_choice, warn

WALKING_KPH = 5.0
FERRY_KPH = 15.0
_DRIVING_KPH = {
    "motorway": 100.0,
    "trunk": 80,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "residential": 30,
    "service": 20,
    "track": 15,
    "living_street": 10,
    "default": 30,
}
ASSUMED_KPH: dict[str, dict[str, float]] = {
    **dict.fromkeys(MOTOR_MODES, _DRIVING_KPH),
    "bike": {"default": 15},
    "walk": {"default": WALKING_KPH},
}
_KPH_PER_UNIT = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_LIMIT = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z/]*)")
_ZONE = re.compile(r"(?:([a-z]{2})(?:-[a-z]+)?:)?(?:zone:?)?(\d+)")  # DE:zone30, DE:zone:30, DE:30
_MPH_COUNTRIES = ("gb", "uk", "us")
_WALKING_PACE_LIMIT = 6.0  # for maxspeed=walk, as in GraphHopper
_NOT_CLASSES = ("default", "off_road")


def off_road_speed(mode: str, speeds: Mapping[str, float] | None) -> float:
    """The km/h between a place and its road: a walking pace in any mode, unless it is given."""
    speed = (speeds or {}).get("off_road", WALKING_KPH)
    _check_speed("off_road", speed)
    return float(speed)


def with_stated_speeds(arcs: pd.DataFrame, speed: str | None, unit: str | None) -> pd.DataFrame:
    """Apply the options `speed` and `speed_unit`. A value that names its own unit keeps it."""
    if unit is not None:
        require_choice("speed_unit", unit, _KPH_PER_UNIT)
    if speed is not None:
        column = find_column(arcs, speed)
        if unit is None and "mph" in str(column).lower() and "kmph" not in str(column).lower():
            unit = "mph"
            note(
                f"The speeds in {column!r} were taken for miles an hour, by that name. If they are "
                "not, pass speed_unit='km/h' (--speed-unit km/h)."
            )
        kph = _speeds_in(arcs, column, unit or "km/h")
        return arcs.drop(columns="travel_time", errors="ignore").assign(speed_kph=kph)
    if unit is None:
        return arcs
    limits = find_column(arcs, "maxspeed", required=False)
    if limits is None:
        raise InputError("speed_unit needs a column of speeds. Name it with speed= (--speed).")
    return arcs.assign(**{limits: _speeds_in(arcs, limits, unit)})


def arc_speeds(streets: Streets, speeds: Mapping[str, float]) -> tuple[Floats, Bools]:
    """Each arc's speed in km/h, and whether it was assumed from its class."""
    _check(streets, speeds)
    arcs, mode = streets.arcs, streets.mode
    stated = _speeds_in(arcs, "speed_kph")
    if mode in MOTOR_MODES:
        stated = np.where(np.isnan(stated), _speeds_in(arcs, "maxspeed"), stated)
    table = {"ferry": FERRY_KPH, **ASSUMED_KPH[mode], **speeds}

    def of_class(names: list[str]) -> float:
        return fmean(_assumed_for(name, table) for name in names or ["default"])

    assumed = map_values(arcs, "highway", of_class)
    if streets.class_column:  # the source's own name of a class, such as S1400, serves too
        for name in speeds.keys() - ROAD_CLASSES:
            assumed[has_value(arcs, streets.class_column, {name})] = speeds[name]
    if mode == "bike":
        pushed = has_value(arcs, "bicycle", {"dismount"}) & ~has_value(arcs, "highway", {"ferry"})
        assumed[pushed] = WALKING_KPH
    return np.where(np.isnan(stated), assumed, stated), np.isnan(stated)


def warn_of_unused_speeds(streets: Streets, speeds: Mapping[str, float]) -> None:
    """Warn of a speed for a class that no street has."""
    unused = [name for name in speeds if name not in _NOT_CLASSES and not _has_class(streets, name)]
    if unused:
        present = sorted(set(map_values(streets.arcs, "highway", "/".join)) - {""})
        has = f"The streets have: {listing(present, most=20)}." if present else ""
        warn(
            f"speeds has no effect for {listing(map(repr, unused))}, since no street has that "
            f"class. {has or 'Name the column of classes with road_class= (--road-class).'}"
        )
    if "default" in speeds and not _has_default_speed(streets, speeds):
        note(
            "speeds has no effect for 'default', since every street has a class with a speed of "
            "its own. Give speeds= (--speeds) for those classes."
        )


def _has_default_speed(streets: Streets, speeds: Mapping[str, float]) -> bool:
    table = {"ferry": FERRY_KPH, **ASSUMED_KPH[streets.mode], **speeds, "default": math.nan}

    def takes_default(names: list[str]) -> bool:
        return any(math.isnan(_assumed_for(name, table)) for name in names or ["default"])

    return bool(map_values(streets.arcs, "highway", takes_default).any())


def _assumed_for(road_class: str, table: Mapping[str, float]) -> float:
    """A link is as fast as its road, unless it has a speed of its own."""
    names = road_class, road_class.removesuffix("_link")
    return next(
        table[name] for name in (*names, *map(str.lower, names), "default") if name in table
    )


def _speeds_in(arcs: pd.DataFrame, column: str, unit: str = "km/h") -> Floats:
    return map_values(arcs, column, lambda values: _mean_speed(values, unit))


def _mean_speed(values: list[str], unit: str) -> float:
    """The mean of the limits in a cell, in km/h."""
    parts = (part.strip().lower() for value in values for part in re.split("[;|]", value))
    limits = [limit for part in parts if (limit := _limit(part, unit))]
    return fmean(limits) if limits else math.nan


def _limit(text: str, unit: str) -> float:
    """In km/h; zero for 'RO:urban', 'none' and the like, which state no speed."""
    if match := _LIMIT.fullmatch(text):
        return float(match[1].replace(",", ".")) * _KPH_PER_UNIT.get(match[2] or unit, 0)
    if match := _ZONE.fullmatch(text):
        return float(match[2]) * _KPH_PER_UNIT["mph" if match[1] in _MPH_COUNTRIES else "km/h"]
    return _WALKING_PACE_LIMIT if text.rpartition(":")[2] == "walk" else 0


def _has_class(streets: Streets, name: str) -> bool:
    columns = filter(None, ["highway", streets.class_column])
    spellings = {name, f"{name}_link", str(name).title(), str(name).upper()}
    return any(has_value(streets.arcs, column, spellings).any() for column in columns)


def _check(streets: Streets, speeds: Mapping[str, float]) -> None:
    for name, speed in speeds.items():
        _check_speed(name, speed)
        if not (name in ROAD_CLASSES or name in _NOT_CLASSES or _has_class(streets, name)):
            choices = listing([*_NOT_CLASSES, *sorted(ROAD_CLASSES)], most=40)
            raise InputError(
                f"speeds names {name!r}, which is no road class. Name the column that has it with "
                f"road_class= (--road-class), or use: {choices}."
            )


def _check_speed(name: str, speed: object) -> None:
    if not (isinstance(speed, Real) and 0 < float(speed) < math.inf):
        raise InputError(f"The speed for {name!r} is {speed!r}; give km/h above zero.")
