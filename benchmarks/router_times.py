"""How `travel_time` and `drive_time` compare with the routers OSRM and Valhalla.

python benchmarks/router_times.py ROADS TRIPS [ROADS TRIPS ...]

TRIPS is a CSV file with from_lon, from_lat, to_lon, to_lat, osrm_s and valhalla_s, for trips
between junctions of ROADS. Our times are compared with the geometric mean of the two routers'.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from cactus_facility import read_roads
from cactus_facility.adapter.roads.costs import TIME_COSTS, street_costs
from cactus_facility.adapter.roads.streets import streets_of
from cactus_facility.core import Network
from cactus_facility.core.routing.paths import arcs_of


def nearest_nodes(streets, lon_lat):
    lines = streets.lines
    ends = lines.metric[np.append(lines.first[:-1], lines.first[1:] - 1)]
    end = KDTree(ends).query(lines.plane.project(lon_lat))[1]
    return np.append(streets.u, streets.v)[end]


def trip_seconds(streets, cost, start, stop):
    costs = street_costs(streets, cost, "from_facility", {})
    matrix = arcs_of(Network(streets.u, streets.v, costs.onward, costs.back)).matrix
    seconds = np.empty(len(start))
    for source in np.unique(start):
        seconds[start == source] = dijkstra(matrix, indices=source)[stop[start == source]]
    return seconds


def report(roads, trips_file):
    streets, trips = streets_of(read_roads(roads)), pd.read_csv(trips_file)
    start = nearest_nodes(streets, trips[["from_lon", "from_lat"]].to_numpy())
    stop = nearest_nodes(streets, trips[["to_lon", "to_lat"]].to_numpy())
    routers = np.sqrt(trips["osrm_s"] * trips["valhalla_s"]).to_numpy()
    for cost in TIME_COSTS:
        # A trip that our roads do not allow counts as infinitely wrong.
        error = trip_seconds(streets, cost, start, stop) / routers - 1
        nine_in_ten = np.quantile(np.abs(error), 0.9, method="higher")
        print(
            f"| {trips_file.stem} | {len(trips):,} | {np.isinf(error).sum()} | {cost} "
            f"| {np.median(error):+.1%} | {nine_in_ten:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    files = parser.parse_args().files
    print("| city | trips | no route | cost | median error | nine in ten within |")
    print("|---|---|---|---|---|---|")
    for roads, trips_file in zip(files[::2], files[1::2], strict=True):
        report(roads, trips_file)
