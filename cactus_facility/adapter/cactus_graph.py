"""A cactus as a graph in OSMnx's conventions."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.setting import Setting
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.core.cactus.spanning import Cactus

if TYPE_CHECKING:
    import networkx as nx

# Every street of a cactus is two-way, and these would say otherwise.
_DIRECTED = ("oneway", "reversed", "from", "to", "u", "v", "key")


def cactus_graph(setting: Setting, cactus: Cactus) -> "nx.MultiGraph":
    """An undirected multigraph with the caller's node labels, keys and attributes."""
    import networkx as nx

    component, junctions = setting.component, setting.travel.network.node_count
    streets, parts = component.streets, component.on_streets(cactus.parts)
    lines, width = streets.lines, parts.stop - parts.start
    arc = streets.arc[parts.edge]
    edges = streets.arcs.iloc[arc].drop(columns=list(_DIRECTED), errors="ignore")
    for name in {"length", "travel_time"} & set(edges):
        portion = (
            1.0 if name == "length" else np.broadcast_to(streets.portion, len(streets.arcs))[arc]
        )
        edges[name] = pd.to_numeric(edges[name], errors="coerce") * width * portion
    edges[setting.options.cost] = cactus.network.cost
    edges["cut"] = np.maximum(cactus.network.u, cactus.network.v) >= junctions
    if lines:
        edges["geometry"] = lines.cut(parts)

    graph = nx.MultiGraph(simplified=True)
    if streets.crs:
        graph.graph["crs"] = streets.crs.to_string()
    labels = _labels(streets.nodes, junctions, cactus.network.node_count - junctions)
    for nodes, fraction in (cactus.network.u, parts.start), (cactus.network.v, parts.stop):
        places = lines.points(parts.edge, fraction).tolist() if lines else [()] * len(nodes)
        graph.add_nodes_from(
            (labels[node], dict(zip("xy", place, strict=False)))
            for node, place in zip(nodes, places, strict=True)
        )
    rows = zip(
        cactus.network.u,
        cactus.network.v,
        streets.keys[arc].tolist(),
        edges.to_dict("records"),
        strict=True,
    )
    for u, v, key, data in rows:
        ends = labels[u], labels[v]
        data = {name: value for name, value in data.items() if np.ndim(value) or not pd.isna(value)}
        # Two one-way streets, there and back, can have had the same key.
        key = graph.add_edge(*ends, None if graph.has_edge(*ends, key) else key)
        graph.edges[*ends, key].update(data, **{"from": ends[0], "to": ends[1]})
    return graph


def demand_everywhere(streets: Streets, *, directed: bool) -> pd.DataFrame:
    """A certain point on each junction and each loop of the largest component."""
    street = Component.largest(streets, directed=directed).street
    _, end = np.unique(np.append(streets.u[street], streets.v[street]), return_index=True)
    loop = street[streets.u[street] == streets.v[street]]
    fraction = np.append(end // len(street), np.full(len(loop), 0.5))
    return pd.DataFrame(
        streets.labels(np.append(street[end % len(street)], loop)) | {"fraction": fraction}
    )


def _labels(nodes: pd.Index, junctions: int, tips: int) -> list[Hashable]:
    """The caller's labels, then unused integers for the tips of cut streets."""
    labels = nodes.tolist()
    unused = max((label for label in labels if isinstance(label, int)), default=-1) + 1
    return [*labels[:junctions], *range(unused, unused + tips)]
