"""The one rule by which a street without a travel time gets a speed."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from statistics import fmean

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.attributes import has_value, map_values
from cactus_facility.adapter.roads.rules import ROAD_CLASSES
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import InputError, listing

ASSUMED_KPH: dict[str, dict[str, float]] = {
    "drive": {
        "motorway": 100,
        "trunk": 80,
        "primary": 60,
        "secondary": 50,
        "tertiary": 40,
        "residential": 30,
        "service": 20,
        "track": 15,
        "living_street": 10,
        "default": 30,
    },
    "bike": {"default": 15},
    "walk": {"default": 5},
}
_KPH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}


def off_road_speed(mode: str, speeds: Mapping[str, float] | None) -> float:
    """The km/h between a place and its road: a walking pace in any mode, unless it is given."""
    speed = (speeds or {}).get("off_road", ASSUMED_KPH["walk"]["default"])
    _check_speed("off_road", speed)
    return float(speed)


def arc_speeds(arcs: pd.DataFrame, mode: str, speeds: Mapping[str, float]) -> tuple[Floats, Bools]:
    """Each arc's speed in km/h, and whether it was assumed from its class."""
    _check(arcs, speeds)
    stated = map_values(arcs, "speed_kph", _mean_speed)
    if mode == "drive":
        stated = np.where(np.isnan(stated), map_values(arcs, "maxspeed", _mean_speed), stated)
    table = {**ASSUMED_KPH[mode], **speeds}

    def of_class(names: list[str]) -> float:
        return fmean(
            table.get(name) or table.get(name.removesuffix("_link")) or table["default"]
            for name in names or ["default"]
        )

    assumed = np.isnan(stated)
    return np.where(assumed, map_values(arcs, "highway", of_class), stated), assumed


def _mean_speed(values: list[str]) -> float:
    """The mean of the numeric limits; 'RO:urban', 'none' and the like state no speed."""
    parts = (part.strip().lower() for value in values for part in re.split("[;|]", value))
    matches = (re.fullmatch(r"(\d+(?:[.,]\d+)?)\s*([a-z/]*)", part) for part in parts)
    limits = [float(m[1].replace(",", ".")) * _KPH_PER_UNIT.get(m[2], 0) for m in matches if m]
    return fmean(filter(None, limits)) if any(limits) else math.nan


def _check(arcs: pd.DataFrame, speeds: Mapping[str, float]) -> None:
    for name, speed in speeds.items():
        _check_speed(name, speed)
        known = name in ROAD_CLASSES or name in ("default", "off_road")
        if not (known or has_value(arcs, "highway", {name}).any()):
            choices = listing(["default", *sorted(ROAD_CLASSES)], most=40)
            raise InputError(f"speeds names {name!r}, which is no road class. Use: {choices}.")


def _check_speed(name: str, speed: object) -> None:
    if not (isinstance(speed, Real) and 0 < float(speed) < math.inf):
        raise InputError(f"The speed for {name!r} is {speed!r}; give km/h above zero.")
