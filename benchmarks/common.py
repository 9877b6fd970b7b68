"""Networks, seeded demand and timing for the benchmarks."""

import time
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from cactus_facility.adapter.options import Options
from cactus_facility.adapter.roads.reading import read_roads
from cactus_facility.adapter.roads.streets import streets_of
from cactus_facility.adapter.setting import build_problem
from cactus_facility.adapter.tables.demand import ReadOptions, check_demand
from cactus_facility.core.routing.paths import arcs_of
from cactus_facility.errors import InputWarning

warnings.simplefilter("ignore", InputWarning)

WORKLOADS = [(1000, 10, 0.02), (10_000, 10, 0.02), (50, 2000, 0.05), (1000, 20, 1), (20, 500, 1)]
SEEDS = 7


def grid_edges(side):
    node = np.arange(side * side).reshape(side, side)
    return np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])


def load(path=None):
    """The roads of a file, or a jittered grid of 55,000 junctions with some one-way streets."""
    if path:
        return read_roads(path)
    rng, side = np.random.default_rng(0), 235
    xy = 100.0 * np.indices((side, side)).reshape(2, -1).T + rng.uniform(-30, 30, (side**2, 2))
    xy += [500_000, 4_500_000]
    u, v = grid_edges(side)
    flip = rng.random(len(u)) < 0.5
    u, v = np.where(flip, v, u), np.where(flip, u, v)
    lines = shapely.linestrings(np.stack([xy[u], xy[v]], axis=1))
    columns = {"u": u, "v": v, "oneway": rng.random(len(u)) < 0.2}
    return read_roads(
        gpd.GeoDataFrame(columns, geometry=lines, crs=32629)[rng.random(len(u)) < 0.8]
    )


def draw(roads, points, each, spread, seed):
    """Demand on the streets, with random probabilities and weights from 1 to 2.

    A point's locations scatter around a junction, with a standard deviation of `spread` times the
    map's width; with spread 1 they lie anywhere.
    """
    rng, lines = np.random.default_rng(seed), streets_of(roads).lines
    street = rng.integers(0, len(lines.span), points * each)
    if spread < 1:
        starts = lines.metric[lines.first[:-1]]
        scatter = rng.normal(0, spread * np.ptp(starts, axis=0).max(), (points * each, 2))
        street = KDTree(starts).query(starts[np.repeat(street[:points], each)] + scatter)[1]
    table = pd.DataFrame(
        {
            "id": np.repeat(np.arange(points), each),
            "probability": rng.dirichlet(np.ones(each), points).ravel(),
            "weight": np.repeat(rng.uniform(1, 2, points), each),
        }
    )
    xy = lines.points(street, rng.random(len(street)))
    return gpd.GeoDataFrame(table, geometry=shapely.points(xy), crs=lines.crs)


def prepared(roads, demand, **options):
    rows = check_demand(demand, ReadOptions())
    return build_problem(streets_of(roads), rows, Options(drop_far=True, **options))


def timed(function, *args, **kwargs):
    began = time.perf_counter()
    result = function(*args, **kwargs)
    return time.perf_counter() - began, result


def spread_of(values, digits=0):
    return f"{np.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def unit_time(network, runs=9):
    """The median time of one plain SciPy search."""
    matrix, sources = arcs_of(network).matrix, np.random.default_rng(0).choice(network.u, runs)
    return np.median([timed(dijkstra, matrix, indices=source)[0] for source in sources])
