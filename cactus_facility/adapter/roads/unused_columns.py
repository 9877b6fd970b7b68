"""Advice on the columns of a layer that were not used, though they may matter.

A column is suspected by its name, in several languages, or else by its values. It is never used on
that suspicion: the advice names it, with its commonest values and the flags that would use it.
"""

import re
import shlex
from collections.abc import Mapping
from typing import TypeAlias

from cactus_facility.adapter.roads.attributes import codes, value_flags
from cactus_facility.adapter.roads.costs import states_time
from cactus_facility.adapter.roads.layers.oneway import MEANINGS_HELP, USUAL_MEANINGS
from cactus_facility.adapter.roads.layers.sources import OSMNX, PLAIN
from cactus_facility.adapter.roads.rules import (
    ACCESS_KEYS,
    ACCESS_VALUES,
    MOTOR_MODES,
    ROAD_CLASSES,
    RULE_KEYS,
)
from cactus_facility.adapter.roads.speeds import arc_speeds
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Bools
from cactus_facility.errors import listing, plural

Columns: TypeAlias = Mapping[str, list[str]]
"""Some columns with their values, the commonest first. A blank is an empty text."""

_CLASS_NAME = re.compile(
    r"nature|[ck]lass|typ|tipo|kind|[ck]ateg|fun[ck]|hierarch|form|soort|code|art$"
)
_SURE_DIRECTION_NAME = re.compile(
    r"one.?way|einbahn|^sens|sentido|rijricht|fahrtricht|dir.*trav|tra[vf].*dir"
)
_DIRECTION_NAME = re.compile(rf"{_SURE_DIRECTION_NAME.pattern}|dir|flow|richt|ri?[ek]k?tn|suunta")
_ACCESS_NAME = re.compile(r"acces|priv|toegang|zugang")
_SPEED_NAME = re.compile(
    r"speed|spd|^vit|veloc|geschw|tempo_?\d*$|snelh|fart|hastig|nopeus|km_?h|[km]ph"
)
_COST_NAME = re.compile(
    r"minut|(^|_)(min|sec|hour)s?(_|$)|second[se]|time|temps|zeit|durat|cost|imped"
)
_OTHER_NAME = re.compile(
    r"(.*_)?([fg]?id|objectid|name|ref|date|width|lanes)|.*length|highway|route|surface|lit|layer"
    r"|bridge|tunnel|key|u|v|source|target|maxspeed.*|speed_kph|travel_time|duration"
)
_COMPASS = re.compile(r"([nsewo]|north|south|east|west){1,2}(b|bound)?|")
_SIDE = re.compile(
    r"^(ft|tf|ab|ba|[fb]wd?|(for|back)ward|rev(erse)?|[ftbr](?=_))_?|_?(ft|tf|ab|ba|[fb]wd?|(for|back)ward|rev(erse)?)$"
)
_MOST_CLASSES = 40
_MOST_DIRECTIONS = 6
_MOST_SPEEDS = 10_000


def all_advice(streets: Streets, cost: str) -> list[str]:
    """Everything that a check says about unused columns."""
    found = [class_advice(streets), direction_advice(streets), access_advice(streets)]
    return list(filter(None, [*found, speed_advice(streets), _cost_advice(streets, cost)]))


