"""Time the exact solver and the region, in units of one SciPy search on the same network.

Usage: python benchmarks/exact.py [ROADS]
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from common import draw, grid_edges, load, prepared, timed, unit_time

from cactus_facility.core import Demand, Network, exact_center
from cactus_facility.core.approximate import approximate_center
from cactus_facility.core.model import Position, Stretches
from cactus_facility.core.region import within_limit

WORKLOADS = [(1000, 10, 0.02), (10_000, 10, 0.02), (50, 2000, 0.05), (1000, 20, 1), (20, 500, 1)]
SEEDS = 7


def spread_of(values, digits=0):
    return f"{np.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def units(roads, workload, direction):
    found = []
    for seed in range(SEEDS):
        problem = prepared(roads, draw(roads, *workload, seed), direction=direction)
        network, demand = problem.setting.travel.network, problem.demand.arrays
        if not seed:
            exact_center(network, demand)  # builds what a prepared network keeps
        found.append(timed(exact_center, network, demand)[0] / unit_time(network))
    return spread_of(found)


def region_in_solves(roads, workload, seeds):
    ratios, seconds = [], []
    for seed in range(seeds):
        problem = prepared(roads, draw(roads, *workload, seed))
        network = problem.setting.travel.network
        solving, center = timed(exact_center, network, problem.demand.arrays)
        sites, site = (
            Stretches.whole(np.arange(len(network.u))),
            Position(center.edge, center.fraction),
        )
        seconds.append(
            timed(
                within_limit, network, problem.locations, sites, None, site, 1.05 * center.radius
            )[0]
        )
        ratios.append(seconds[-1] / solving)
    return f"{spread_of(ratios, 1)} | {np.median(seconds):.1f} s"


def million_node_grid(side=1000, points=100_000, each=10):
    rng = np.random.default_rng(0)
    u, v = grid_edges(side)
    network = Network(u, v, rng.uniform(80, 120, len(u)))
    middle = np.repeat(rng.uniform(0, side, (points, 2)), each, axis=0)
    row, column = (
        (middle + rng.normal(0, 0.02 * side, middle.shape)).clip(0, side - 2).astype(int).T
    )
    point, edge = np.repeat(np.arange(points), each), row * (side - 1) + column
    demand = Demand(
        point, edge, rng.random(len(edge)), np.full(len(edge), 1 / each), rng.uniform(1, 2, points)
    )
    seconds, _ = timed(exact_center, network, demand)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{seconds:.1f} s, {seconds / unit_time(network, 3):.0f} units, {memory:.0f} MB"


if __name__ == "__main__":
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        print("A million nodes and locations, unprepared:", pool.submit(million_node_grid).result())
    roads = load(*sys.argv[1:])
    problem = prepared(roads, draw(roads, *WORKLOADS[0], 0))
    network = problem.setting.travel.network
    print(f"{roads}; one unit is {1000 * unit_time(network):.1f} ms")
    approximating = timed(approximate_center, network, problem.locations)[0]
    print(
        "The cactus method, as a warm start, would cost "
        f"{approximating / unit_time(network):.0f} units"
    )
    print(
        "| points | locations each | spread | units, one-way | units, undirected "
        "|\n|---|---|---|---|---|"
    )
    for workload in WORKLOADS:
        both = (units(roads, workload, direction) for direction in ("from_facility", "undirected"))
        print("|", " | ".join([*map(str, workload), *both]), "|", flush=True)
    print(
        "| points | locations each | spread | region, in solves | region |\n|---|---|---|---|---|"
    )
    for workload, seeds in zip(WORKLOADS, (SEEDS, SEEDS, 1, 1), strict=False):
        print(
            "|",
            " | ".join([*map(str, workload), region_in_solves(roads, workload, seeds)]),
            "|",
            flush=True,
        )
