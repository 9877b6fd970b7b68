"""Where should an ambulance station stand, by drive time, on an OSMnx graph?"""

import osmnx as ox

import cactus_facility as cf

road_file, calls = cf.sample_paths()
graph = ox.load_graphml(road_file)  # or ox.graph_from_place("...", network_type="drive")

solution = cf.locate(graph, calls, cost="drive_time", delay="80 s")
print(solution)
print(solution.demand.nlargest(5, "expected_cost")[["id", "expected_cost"]])
solution.to_file("osmnx_graph.png")