def class_advice(streets: Streets) -> str:
    """The classes that the rules do not know, or else the columns that may hold a class."""
    if streets.source != PLAIN and not streets.filtered:
        return ""
    how = (
        "CLASS is one of OpenStreetMap's, such as motorway, primary, residential, service, track, "
        "cycleway, footway or steps, or else closed"
    )
    if streets.filtered and streets.class_column:
        counts = codes(streets.arcs["highway"].iloc[streets.arc]).value_counts()
        unknown = counts[~counts.index.str.lower().isin([*ROAD_CLASSES, ""])]
        if unknown.empty:
            return ""
        return (
            f"The rules do not know these classes in {streets.class_column!r}, so every mode "
            f"may use them: {listing(unknown.index, most=_MOST_CLASSES)} "
            f"({plural(unknown.sum(), 'street')}). Translate each with class_values=, "
            f"as in {value_flags('--class-values', unknown.index[-1:], 'CLASS')}. {how}."
        )
    if streets.filtered or _option(streets, "road_class") == "":
        return ""
    columns = _few_values(streets, _MOST_CLASSES)
    is_text = {name: not all(map(_is_number, filter(None, columns[name]))) for name in columns}
    likely = [n for n in columns if n == streets.class_column or _CLASS_NAME.search(n.lower())]
    likely = likely or [
        name for name in columns if is_text[name] and _repeats(streets, columns[name])
    ]
    if not likely:
        return ""
    likely.sort(
        key=lambda name: (
            name != _option(streets, "road_class"),
            not is_text[name],
            -len(columns[name]),
        )
    )
    rarest = [value for value in columns[likely[0]] if value][-1:]
    return (
        f"The class of each road may be in {_described(columns, likely, _MOST_CLASSES)}. To "
        f"use the first, pass --mode drive --road-class {shlex.quote(likely[0])}, and translate "
        f"each value as in {value_flags('--class-values', rarest, 'CLASS')} (road_class=, "
        f"class_values=). {how}."
    )


def direction_advice(streets: Streets) -> str:
    """The columns that may mark one-way streets, or turn those that are known."""
    if (
        streets.against_drawing is None
        or streets.source == "OpenStreetMap"
        or streets.mode == "walk"
    ):
        return ""
    is_one_way = streets.backward < 0
    if streets.against_drawing[streets.arc[is_one_way]].any() or _option(streets, "oneway_values"):
        return ""
    # Beside a column that marks the one-way streets, a second one matters if it can turn them.
    harmless = {"both", "forward"} if is_one_way.any() else {"both"}
    columns = {
        name: values
        for name, values in _few_values(streets, _MOST_DIRECTIONS).items()
        if name != streets.class_column
        and not all(_COMPASS.fullmatch(value.lower()) for value in values)
        and not all(USUAL_MEANINGS.get(value.lower()) in harmless for value in values)
    }
    likely = [name for name in columns if _DIRECTION_NAME.search(name.lower())]
    if not likely and not is_one_way.any() and streets.source == PLAIN:
        likely = [name for name in columns if _repeats(streets, columns[name])]
    if not likely:
        return ""
    # Such a column usually has three values: one for each direction, and one for both.
    likely.sort(
        key=lambda name: (
            not _SURE_DIRECTION_NAME.search(name.lower()),
            abs(len(columns[name]) - 3),
        )
    )
    flags, values = f"--oneway {shlex.quote(likely[0])}", columns[likely[0]]
    if not all(value.lower() in USUAL_MEANINGS for value in values):
        flags += f" {value_flags('--oneway-values', values, 'MEANING')}, where {MEANINGS_HELP}"
    found = (
        "Every one-way street was taken to run as drawn"
        if is_one_way.any()
        else "No street is one-way"
    )
    return (
        f"{found}, but directions may be in {_described(columns, likely, _MOST_DIRECTIONS)}. To "
        f"obey the first, pass {flags} (oneway=, oneway_values=)."
    )


def access_advice(streets: Streets) -> str:
    """The columns that may close roads in words that the rules do not know."""
    if streets.source != PLAIN or streets.mode == "all":
        return ""
    columns = {
        str(name): list(codes(cells).value_counts().index)
        for name, cells in streets.arcs.items()
        if _ACCESS_NAME.search(str(name).lower()) and name != streets.class_column
    }
    likely = [
        name
        for name, values in columns.items()
        if len(values) > 1
        and not (
            name.lower() in ACCESS_KEYS
            and {*map(str.lower, values)} <= {*ACCESS_VALUES, "", "unknown"}
        )
    ]
    if not likely:
        return ""
    return (
        f"Closed roads may be marked in {_described(columns, likely, 8)}, in words that the rules "
        "do not know. Remove those lines, or give them 'no' or 'private' in a column named access."
    )


