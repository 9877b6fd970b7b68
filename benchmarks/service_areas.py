"""Service areas in three bands for 20 facilities: their time, and how well they sort the demand.

Usage: python benchmarks/service_areas.py ROADS DEMAND [PICTURE]

The facilities stand at 20 seeded rows of the demand. A location is on the right side of a band's
edge if it lies in the areas up to that band exactly when its cost is within the band's limit.
"""

import sys
import time

import numpy as np
import shapely
from common import timed

import cactus_facility as cf

MINUTES = 2, 4, 6

if __name__ == "__main__":
    roads, demand = cf.read_roads(sys.argv[1]), cf.read_demand(sys.argv[2])
    demand = demand[["geometry"]].reset_index(drop=True)  # certain points, which go to the nearest
    options = {"cost": "travel_time", "drop_far": True}
    stations = demand.sample(20, random_state=0)
    plan = cf.locate(roads, demand, existing=stations, facilities=0, **options)
    bands = [f"{minutes} min" for minutes in MINUTES]
    began = time.process_time()
    seconds, areas = timed(plan.service_areas, bands)
    print(f"{len(areas)} areas in {seconds:.1f} s ({time.process_time() - began:.1f} s of CPU)")
    shapes = areas.geometry.to_numpy()
    print(
        "valid:", shapely.is_valid(shapes).all(), "no overlap:", shapely.coverage_is_valid(shapes)
    )

    locations = plan.locations
    location, area = areas.sindex.query(locations.geometry, "intersects")
    band_end = np.full(len(locations), np.inf)
    band_end[location] = areas["to_cost"].to_numpy()[area]
    for minutes in MINUTES:
        is_within = locations["cost"] <= 60 * minutes
        right = ((band_end <= 60 * minutes) == is_within).mean()
        print(f"{minutes} min: {is_within.mean():.0%} within; {right:.2%} on the right side")
    if sys.argv[3:]:
        plan.to_file(sys.argv[3], bands=bands)
