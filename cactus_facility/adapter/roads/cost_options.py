"""The options `cost`, `reverse_cost` and `cost_unit` applied to streets, with notes on them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.attributes import find_column
from cactus_facility.adapter.roads.costs import is_modelled_drive_time
from cactus_facility.adapter.roads.rules import MOTOR_MODES
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.roads.two_way import with_values_by_direction
from cactus_facility.errors import InputError, listing, naming, note, require_choice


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


def streets_for_cost(
    streets: Streets, cost: str, reverse_cost: str | None = None, cost_unit: str | None = None
) -> Streets:
    """The streets on which to snap and solve with a cost. Apply it once, to streets as read."""
    with naming(streets.path):
        if reverse_cost is not None or cost_unit is not None:
            key, read = ("cost columns", cost, reverse_cost, cost_unit), streets
            streets = read.remember(key, lambda: _with_columns(read, cost, reverse_cost, cost_unit))
        if is_modelled_drive_time(streets, cost):
            _check_drive_time(streets)
    return streets


def _with_columns(
    streets: Streets, cost: str, reverse_cost: str | None, cost_unit: str | None
) -> Streets:
    if cost not in streets.arcs or (cost == "length" and streets.crs):
        numeric = streets.arcs.select_dtypes("number").columns.drop("length", errors="ignore")
        choices = listing(numeric, most=30) or "no numeric one"
        raise InputError(
            f"reverse_cost and cost_unit describe a column of your own, but the cost {cost!r} is "
            f"not one. Name the column with cost= (--cost). The roads have: {choices}."
        )
    if reverse_cost is not None:
        streets = _with_reverse_cost(streets, cost, reverse_cost)
    if cost_unit is None:
        return streets
    require_choice("cost_unit", cost_unit, COST_UNITS)
    size, base = COST_UNITS[cost_unit]
    if {"length": "m", "travel_time": "s", "drive_time": "s"}.get(cost, base) != base:
        raise InputError(f"cost_unit is {cost_unit!r}, which is no unit of {cost!r}. Change one.")
    cells = streets.arcs[cost]
    numbers = pd.to_numeric(cells, errors="coerce")
    # A cell that is no number stays as it is, for the error that names it.
    arcs = streets.arcs.assign(**{cost: (numbers * size).where(numbers.notna(), cells)})
    return replace(streets, arcs=arcs, converted_cost=(cost, base))


def _with_reverse_cost(streets: Streets, cost: str, reverse_cost: str) -> Streets:
    """A negative cost closes its direction, as in pgRouting."""
    if streets.against_drawing is None:
        raise InputError(
            "reverse_cost needs to know which way each line was drawn, which a graph does not "
            "tell, nor do roads that an earlier release prepared. Pass the layer of lines itself."
        )
    reverse = streets.arcs[find_column(streets.arcs, reverse_cost)]
    streets = with_values_by_direction(streets, cost, streets.arcs[cost], reverse)
    is_negative = (pd.to_numeric(streets.arcs[cost], errors="coerce") < 0).to_numpy(
        bool, na_value=False
    )
    forward, backward = (
        np.where(is_negative[arc], -1, arc) for arc in (streets.forward, streets.backward)
    )
    # A street with no direction left keeps its costs, which are then refused by name.
    is_open = (forward >= 0) | (backward >= 0)
    return replace(
        streets,
        forward=np.where(is_open, forward, streets.forward),
        backward=np.where(is_open, backward, streets.backward),
    )


def _check_drive_time(streets: Streets) -> None:
    if streets.mode not in MOTOR_MODES:
        raise InputError(
            f"cost='drive_time' is for motor vehicles, but the mode is {streets.mode!r}. Use "
            "cost='travel_time' (--cost travel_time)."
        )
    if streets.signals is None or not streets.signals.any():
        note(
            "These roads hold no traffic signals, so drive_time has no delay for them and may be "
            "a few percent short in a city. Signals are read from an OpenStreetMap file, or from "
            "the nodes of a graph; roads that an earlier release prepared must be read again."
        )
