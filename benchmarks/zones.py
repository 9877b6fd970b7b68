"""One polygon over a whole grid of streets, and a million rows to snap. Times are CPU seconds.

Usage: python benchmarks/zones.py
"""

import time

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from common import grid_edges, prepared

import cactus_facility as cf

ORIGIN = np.array([500_000, 4_500_000])
BLOCK = 100.0


def grid(side, jitter=0.0, one_way=0.0):
    rng = np.random.default_rng(0)
    xy = BLOCK * np.indices((side, side)).reshape(2, -1).T + ORIGIN
    xy += rng.uniform(-jitter, jitter, xy.shape)
    u, v = grid_edges(side)
    flip = rng.random(len(u)) < 0.5
    u, v = np.where(flip, v, u), np.where(flip, u, v)
    columns = {"u": u, "v": v, "oneway": rng.random(len(u)) < one_way}
    lines = shapely.linestrings(np.stack([xy[u], xy[v]], axis=1))
    return gpd.GeoDataFrame(columns, geometry=lines, crs=32629)


def cpu_time(function, *args):
    began = time.process_time()
    result = function(*args)
    return time.process_time() - began, result


def one_zone(side, name, **shape):
    streets = grid(side, **shape)
    zone = gpd.GeoDataFrame(geometry=[shapely.box(*streets.total_bounds)], crs=streets.crs)
    seconds, solution = cpu_time(cf.locate, streets, zone)
    bound = prepared(cf.read_roads(streets), zone).demand.zone_error
    print(
        f"| {len(streets):,} | {name} | {len(solution.locations):,} | {seconds:.1f} | "
        f"{solution.radius:,.0f} | {bound:,.0f} |",
        flush=True,
    )


def many_rows(count=1_000_000, side=235):
    roads = cf.read_roads(grid(side, jitter=30))
    xy = ORIGIN + np.random.default_rng(0).uniform(0, BLOCK * (side - 1), (count, 2))
    rows = pd.DataFrame({"id": np.arange(count) // 10, "x": xy[:, 0], "y": xy[:, 1]})
    seconds, _ = cpu_time(prepared, roads, rows)
    print(f"\n{count:,} rows are checked and snapped in {seconds:.1f} s.")


if __name__ == "__main__":
    print("| streets | grid | points | whole solve, s | radius, m | merging costs at most, m |")
    print("|---|---|---|---|---|---|")
    for side in 32, 100, 317:
        one_zone(side, "regular")
        one_zone(side, "jittered, 20% one-way", jitter=30, one_way=0.2)
    many_rows()
