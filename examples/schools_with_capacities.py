"""Which two plots should get a school, when each school has only so many places?"""

import pandas as pd

import cactus_facility as cf

road_file, call_file = cf.sample_paths()

# All of this is made up: each street has four pupils for each of its addresses.
addresses = cf.read_demand(call_file)[["id", "geometry"]].assign(pupils=4)
homes = addresses.dissolve("id", aggfunc="sum")
school = pd.DataFrame({"name": ["Senate"], "lon": [24.9511], "lat": [60.1695], "places": [500]})
plots = pd.DataFrame(
    {
        "name": ["Erottaja", "Kamppi", "Kaisaniemi", "Hakaniemi"],
        "lon": [24.9443, 24.9385, 24.9470, 24.9502],
        "lat": [60.1652, 60.1675, 60.1722, 60.1780],
    }
)

plan = cf.locate(
    road_file,
    cf.read_demand(homes, weight="pupils"),
    facilities=2,
    objective="median",
    direction="undirected",  # pupils walk, so one-way streets do not matter
    existing=cf.read_sites(school, capacity="places"),
    candidates=plots,
    capacity=700,  # of each new school
)
print(plan)
print(plan.center[["candidate", "load", "capacity", "fullness"]])
plan.to_file("schools_with_capacities.png")
