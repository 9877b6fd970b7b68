"""How far the true radius of method="cactus" lies above the optimum.

Usage: python benchmarks/approximation.py [ROADS ...]
"""

import sys
from pathlib import Path

import numpy as np
from common import draw, load

import cactus_facility as cf


def excess(roads, direction):
    """Ten draws of 200 points with 6 locations; the last three are scattered over the whole map."""
    true, stated = [], []
    for seed in range(10):
        demand = draw(roads, 200, 6, 0.05 if seed < 7 else 1, seed)
        exact, cactus = (
            cf.locate(
                roads, demand, method=method, direction=direction, drop_far=True, progress=False
            )
            for method in ("exact", "cactus")
        )
        true.append(round(cactus.radius / exact.radius, 12) - 1)
        stated.append(cactus.radius / cactus.lower_bound - 1)
    return f"{np.median(true):.2%} | {max(true):.2%} | {np.median(stated):.2%}"


if __name__ == "__main__":
    print(
        "| network | undirected: median | worst | stated gap | one-way: median | worst | "
        "stated gap |"
    )
    print("|---|---|---|---|---|---|---|")
    for path in sys.argv[1:] or [None]:
        roads, name = load(path), "/".join(Path(path).parts[-2:]) if path else "grid"
        print(
            f"| {name} | {excess(roads, 'undirected')} | {excess(roads, 'from_facility')} |",
            flush=True,
        )
