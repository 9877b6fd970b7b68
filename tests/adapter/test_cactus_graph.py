import networkx as nx
import osmnx as ox
import pytest

import cactus_facility as cf
from tests.builders import nodes, road, scatter, town


def is_cactus(graph):
    parts = (graph.subgraph(part) for part in nx.biconnected_components(graph))
    return nx.is_connected(graph) and all(p.number_of_edges() <= len(p) for p in parts)


@pytest.mark.parametrize("demand", [None, scatter()], ids=["no demand", "demand"])
def test_osmnx_plots_and_saves_it(demand):
    roads = town()
    cactus = cf.extract_cactus(roads, demand)
    assert is_cactus(cactus)
    assert set(roads) <= set(cactus)
    assert cactus.number_of_edges() >= len(cactus), "it has cycles"
    for *_, data in cactus.edges(data=True):
        assert data["length"] == pytest.approx(data["geometry"].length)
    ox.plot_graph(cactus, show=False)
    ox.save_graph_geopackage(cactus, "cactus.gpkg")
    assert repr(cf.read_roads("cactus.gpkg")) == repr(cf.read_roads(cactus))
    ox.save_graphml(cactus, "cactus.graphml")
    assert ox.load_graphml("cactus.graphml").number_of_edges() == cactus.number_of_edges()


def test_demand_stays_where_it_was():
    solution = cf.locate(town(), scatter())
    on_cactus = cf.locate(
        cf.extract_cactus(town(), scatter()), solution.locations[["id", "geometry"]]
    )
    assert on_cactus.locations["snap_distance"].max() < 0.01


def test_roads_that_matter_are_extracted_and_solved_exactly():
    roads = nx.compose(nx.complete_graph(5), nx.Graph([(4, 5), (5, 6), (6, 7), (7, 5)]))
    nx.set_edge_attributes(roads, 2, "length")
    assert set(cf.extract_cactus(roads, nodes(4, 6, 7))) == {4, 5, 6, 7}
    solution = cf.locate(roads, nodes(4, 6, 7), method="cactus")
    assert solution.radius == solution.lower_bound == 2


def test_twins_that_differ_in_the_last_bits_are_still_a_cactus(monkeypatch):
    monkeypatch.delattr("cactus_facility.core.approximate.spanning_cactus")
    roads = road()
    roads.edges[2, 1, 0]["length"] += 1e-12
    solution = cf.locate(roads, nodes(0, 2), method="cactus")
    assert solution.radius == solution.lower_bound == 500
