"""Check a matrix against published values and islands against separate runs, and time a matrix.

Usage: python matrix_and_islands.py SAN_FRANCISCO_CSV MALTA_SHAPEFILE MALTA_DEMAND
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import timed

import cactus_facility as cf

GOZO_LATITUDE = 36.005


def san_francisco(path):
    matrix = cf.read_matrix(path, "name", "DestinationName", "distance", unit="m")
    pairs = pd.read_csv(path, dtype={"DestinationName": str}).drop_duplicates("DestinationName")
    tracts = pd.DataFrame({"node": pairs["DestinationName"], "weight": pairs["demand"]})
    people = tracts["weight"].sum()
    print("center", cf.locate(matrix, tracts[["node"]], facilities=4).value)
    for objective in "median", "coverage":
        plan = cf.locate(matrix, tracts, facilities=4, objective=objective, standard=5000)
        print(objective, plan.value * people)
    print("fewest", cf.locate(matrix, tracts, objective="fewest", standard=5000).value)


def large_matrix():
    site, point = np.indices((1000, 2000)).reshape(2, -1)
    cost = np.random.default_rng(0).uniform(0, 60, len(site)).round(2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.csv")
        pd.DataFrame({"site": site, "point": point, "cost": cost}).to_csv(path, index=False)
        print(f"1,000 sites by 2,000 points are read in {timed(cf.read_matrix, path)[0]:.1f} s")


def malta(road_file, demand_file):
    roads, demand = cf.read_roads(road_file, mode="drive"), cf.read_demand(demand_file)
    on_gozo = demand.geometry.y > GOZO_LATITUDE
    splits = (
        max(
            cf.locate(roads, demand[on_gozo], facilities=count).value,
            cf.locate(roads, demand[~on_gozo], facilities=3 - count).value,
        )
        for count in (1, 2)
    )
    print("islands", cf.locate(roads, demand, facilities=3, islands=True).value)
    print("the best split of separate runs", min(splits))


if __name__ == "__main__":
    san_francisco(sys.argv[1])
    large_matrix()
    malta(*sys.argv[2:4])
