import copy
import pickle
from pathlib import Path

import networkx as nx
import osmnx as ox
import pandas as pd
import pytest
import shapely

import cactus_facility as cf
from tests.adapter.roads.shortcut import notes
from tests.builders import (
    TRUE_METRE,
    both_ways,
    graph,
    nodes,
    placed,
    points,
    road,
    scatter,
    town,
    xy,
)

ENDS = {1: (0, 0), 2: (600, 0)}
BEND = [(300, 400)]  # makes a way of 1,000 m between the ends


def parallel_roads():
    """The twin of (1, 2, 0) is (2, 1, 1), and its length differs in the last bits."""
    bent, back = {"via": BEND}, {"via": BEND, "length": 1000 + 1e-10, "reversed": False}
    return graph(ENDS, [(1, 2), (1, 2, bent), (2, 1, back), (2, 1)])


def test_twins_are_paired_by_coordinates_not_keys():
    assert "2 streets (0 one-way)" in repr(cf.read_roads(parallel_roads()))
    solution = cf.locate(parallel_roads(), points((300, 400), (300, 0)))
    assert solution.locations["key"].tolist() == [1, 0]
    assert solution.radius == pytest.approx(400)


def test_a_street_is_one_edge_with_two_costs_and_no_cycle():
    roads = graph(ENDS, [(1, 2, {"toll": 1}), (2, 1, {"toll": 3})])
    solution = cf.locate(roads, nodes(1, 2), cost="toll")
    assert (solution.radius, solution.center["unit"][0]) == (0.75, "toll")
    assert cf.extract_cactus(roads).number_of_edges() == 1


def test_opposite_one_way_streets_on_different_lines_stay_apart():
    roads = graph(ENDS, [(1, 2), (2, 1, {"via": BEND})])
    assert "2 streets (2 one-way)" in repr(cf.read_roads(roads))
    assert cf.extract_cactus(roads).number_of_edges() == 2


def test_either_twin_names_the_same_place():
    rows = pd.DataFrame({"u": [1, 2], "v": [2, 1], "key": [1, 0], "fraction": [0.25, 0.75]})
    assert cf.locate(parallel_roads(), rows).radius == 0


def test_parallel_edges_need_a_key():
    with pytest.raises(cf.InputError, match=r"several parallel edges for row 0 .* Add a key"):
        cf.locate(parallel_roads(), pd.DataFrame({"u": [1], "v": [2], "fraction": [0.5]}))


def test_a_two_way_loop_is_one_street_and_can_hold_the_center():
    ring = [(0, 300), (400, 300), (400, 0)]
    roads = graph({1: (0, 0)}, [(1, 1, {"via": ring}), (1, 1, {"via": ring[::-1]})])
    assert "1 street (0 one-way)" in repr(cf.read_roads(roads))
    solution = cf.locate(roads, points((100, 300), (300, 300)))
    assert (solution.radius, xy(solution.center)) == (pytest.approx(100), (200, 300))


def test_parallel_costs_are_not_added_and_zero_is_a_cost():
    roads = nx.MultiGraph()
    roads.add_weighted_edges_from(
        [("a", "b", 10), ("a", "b", 4), ("a", "b", 6), ("b", "c", 0)], "length"
    )
    assert cf.locate(roads, nodes("a", "c")).radius == 2


def test_geometry_that_runs_backwards_is_turned():
    roads = graph(ENDS, [(1, 2)], nx.MultiGraph)
    roads.edges[1, 2, 0]["geometry"] = placed("LINESTRING (600 0, 0 0)")
    assert cf.locate(roads, points((150, 5))).locations["fraction"][0] == pytest.approx(0.25)


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=35 +datum=WGS84 +units=us-ft"]
)
@pytest.mark.parametrize("measured", [False, True])
def test_costs_are_true_metres_in_any_crs(crs, measured):
    roads = ox.project_graph(road(), to_crs=crs)
    for *_, data in roads.edges(data=True) if measured else ():
        del data["length"]
    solution = cf.locate(roads, points((100, 30), (900, -30)))
    assert solution.radius == pytest.approx(400 * (TRUE_METRE if measured else 1), abs=0.01)
    assert solution.locations["snap_distance"].tolist() == pytest.approx([30, 30], abs=0.05)
    assert (solution.center.crs, xy(solution.center)) == (crs, (500, 0))


def test_geometry_in_another_crs_than_the_nodes():
    roads = road()
    roads.edges[0, 1, 0]["geometry"] = shapely.LineString([(27, 59.5), (27.01, 59.5)])
    with pytest.raises(cf.InputError, match=r"another coordinate system: \(0, 1\)"):
        cf.read_roads(roads)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "labels",
    [
        "abc",
        [(0, 0), (0, 1), (1, 1)],
        [1, "1", 2.5],
        [frozenset([1]), 2**70, -1],
        [1, 2**63, 2**63 + 1],
    ],
)
def test_plain_graphs_with_any_labels(kind, labels):
    a, b, c = labels
    roads = kind(both_ways((a, b, {"length": 2}), (b, c, {"length": 8})))
    solution = cf.locate(roads, pd.DataFrame({"node": pd.Series([a, c], dtype=object)}))
    center = solution.center.iloc[0]
    assert (solution.radius, center.u, center.v, center.fraction) == (5, b, c, 0.375)
    solution.to_file("plain.gpkg")
    assert set(cf.extract_cactus(roads)) == set(labels)


def test_costs_that_graphml_holds_as_text():
    roads = road()
    nx.set_edge_attributes(roads, 1.5, "toll")
    ox.save_graphml(roads, "roads.graphml")
    assert cf.locate("roads.graphml", nodes("0", "2"), cost="toll").radius == 1.5
    assert cf.locate(ox.load_graphml("roads.graphml"), nodes(0, 2), cost="toll").radius == 1.5


