"""Small roads and demand. Coordinates are metres east and north of a place in UTM zone 35."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.affinity import translate
from typer.testing import CliRunner

from cactus_facility.cli.commands import app

UTM = "EPSG:32635"
ORIGIN = (500_000.0, 6_600_000.0)
TRUE_METRE = 1 / 0.9996  # of a metre on the zone's central meridian


def placed(shape):
    return translate(shapely.from_wkt(shape) if isinstance(shape, str) else shape, *ORIGIN)


def layer(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[placed(shape) for shape in shapes], crs=UTM)


def points(*xy, **columns):
    return layer(*shapely.points(xy), **columns)


def lines(*paths, **columns):
    return layer(*map(shapely.LineString, paths), **columns)


def nodes(*labels, **columns):
    return pd.DataFrame({"node": list(labels), **columns})


def graph(places, edges, kind=nx.MultiDiGraph):
    """As OSMnx would make it: `length` is that of the geometry unless it is given."""
    made = kind(crs=UTM)
    for node, (x, y) in places.items():
        made.add_node(node, x=x + ORIGIN[0], y=y + ORIGIN[1])
    for u, v, *rest in edges:
        data = dict(*rest)
        shape = shapely.LineString([places[u], *data.get("via", ()), places[v]])
        if data.pop("via", None):
            data["geometry"] = placed(shape)
        made.add_edge(u, v, **{"length": shape.length} | data)
    return made


def both_ways(*edges):
    back = [(v, u, *rest) for u, v, *rest in edges]
    return [*edges, *back]


def road():
    """One two-way road, 1,000 m east from node 0 through node 1 at 400 m to node 2."""
    edges = both_ways((0, 1, {"name": "West Road"}), (1, 2, {"name": "East Road"}))
    return graph({0: (0, 0), 1: (400, 0), 2: (1000, 0)}, edges)


def town(side=8, seed=0, one_way=0.25):
    """A jittered grid with some one-way streets, all of which can reach each other."""
    rng, grid = np.random.default_rng(seed), nx.grid_2d_graph(side, side)
    number = {node: index for index, node in enumerate(grid)}
    places = {number[node]: 100 * np.array(node) + rng.uniform(-25, 25, 2) for node in grid}
    edges = []
    for a, b in grid.edges:
        pair = both_ways((number[a], number[b], {"highway": "residential"}))
        edges += [pair[rng.integers(2)]] if rng.random() < one_way else pair
    made = graph(places, edges)
    return made.subgraph(max(nx.strongly_connected_components(made), key=len)).copy()


def scatter(count=12, each=4, side=8, seed=0, spread=80):
    rng = np.random.default_rng(seed)
    middles = np.repeat(rng.uniform(0, 100 * (side - 1), (count, 2)), each, axis=0)
    return points(
        *(middles + rng.normal(0, spread, middles.shape)).clip(0, 100 * (side - 1)),
        id=np.repeat([f"zone {i}" for i in range(count)], each),
        probability=rng.dirichlet(np.ones(each), count).ravel(),
        weight=np.repeat(rng.integers(1, 4, count), each),
    )


def xy(frame):
    return pytest.approx(frame.to_crs(UTM).get_coordinates().to_numpy()[0] - ORIGIN, abs=0.01)


def xs(frame):
    return pytest.approx((frame.geometry.x - ORIGIN[0]).tolist(), abs=0.01)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
