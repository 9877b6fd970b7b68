"""Which two clinics bring the most people within 20 minutes, by the times of a transit router?"""

import pandas as pd

import cactus_facility as cf

# All of this is made up. The column `node` holds the matrix's labels; coordinates are for the map.
clinics = pd.DataFrame(
    {"node": ["West", "Center", "East"], "lon": [24.87, 24.94, 25.08], "lat": [60.2, 60.17, 60.21]}
)
districts = pd.DataFrame(
    {
        "node": ["Munkkiniemi", "Kallio", "Ullanlinna", "Herttoniemi", "Vuosaari"],
        "weight": [18_000, 28_000, 11_000, 27_000, 38_000],
        "lon": [24.88, 24.95, 24.95, 25.03, 25.14],
        "lat": [60.19, 60.185, 60.158, 60.195, 60.21],
    }
)
minutes = {
    "West": [8, 27, 33, 41, None],  # a blank cannot be travelled
    "Center": [22, 11, 12, 19, 31],
    "East": [44, 21, 32, 9, 13],
}
times = pd.DataFrame({"district": districts["node"], **minutes})
times = times.melt(id_vars="district", var_name="clinic", value_name="minutes")

matrix = cf.read_matrix(times, site="clinic", point="district", cost="minutes", unit="min")
plan = cf.locate(
    matrix, districts, candidates=clinics, facilities=2, objective="coverage", standard="20 min"
)
print(plan)
plan.to_file("transit_matrix.png")