@pytest.mark.parametrize(
    "crs",
    ["+init=epsg:32635", "{'init': 'epsg:32635'}", "{'proj': 'utm', 'zone': 35, 'datum': 'WGS84'}"],
)
def test_the_crs_of_old_osmnx_files(crs):
    roads = road()
    roads.graph["crs"] = crs
    assert cf.locate(roads, points((0, 0), (500, 0)).to_crs(4326)).radius == pytest.approx(250)


def test_a_mistyped_cost_names_those_that_exist():
    with pytest.raises(cf.InputError, match=r"no attribute 'lenght'.*have: length\.$"):
        cf.locate(road(), nodes(0), cost="lenght")


@pytest.mark.parametrize("value", ["fast", -1, None, float("inf"), [1, 2]])
def test_a_bad_cost_names_its_edge(value):
    roads = road()
    roads.edges[2, 1, 0]["length"] = value
    with pytest.raises(cf.InputError, match=r"\(2, 1, 0\) has"):
        cf.locate(roads, nodes(0))


def test_inputs_are_not_changed_and_roads_survive_pickling():
    roads, demand = town(), scatter()
    before = copy.deepcopy(roads), demand.copy()
    prepared = cf.read_roads(roads)
    radius = cf.locate(prepared, demand, cost="travel_time").radius
    cf.extract_cactus(roads, demand)
    assert nx.utils.graphs_equal(roads, before[0])
    pd.testing.assert_frame_equal(demand, before[1])
    assert not demand.attrs
    assert (
        cf.locate(pickle.loads(pickle.dumps(prepared)), demand, cost="travel_time").radius == radius
    )


def test_simplifying_changes_nothing():
    roads = graph(
        {n: (100 * n, 40 * (n % 2)) for n in range(9)},
        both_ways(*((n, n + 1, {"osmid": 1}) for n in range(8))),
    )
    demand = points((30, 0), (720, 50))
    simple = cf.locate(ox.simplify_graph(roads), demand)
    assert simple.radius == pytest.approx(cf.locate(roads, demand).radius)


def test_walking_on_a_graph_of_one_way_streets_gets_a_warning():
    with pytest.warns(cf.InputWarning, match="one-way streets stay one-way"):
        cf.read_roads(town(), mode="walk")


def test_one_way_streets_in_an_undirected_graph_get_a_note():
    roads = graph(ENDS, [(1, 2, {"oneway": True})], nx.MultiGraph)
    assert "pass the directed graph" in notes(roads)
    assert notes(graph(ENDS, [(1, 2, {"oneway": False})], nx.MultiGraph)) == ""


@pytest.mark.parametrize("crs", ["EPSG:3857", "+proj=utm +zone=35 +datum=WGS84 +units=us-ft"])
@pytest.mark.parametrize("form", ["graph", "projected back", "edges"])
def test_lengths_that_consolidating_left_in_the_units_of_the_map(crs, form):
    places = {0: (0, 0), 1: (4, 0), 2: (500, 0), 3: (1000, 0)}
    roads = graph(places, both_ways(*((n, n + 1, {"osmid": n, "speed_kph": 36}) for n in range(3))))
    nx.set_node_attributes(roads, 2, "street_count")
    roads = ox.consolidate_intersections(
        ox.project_graph(roads, to_crs=crs), tolerance=10, dead_ends=True
    )
    roads = ox.add_edge_travel_times(roads)
    if form == "projected back":
        roads = ox.project_graph(roads, to_latlong=True)
    elif form == "edges":
        roads = ox.graph_to_gdfs(roads, nodes=False)
    assert "Measured anew" in notes(roads)
    for cost, radius in ("length", 499), ("travel_time", 49.9):
        solution = cf.locate(roads, points((2, 0), (1000, 0)), cost=cost)
        assert solution.radius == pytest.approx(radius, rel=1e-3)


def test_a_length_that_the_user_chose_is_kept():
    roads = graph(ENDS, both_ways((1, 2, {"length": 5000})))
    assert (cf.locate(roads, nodes(1, 2)).radius, notes(roads)) == (2500, "")


SWELLING = "<!ENTITY e0 'aaaa'>" + "".join(
    f"<!ENTITY e{n + 1} '{f'&e{n};' * 10}'>" for n in range(9)
)


@pytest.mark.parametrize(
    ("start", "body", "message"),
    [
        (
            "",
            "<node id='a' yfiles.foldertype='group'><graph>" * 50_000 + "</graph></node>" * 50_000,
            "nested too deeply",
        ),
        (f"<!DOCTYPE graphml [{SWELLING}]>", "<node id='&e9;'/>", "amplification"),
        ("", "<node", "not a whole GraphML"),
    ],
    ids=["deep", "entities", "cut off"],
)
def test_graphml_that_cannot_be_borne(start, body, message):
    root = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    Path("roads.graphml").write_text(f"{start}{root}<graph>{body}</graph></graphml>")
    with pytest.raises(cf.InputError, match=message):
        cf.read_roads("roads.graphml")


def test_deep_text_in_an_attribute():
    roads = graph(ENDS, both_ways((1, 2, {"highway": "[" * 100_000})))
    assert cf.locate(roads, nodes(1, 2), cost="travel_time").radius == pytest.approx(36)
    roads.edges[1, 2, 0]["geometry"] = "GEOMETRYCOLLECTION (" * 100_000
    with pytest.raises(cf.InputError, match="nested more than"):
        cf.read_roads(roads)
