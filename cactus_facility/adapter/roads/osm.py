"""OpenStreetMap files, and places downloaded through OSMnx, as streets."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.projection import WGS84
from cactus_facility.adapter.roads.rules import directions
from cactus_facility.adapter.roads.streets import Streets, parallel_rank
from cactus_facility.core.arrays import Floats, Ints, ranges
from cactus_facility.errors import InputError

_TAGS_KEPT = ("highway", "name", "ref", "maxspeed", "tunnel", "bridge")


def streets_from_osm(path: Path, mode: str) -> Streets:
    """The ways that a mode may use, cut at their junctions. A clipped way keeps what it has."""
    import osmium

    try:
        ways, count, node, xy = _read_ways(path, mode)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"not a whole OpenStreetMap file ({error}). Download it again.") from error
    way = np.repeat(np.arange(len(ways)), count)
    known = np.isfinite(xy[:, 0])
    repeated = (node == np.roll(node, 1)) & (way == np.roll(way, 1))
    way, node, xy, known = way[~repeated], node[~repeated], xy[~repeated], known[~repeated]
    goes_on = np.append((way[1:] == way[:-1]) & known[1:] & known[:-1], False)
    if not goes_on.any():
        raise InputError(
            f"no roads for mode {mode!r}. Choose another with mode= (--mode), or an extract that "
            "holds both ways and their nodes. Check also that the download was complete."
        )
    comes_in = np.roll(goes_on, 1)
    shared = pd.Series(node).duplicated(keep=False).to_numpy()
    first = np.flatnonzero(goes_on & (shared | ~comes_in))
    last = np.flatnonzero(comes_in & (shared | ~goes_on))
    street, vertex = ranges(first, last - first + 1)
    lines = Centerlines(xy[vertex], street, WGS84)

    arcs = ways.iloc[way[first]].reset_index(drop=True).assign(length=lines.lengths())
    labels, ends = np.unique(np.append(node[first], node[last]), return_inverse=True)
    (u, v), index = np.split(ends, 2), np.arange(len(first))
    forward, backward = (np.where(arcs.pop(side), index, -1) for side in ("along", "against"))
    keys = parallel_rank(u, v)
    return Streets(pd.Index(labels), u, v, forward, backward, arcs, keys, lines, from_osm=True)


def download_place(place: str, mode: str) -> Any:
    """The OSMnx graph of a named place."""
    import osmnx

    try:
        return osmnx.graph_from_place(place, network_type=mode, retain_all=True)
    except OSError as error:  # which the errors of requests derive from
        raise InputError(
            f"Could not reach OpenStreetMap to download {place!r}. Check the connection, or pass "
            "a road file."
        ) from error
    except (ValueError, TypeError) as error:
        raise InputError(
            f"OpenStreetMap gave no roads for {place!r} ({error}). Try a fuller name of an area, "
            "such as 'Kamppi, Helsinki, Finland'."
        ) from error


def _read_ways(path: Path, mode: str) -> tuple[pd.DataFrame, Ints, Ints, Floats]:
    """A row for each way with the number of its nodes, then the id and place of every node."""
    rows, node_lists = [], []
    for line in _highways_as_text(path):
        way, tag_list, node_list = line.rstrip("\n").split(" ")
        tags = dict(pair.split("=") for pair in tag_list[1:].split(","))
        along, against = directions(tags, mode)
        if (along or against) and node_list != "N":
            rows.append((int(way[1:]), along, against, *map(_unescaped, map(tags.get, _TAGS_KEPT))))
            node_lists.append(node_list[1:])

    # A node is "n7x1.5y2.5", or "n7xy" if the extract lacks it.
    text = ",".join(node_lists).replace("n", "").replace("xy", ",nan,nan")
    numbers = np.fromstring(text.replace("x", ",").replace("y", ","), sep=",").reshape(-1, 3)
    node, xy = numbers[:, 0].astype(np.intp), numbers[:, 1:]
    if (node < 0).any():
        drawn = _drawn_nodes(path)
        xy[node < 0] = [drawn.get(ref, (np.nan, np.nan)) for ref in node[node < 0].tolist()]
    ways = pd.DataFrame(rows, columns=["osmid", "along", "against", *_TAGS_KEPT])
    return ways, np.array([nodes.count(",") + 1 for nodes in node_lists], np.intp), node, xy


def _highways_as_text(path: Path) -> Iterator[str]:
    """The ways in osmium's line format, which reads far faster than its objects, node by node."""
    import osmium

    # Nodes get a pass of their own, because Overpass writes them after the ways.
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    with osmium.io.Reader(_osm_file(path), osmium.osm.NODE) as reader:
        osmium.apply(reader, places)
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "ways.opl")
        target = osmium.io.File(str(text), "opl,add_metadata=false,locations_on_ways=true")
        with (
            osmium.SimpleWriter(target) as writer,
            osmium.io.Reader(_osm_file(path), osmium.osm.WAY) as reader,
        ):
            osmium.apply(reader, osmium.filter.KeyFilter("highway"), places, writer)
        with text.open(encoding="utf-8") as lines:
            yield from lines


def _osm_file(path: Path) -> Any:
    import osmium

    # Left to itself, osmium knows extensions in lower case only, and takes some names for URLs.
    name = path.name.lower()
    packing = next((end for end in (".gz", ".bz2") if name.endswith(end)), "")
    return osmium.io.File(str(path.resolve()), "pbf" if name.endswith(".pbf") else f"osm{packing}")


def _unescaped(value: str | None) -> str | None:
    if not value or "%" not in value:
        return value
    return re.sub("%([0-9a-f]+)%", lambda code: chr(int(code[1], 16)), value)


def _drawn_nodes(path: Path) -> dict[int, tuple[float, float]]:
    """Roads drawn in an editor have negative ids, which osmium's index does not hold."""
    import osmium

    nodes: Any = osmium.FileProcessor(_osm_file(path), osmium.osm.NODE)
    return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0}
