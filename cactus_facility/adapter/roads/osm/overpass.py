"""The JSON that the Overpass API replies with."""

import io
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from cactus_facility.adapter.roads.osm.extract import (
    ATTRIBUTES,
    Extract,
    read_opl,
    refuse_partial_reply,
)
from cactus_facility.errors import InputError

Json: TypeAlias = Mapping[str, Any]

_SPECIAL_IN_OPL = re.compile(r"[\s,=%]")


def read_overpass_file(path: Path) -> Extract:
    """The roads in a saved reply."""
    try:
        reply = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"not a whole Overpass reply ({error}). Download it again.") from error
    return extract_of([reply])


def extract_of(replies: Iterable[Json], attributes: tuple[str, ...] = ATTRIBUTES) -> Extract:
    """The roads in some replies, which may overlap."""
    objects: dict[str, Json] = {}
    try:
        for reply in replies:
            refuse_partial_reply(reply.get("remark", ""))
            for element in reply["elements"]:
                # A node may come twice: with its tags, and bare as part of a way.
                name = f"{element['type'][0]}{int(element['id'])}"
                objects[name] = {**objects.get(name, {}), **element}
        text = "\n".join(_as_opl(name, element) for name, element in objects.items())
        return read_opl(io.BytesIO(text.encode(errors="replace")), attributes=attributes)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"not a whole Overpass reply ({error!r}). Download it again.") from error


def _as_opl(name: str, element: Json) -> str:
    tags = (f"{_escaped(key)}={_escaped(value)}" for key, value in element.get("tags", {}).items())
    start = f"{name} v0 dV T{','.join(tags)}"
    if element["type"] != "way":
        return f"{start} {_coordinates(element, ' ')}"
    nodes = element.get("nodes", [])
    # After `out geom`, a way carries its own coordinates.
    places = element.get("geometry") or [None] * len(nodes)
    pairs = zip(nodes, places, strict=bool(nodes))
    vertices = (f"n{int(node)}{_coordinates(place or {}, '')}" for node, place in pairs)
    return f"{start} N{','.join(vertices)}"


def _coordinates(place: Json, gap: str) -> str:
    lon, lat = place.get("lon"), place.get("lat")
    return f"x{gap}y" if lon is None or lat is None else f"x{float(lon)}{gap}y{float(lat)}"


def _escaped(text: object) -> str:
    return _SPECIAL_IN_OPL.sub(lambda found: f"%{ord(found[0]):x}%", str(text))
