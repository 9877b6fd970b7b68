"""Does one site serve both the day and the night?"""

import numpy as np

import cactus_facility as cf

road_file, call_file = cf.sample_paths()
calls = cf.read_demand(call_file)

# Made-up weights: the business streets in the south count more by day, the north by night.
in_north = calls.geometry.y.groupby(calls["id"]).transform("mean") > 60.172
scenarios = {
    "day": calls.assign(weight=np.where(in_north, 1, 2)),
    "night": calls.assign(weight=np.where(in_north, 2, 1)),
}

study = cf.study(road_file, scenarios)
print(study)
print(study.regret.round())
study.to_file("day_and_night.png")
