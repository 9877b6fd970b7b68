"""The JSON that the Overpass API replies with."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.osm.extract import (
    ATTRIBUTES,
    ROUTABLE,
    WAY_KEYS,
    Extract,
    moves_on,
    refuse_partial_reply,
)
from cactus_facility.adapter.roads.rules import BARRIER_KEYS
from cactus_facility.errors import InputError

Json: TypeAlias = Mapping[str, Any]


def read_overpass_file(path: Path) -> Extract:
    """A reply that was saved."""
    try:
        reply = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"not a whole Overpass reply ({error}). Download it again.") from error
    return extract_of([reply])


def extract_of(replies: Iterable[Json], attributes: tuple[str, ...] = ATTRIBUTES) -> Extract:
    """The roads in some replies, which may overlap."""
    objects: dict[str, dict[int, Json]] = {"node": {}, "way": {}, "relation": {}}
    try:
        for reply in replies:
            refuse_partial_reply(reply.get("remark", ""))
            for element in reply["elements"]:
                # A node may come twice: with its tags, and bare as part of a way.
                known = objects.setdefault(element["type"], {})
                known[element["id"]] = {**known.get(element["id"], {}), **element}
        return _extract(objects["node"], objects["way"], objects["relation"], attributes)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"not a whole Overpass reply ({error!r}). Download it again.") from error


def _extract(
    nodes: Mapping[int, Json],
    ways: Mapping[int, Json],
    relations: Mapping[int, Json],
    attributes: tuple[str, ...],
) -> Extract:
    roads = [way for way in ways.values() if _is_routable(way.get("tags", {}))]
    way = np.repeat(np.arange(len(roads)), np.array([len(road["nodes"]) for road in roads], int))
    node = np.array([ref for road in roads for ref in road["nodes"]], np.intp)
    # After `out geom`, a way carries its own places.
    places = [
        place or {}
        for road in roads
        for place in road.get("geometry") or map(nodes.get, road["nodes"])
    ]
    xy = np.array([(p.get("lon", math.nan), p.get("lat", math.nan)) for p in places], float)
    kept = moves_on(way, node)
    barriers = [each for each in nodes.values() if "barrier" in each.get("tags", {})]
    signals = [n for n in nodes if nodes[n].get("tags", {}).get("highway") == "traffic_signals"]
    kinds = [relation.get("tags", {}).get("type") for relation in relations.values()]
    return Extract(
        _tag_table(roads, [*WAY_KEYS, *attributes]),
        way[kept],
        node[kept],
        xy.reshape(len(node), 2)[kept],
        _tag_table(barriers, BARRIER_KEYS),
        np.array(signals, np.intp),
        kinds.count("restriction"),
        attributes,
    )


def _is_routable(tags: Json) -> bool:
    return "highway" in tags or any(tags.get(key) == value for key, value in ROUTABLE)


def _tag_table(objects: Sequence[Json], keys: Sequence[str]) -> pd.DataFrame:
    wanted = set(keys)
    rows = [{k: str(v) for k, v in each["tags"].items() if k in wanted} for each in objects]
    return pd.DataFrame(rows, index=np.array([each["id"] for each in objects], np.intp))
