"""The best move of one station, beside a separate solve for each station that could close.

Usage: python benchmarks/moving.py ROADS CALLS STATIONS
"""

import sys

import pandas as pd
from common import timed

import cactus_facility as cf

if __name__ == "__main__":
    road_file, calls, station_file = sys.argv[1:]
    roads, stations = cf.read_roads(road_file, mode="drive"), pd.read_csv(station_file)

    def solve(existing, **options):
        return cf.locate(
            roads, calls, existing=existing, objective="coverage", standard="4 min", **options
        )

    seconds, move = timed(solve, stations, close=1)
    print(f"One solve: {move.value:.6f}, with a gap of {move.gap:.1e}, in {seconds:.1f} s")
    seconds, plans = timed(lambda: [solve(stations.drop(index=row)) for row in stations.index])
    best, widest = max(plan.value for plan in plans), max(plan.gap for plan in plans)
    print(f"{len(plans)} solves: {best:.6f}, with gaps up to {widest:.1e}, in {seconds:.1f} s")