def speed_advice(streets: Streets) -> str:
    """The columns that may hold a speed for the streets whose speed is assumed."""
    if streets.mode not in MOTOR_MODES or streets.source in ("OpenStreetMap", OSMNX):
        return ""
    assumed = arc_speeds(streets, {})[1] & ~states_time(streets.arcs)
    columns = {
        name: values
        for name, values in _few_values(streets, _MOST_SPEEDS, assumed).items()
        if any(re.match(r"[1-9]", value) for value in values)
    }
    likely = [name for name in columns if _SPEED_NAME.search(name.lower())]
    round_speeds = {str(speed) for speed in range(0, 135, 5)} | {""}
    likely = likely or [n for n, v in columns.items() if len(v) > 2 and set(v) <= round_speeds]
    if not likely:
        return ""
    return (
        f"Speeds are assumed, but may be in {_described(columns, likely, 5)}. To use the first, "
        f"pass --speed {shlex.quote(likely[0])} (speed=), with --speed-unit mph if it is in miles."
    )


def other_direction(streets: Streets, column: str) -> str | None:
    """A column's partner for the other direction, such as TF_MINUTES for FT_MINUTES."""
    stem = _SIDE.sub("", column.lower())
    others = (str(name) for name in streets.arcs if str(name).lower() != column.lower())
    return next((name for name in others if stem and _SIDE.sub("", name.lower()) == stem), None)


def _cost_advice(streets: Streets, cost: str) -> str:
    if cost != "length" and cost in streets.arcs:
        return ""
    numeric = streets.arcs.select_dtypes("number").columns
    likely = [name for name in map(str, numeric) if _COST_NAME.search(name.lower())]
    likely = [name for name in likely if not _OTHER_NAME.fullmatch(name.lower())]
    if not likely:
        return ""
    columns = {
        name: [f"{value:.3g}" for value in streets.arcs[name].value_counts().index[:3]]
        for name in likely
    }
    reverse = other_direction(streets, likely[0])
    flags = f"--cost {shlex.quote(likely[0])}"
    if reverse and streets.against_drawing is not None:
        flags += f" --reverse-cost {shlex.quote(reverse)}"
    return (
        f"Travel times or other costs may be in {_described(columns, likely, 3)}. To use the "
        f"first, pass {flags}, with --cost-unit s, min or h for a time."
    )


def _few_values(streets: Streets, most: int, among: Bools | None = None) -> Columns:
    """The columns that nothing has used and that have few values, `among` some arcs or all."""
    arcs = streets.arcs if among is None else streets.arcs[among]
    used = {key.replace(":", "_") for key in RULE_KEYS}
    used |= {str(_option(streets, name)).lower() for name in ("oneway", "speed")}
    columns = {}
    for name, cells in arcs.items():
        plain = str(name).lower().replace(":", "_")
        if plain in used or _OTHER_NAME.fullmatch(plain) or cells.dtype.kind in "mM":
            continue
        # A sample rules out most columns quickly.
        if cells.iloc[:1000].astype(str).nunique() <= most and cells.notna().any():
            values = list(codes(cells).value_counts().index)
            if any(values) and len(values) <= most:
                columns[str(name)] = values
    return columns


def _repeats(streets: Streets, values: list[str]) -> bool:
    """Whether values sort the streets into groups, as names and ids do not."""
    return 1 < len(values) <= len(streets.u) / 2


def _is_number(text: str) -> bool:
    return text.lstrip("-").replace(".", "", 1).isdigit()


def _option(streets: Streets, name: str) -> object:
    return (streets.read_options or {}).get(name)


def _described(columns: Columns, names: list[str], most_values: int) -> str:
    """Some columns with their commonest values. The first is shown most fully."""
    shown = []
    for rank, name in enumerate(names[:5]):
        values = (value or "blank" for value in columns[name])
        shown.append(
            f"{name!r} ({listing(values, most=min(most_values, 8) if rank else most_values)})"
        )
    return " or ".join(shown)
