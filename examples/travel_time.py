"""Where should an ambulance post stand, by travel time, on an OSMnx graph?"""

import osmnx as ox

import cactus_facility as cf

road_file, calls = cf.sample_paths()
graph = ox.load_graphml(road_file)  # or ox.graph_from_place("...", network_type="drive")
graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=30))

solution = cf.locate(graph, calls, cost="travel_time")
print(solution)
print(solution.demand.nlargest(5, "expected_cost")[["id", "expected_cost"]])
solution.to_file("travel_time.png")
