"""Ferries: which are taken, how fast they go, and the service roads that lead to them."""

import math
import re

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from cactus_facility.adapter.projection import Plane
from cactus_facility.adapter.roads.passages import Passages
from cactus_facility.adapter.roads.rules import SERVICE_ROAD
from cactus_facility.core.arrays import Bools, Floats, Ints

_LEAST_NETWORK = 100
"""A connected part with fewer vertices may be a stub on the pier, and not the road network."""
_CLOCK = re.compile(r"(?:(\d+):)?(\d+(?:\.\d+)?)(?::(\d+))?(?: ?min\w*)?")
_ISO_8601 = re.compile(r"P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?")


def crossing_speeds(duration: pd.Series, metres: Floats) -> Floats:
    """The km/h at which ferries of some lengths keep to their `duration`; NaN without one."""
    seconds = duration.astype(object).map(_seconds, na_action="ignore").to_numpy(float)
    return np.asarray(3.6 * metres / seconds)


def _seconds(duration: str) -> float:
    """The seconds in a duration written as mm, hh:mm, hh:mm:ss or in ISO 8601."""
    if match := _CLOCK.fullmatch(duration.strip()):
        units: tuple[int, ...] = (3600, 60, 1)
    elif match := _ISO_8601.fullmatch(duration.strip()):
        units = (86400, 3600, 60, 1)
    else:
        return math.nan
    counts = map(float, match.groups("0"))
    return sum(count * unit for count, unit in zip(counts, units, strict=True)) or math.nan


def with_approaches(
    ways: Passages, is_ferry: Bools, way: Ints, node: Ints, xy: Floats, crs: CRS | None
) -> Passages:
    """Let in the service roads on the shortest paths between each ferry and the streets.

    `way`, `node` and `xy` describe each vertex. A node of -1 cannot be passed.
    """
    is_service = np.asarray(ways.reason == SERVICE_ROAD)
    is_street = ways.usable & ~is_ferry
    landings = np.unique(node[(ways.usable & is_ferry)[way] & (node >= 0)])

    # An arc for each open direction of each segment on land.
    start = np.flatnonzero((way[1:] == way[:-1]) & (node[1:] >= 0) & (node[:-1] >= 0))
    start = start[(is_street | is_service)[way[start]]]
    along, against = start[ways.along[way[start]]], start[ways.against[way[start]]]
    tail, head = np.append(along, against + 1), np.append(along + 1, against)
    on_street, size = is_street[way[tail]], int(node.max()) + 1

    streets = _graph(node[tail[on_street]], node[head[on_street]], None, size)
    part = connected_components(streets, connection="strong")[1]
    in_network = np.bincount(part)[part] >= _LEAST_NETWORK
    has_street = np.bincount(node[is_street[way] & (node >= 0)], minlength=size) > 0

    outside = ~(in_network[node[tail]] & in_network[node[head]])
    tail, head = tail[outside], head[outside]
    if not len(tail):
        return ways
    metres = Plane(xy[tail], crs).steps(np.stack([xy[tail], xy[head]], axis=1).reshape(-1, 2))[::2]
    arcs = pd.DataFrame({"u": node[tail], "v": node[head], "metres": metres, "way": way[tail]})
    arcs = arcs.iloc[np.argsort(~on_street[outside], kind="stable")].drop_duplicates(["u", "v"])

    needed = np.zeros(len(is_service), dtype=bool)
    for directed in arcs, arcs.rename(columns={"u": "v", "v": "u"}):
        pending = landings
        for sources in in_network, has_street:
            used, pending = _shortest_paths(directed, sources, pending)
            needed[used] = True
    return ways.with_reason(needed & is_service, "")


def _shortest_paths(arcs: pd.DataFrame, is_source: Bools, targets: Ints) -> tuple[Ints, Ints]:
    """The ways that lead to some nodes from the nearest source, and the nodes that none reaches."""
    if not (is_source.any() and len(targets)):
        return np.empty(0, np.intp), targets
    u, v = arcs["u"].to_numpy(), arcs["v"].to_numpy()
    distance, before, _ = dijkstra(
        _graph(u, v, arcs["metres"].to_numpy(), len(is_source)),
        indices=np.flatnonzero(is_source),
        min_only=True,
        return_predecessors=True,
    )
    on_path = np.zeros(len(is_source), dtype=bool)
    for node in targets.tolist():
        while before[node] >= 0 and not on_path[node]:
            on_path[node], node = True, before[node]
    used = on_path[v] & (before[v] == u)
    return arcs["way"].to_numpy()[used], targets[np.isinf(distance[targets])]


def _graph(u: Ints, v: Ints, metres: Floats | None, size: int) -> csr_array:
    return csr_array((np.ones(len(u)) if metres is None else metres, (u, v)), shape=(size, size))


def need_approaches(ways: Passages, is_ferry: Bools) -> bool:
    """Whether there are both ferries to take and service roads that are left out."""
    return bool((ways.usable & is_ferry).any() and (ways.reason == SERVICE_ROAD).any())
