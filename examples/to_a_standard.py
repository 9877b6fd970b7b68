"""How many more stations bring 90% of the calls within 600 m, and where do they stand?"""

import geopandas as gpd
from matplotlib import pyplot as plt
from shapely import Point

import cactus_facility as cf

# The station is made up. Yours would come from a file: existing="stations.gpkg".
station = gpd.GeoDataFrame({"name": ["Erottaja"]}, geometry=[Point(24.9443, 60.1652)], crs=4326)

curve = cf.tradeoff(
    *cf.sample_paths(), objective="fewest", standard="600 m", share=0.9, existing=station
)
print(curve)

plan = curve.solutions[max(curve.solutions)]  # the series ends with the number that is enough
print(plan.center[["facility", "street", "points"]])
print(plan.service)

figure, (left, right) = plt.subplots(1, 2, figsize=(14, 8), layout="constrained")
curve.plot(left)
plan.plot(right)
figure.savefig("to_a_standard.png", bbox_inches="tight")
