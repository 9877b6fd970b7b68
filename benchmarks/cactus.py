"""Time the cactus solver on several shapes, each in a process of its own.

Usage: python benchmarks/cactus.py
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from cactus_facility.core import Demand, Network, cactus_center


def random_cactus(edges, rng):
    size = rng.choice([1, 3, 4, 6], edges)  # 1 is a bridge
    size = size[np.cumsum(size) <= edges]
    added = np.maximum(size - 1, 1)
    first_new = 1 + np.cumsum(added) - added
    hinge = rng.integers(0, first_new)
    block = np.repeat(np.arange(len(size)), size)
    rank = np.arange(len(block)) - (np.cumsum(size) - size)[block]
    u = np.where(rank == 0, hinge[block], first_new[block] + rank - 1)
    return u, np.where(rank == added[block], hinge[block], first_new[block] + rank)


def triangles(edges, _):
    first = 2 * np.arange(edges // 3)[:, None]
    return (first + np.array([0, 1, 2])).ravel(), (first + np.array([1, 2, 0])).ravel()


SHAPES = {
    "random cactus": random_cactus,
    "path": lambda edges, _: (np.arange(edges), np.arange(edges) + 1),
    "star": lambda edges, _: (np.zeros(edges, int), np.arange(edges) + 1),
    "chain of triangles": triangles,
    "one cycle": lambda edges, _: (np.arange(edges), (np.arange(edges) + 1) % edges),
}


def measure(shape, size, per_point):
    rng = np.random.default_rng(0)
    u, v = SHAPES[shape](size, rng)
    cost, edge, fraction = (
        rng.uniform(1, 100, len(u)),
        rng.integers(0, len(u), size),
        rng.random(size),
    )
    point, probability = np.arange(size) // per_point, np.full(size, 1 / per_point)
    # Equal weights are the hard case: no point hides the others from the envelope.
    weight = np.ones(size // per_point)
    times = []
    for _ in range(3):
        began = time.perf_counter()
        cactus_center(Network(u, v, cost), Demand(point, edge, fraction, probability, weight))
        times.append(time.perf_counter() - began)
    return np.median(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    print("| shape | locations a point | 100,000 | 1,000,000 | ratio | peak memory |")
    print("|---|---|---|---|---|---|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for shape in SHAPES:
            for per_point in 1, 10, 1000:
                (small, _), (large, memory) = (
                    pool.submit(measure, shape, size, per_point).result() for size in (10**5, 10**6)
                )
                figures = f"{small:.2f} s | {large:.1f} s | {large / small:.1f} | {memory:.0f} MB"
                print(f"| {shape} | {per_point} | {figures} |", flush=True)
