"""NetworkX graphs and GraphML files as streets."""

import re
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.files.geometries import parse_shapes
from cactus_facility.adapter.files.limits import check_element_count
from cactus_facility.adapter.projection import parse_crs
from cactus_facility.adapter.roads.attributes import has_value
from cactus_facility.adapter.roads.lengths import with_true_lengths
from cactus_facility.adapter.roads.streets import Streets, find_twins
from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.errors import InputError, listing, note, plural

if TYPE_CHECKING:
    import networkx as nx

_BYTES_PER_ELEMENT = 850  # while NetworkX reads a graph that OSMnx saved


def load_graphml(path: Path) -> "nx.MultiGraph":
    """The graph in a file that NetworkX or any version of OSMnx saved."""
    import networkx as nx

    with path.open("rb") as file:
        check_element_count(file, _BYTES_PER_ELEMENT)
    try:
        graph = nx.read_graphml(path, force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, LookupError, OSError, EOFError) as error:
        raise InputError(f"not a whole GraphML file ({error}). Save the graph again.") from error
    if all(re.fullmatch(r"0|-?[1-9][0-9]*", node) for node in graph):
        graph = nx.relabel_nodes(graph, int)
    return graph


def streets_from_graph(graph: "nx.Graph", crs: CRS | None) -> Streets:
    """A graph's streets. In a directed graph, two opposite arcs on one line are one street."""
    if not graph.number_of_edges():
        raise InputError("The graph has no edges. Pass a graph with at least one.")
    if graph.is_multigraph():
        tails, heads, keys, data = zip(*graph.edges(keys=True, data=True), strict=True)
    else:
        tails, heads, data = zip(*graph.edges(data=True), strict=True)
        keys = (0,) * len(data)
    labels = [node for node, degree in graph.degree if degree]
    number = {label: index for index, label in enumerate(labels)}
    u, v = (np.array([number[label] for label in ends], np.intp) for ends in (tails, heads))
    nodes, arcs = _index(labels), pd.DataFrame(list(data), index=range(len(data)))
    crs = crs or parse_crs(graph.graph.get("crs"))

    xy, shapes = _node_coordinates(graph, labels), None
    if xy is not None:
        shapes = _shapes(arcs.get("geometry"), xy, u, v, nodes)
    arcs = arcs.drop(columns="geometry", errors="ignore")
    if shapes is not None and crs and "length" not in arcs:
        arcs["length"] = Centerlines.of(shapes, crs).lengths()
    elif shapes is not None:
        arcs = with_true_lengths(arcs, shapes, crs)
    if not graph.is_directed():
        _note_lost_directions(arcs)
    directed = np.full(len(u), graph.is_directed())
    twin = find_twins(u, v, shapes, directed, arcs.get("length"))
    fields = {"nodes": nodes, "arcs": arcs, "keys": _index(list(keys)).to_numpy()}
    fields |= {"source": "a graph", "from_osm": "osmid" in arcs}
    streets = Streets.from_arcs(u, v, twin, ~directed, shapes, crs, **fields)
    kinds = (graph.nodes[label].get("highway") for label in labels)
    is_signal = np.array(["traffic_signals" in str(kind) for kind in kinds], float)
    return replace(streets, signals=(is_signal[streets.u] + is_signal[streets.v]) / 2)


def _note_lost_directions(arcs: pd.DataFrame) -> None:
    count = int(has_value(arcs, "oneway", {"True", "true", "yes", "1", "-1"}).sum())
    if count:
        note(
            f"The graph is undirected, so every edge is two-way, though `oneway` marks "
            f"{plural(count, 'edge')} as one-way. To obey that, pass the directed graph."
        )


def _index(labels: list[Hashable]) -> pd.Index:
    # Left to itself, pandas would make floats of the labels 1 and 2.5, and levels of tuples.
    whole = all(isinstance(label, int | np.integer) for label in labels)
    return pd.Index(labels, dtype=None if whole else object, tupleize_cols=False)


def _node_coordinates(graph: "nx.Graph", labels: list[Hashable]) -> Floats | None:
    table = pd.DataFrame([(graph.nodes[n].get("x"), graph.nodes[n].get("y")) for n in labels])
    if table.isna().all(axis=None):
        return None
    xy: Floats = table.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    missing = np.flatnonzero(~np.isfinite(xy).all(axis=1))
    if len(missing):
        raise InputError(
            f"Some nodes lack a numeric x or y: {listing(repr(labels[row]) for row in missing)}. "
            "Give coordinates to all nodes or to none."
        )
    return xy


def _shapes(
    geometry: pd.Series | None, xy: Floats, u: Ints, v: Ints, nodes: pd.Index
) -> Geometries:
    """A line from u to v for every edge: its geometry, turned if need be, or a straight one."""
    shapes: Geometries = shapely.linestrings(np.stack([xy[u], xy[v]], axis=1))
    if geometry is None:
        return shapes
    rows = np.flatnonzero(geometry.notna())
    given = geometry.to_numpy(object)[rows]
    text = np.array([isinstance(shape, str) for shape in given], dtype=bool)
    given[text] = parse_shapes(shapely.from_wkt, given[text])
    given[~shapely.is_geometry(given)] = None
    given = shapely.force_2d(given)
    multipart = shapely.get_type_id(given) == shapely.GeometryType.MULTILINESTRING
    given[multipart] = shapely.line_merge(given[multipart])

    def edges(which: Bools) -> str:
        return listing(zip(nodes[u[rows[which]]], nodes[v[rows[which]]], strict=True))

    broken = shapely.get_num_points(given) < 2
    if broken.any():
        raise InputError(
            f"The geometry of some edges is not a single line: {edges(broken)}. Mend or remove it."
        )
    first, last = (shapely.get_coordinates(shapely.get_point(given, end)) for end in (0, -1))
    at_u, at_v = xy[u[rows]], xy[v[rows]]
    as_given = np.hypot(*(first - at_u).T) + np.hypot(*(last - at_v).T)
    turned = np.hypot(*(first - at_v).T) + np.hypot(*(last - at_u).T)
    astray = np.minimum(as_given, turned) > np.hypot(*np.ptp(xy, axis=0)) + shapely.length(given)
    if astray.any():
        raise InputError(
            "The geometry of some edges is far from their nodes, as if in another coordinate "
            f"system: {edges(astray)}. Project the edges and the nodes to the same CRS."
        )
    shapes[rows] = np.where(turned < as_given, shapely.reverse(given), given)
    return shapes
