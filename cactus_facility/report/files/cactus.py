"""A cactus graph in files."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import networkx as nx

from cactus_facility.report.files.drafts import replacing
from cactus_facility.report.files.export import LAYER_FORMATS, check_output, export
from cactus_facility.report.maps.drawing import Layer
from cactus_facility.report.maps.palette import COLORS

FORMATS = (".graphml", *LAYER_FORMATS)


def describe(graph: nx.MultiGraph) -> dict[str, int]:
    """The size of a cactus."""
    nodes, edges = graph.number_of_nodes(), graph.number_of_edges()
    cut = sum(is_cut for *_, is_cut in graph.edges(data="cut"))
    return {"nodes": nodes, "edges": edges, "cut": cut, "cycles": edges - nodes + 1}


def write_cactus(graph: nx.MultiGraph, path: Path, record: Mapping[str, str]) -> None:
    """Write GraphML that OSMnx loads, or a layer of lines."""
    if path.suffix.lower() == ".graphml":
        import osmnx

        with replacing(check_output(path, (), formats=FORMATS), ".graphml") as draft:
            osmnx.save_graphml(graph, draft)
        return
    rows = [
        {"u": data["from"], "v": data["to"], "key": key, "geometry": None} | data
        for *_, key, data in graph.edges(keys=True, data=True)
    ]
    frame = gpd.GeoDataFrame(rows, geometry="geometry", crs=graph.graph.get("crs"))
    lines = Layer("Cactus", "cactus", "line", COLORS["cactus"], 0.9)
    export(path, {"cactus": lambda: frame}, record=record, legend=lambda: [lines])
