"""Where should a second station stand, on the land that we may build on?"""

import geopandas as gpd
from shapely import Point, box

import cactus_facility as cf

# Both are made up. Yours would come from files: existing="stations.gpkg", allowed="zoning.shp".
station = gpd.GeoDataFrame({"name": ["Erottaja"]}, geometry=[Point(24.9443, 60.1652)], crs=4326)
land = gpd.GeoDataFrame(geometry=[box(24.944, 60.171, 24.953, 60.175)], crs=4326)

solution = cf.locate(*cf.sample_paths(), existing=station, allowed=land, exclude="tunnel")
print(solution)
print(solution.demand["served_by"].value_counts())
solution.to_file("second_station.gpkg", within=0.1)  # drag it into QGIS
solution.to_file("second_station.png", within=0.1)
