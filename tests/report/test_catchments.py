import networkx as nx
import numpy as np
import pytest

import cactus_facility as cf
from tests.builders import graph, nodes, points, road, town


def test_a_road_is_cut_between_two_stations_and_at_the_standard():
    stations = points((100, 0), (900, 0), name=["West", "East"])
    streets = cf.locate(
        road(), nodes(0), facilities=0, existing=stations, standard=350
    ).catchments()
    assert streets.length.tolist() == pytest.approx([100, 300, 50, 50, 50, 350, 100])
    assert streets["served_by"].tolist() == ["West"] * 4 + ["East"] * 3
    assert streets["cost"].tolist() == pytest.approx([100, 300, 350, 400, 400, 350, 100])
    assert streets["within_standard"].tolist() == [True, True, True, False, False, True, True]
    assert set(streets["facility"]) == {0}


def test_the_street_behind_a_station_on_a_one_way_ring_belongs_to_the_other():
    ring = graph({1: (0, 0)}, [(1, 1, {"via": [(0, 300), (400, 300), (400, 0)]})])
    stations = points((0, 100), (400, 100), name=["A", "B"])
    streets = cf.locate(ring, points((0, 0)), facilities=0, existing=stations).catchments()
    assert streets["served_by"].tolist() == ["B", "A", "B"]
    assert streets["stop_cost"].tolist() == pytest.approx([600, 800, 500])


@pytest.mark.parametrize("direction", ["from_facility", "to_facility", "undirected"])
def test_every_stretch_has_the_nearest_facility_and_cost_that_networkx_finds(direction):
    roads = nx.DiGraph(town(6, one_way=0.4))
    labels = list(roads)
    solution = cf.locate(
        roads,
        nodes(*labels),
        facilities=2,
        existing=nodes(labels[0], name=["old"]),
        direction=direction,
        standard=170,
    )
    streets = solution.catchments()
    assert (streets["stop"] - streets["start"]).groupby([streets.u, streets.v]).sum().tolist() == (
        pytest.approx([1] * roads.to_undirected().number_of_edges())
    )

    # Put a node at each facility and within each stretch, and search from the facilities.
    probes = streets.assign(fraction=0.3 * streets["start"] + 0.7 * streets["stop"])
    stops = {(u, v): {0.0: u, 1.0: v} for u, v in zip(streets.u, streets.v, strict=True)}

    def node_at(row):
        return stops[row.u, row.v].setdefault(row.fraction, (row.u, row.v, row.fraction))

    sources = {f"new {row.facility}": node_at(row) for row in solution.center.itertuples()}
    targets, split = list(map(node_at, probes.itertuples())), nx.DiGraph()
    for (u, v), along in stops.items():
        length = (roads.get_edge_data(u, v) or roads.get_edge_data(v, u))["length"]
        for a, b in zip(sorted(along), sorted(along)[1:], strict=False):
            for tail, head, edge in (a, b, (u, v)), (b, a, (v, u)):
                if direction == "undirected" or roads.has_edge(*edge):
                    split.add_edge(along[tail], along[head], weight=(b - a) * length)
    split = split.reverse() if direction == "to_facility" else split
    cost = {
        name: nx.single_source_dijkstra_path_length(split, node)
        for name, node in (sources | {"old": labels[0]}).items()
    }
    least = np.array([min(one[target] for one in cost.values()) for target in targets])
    own = [cost[name][target] for name, target in zip(streets["served_by"], targets, strict=True)]
    assert own == pytest.approx(least)
    assert (0.3 * streets["start_cost"] + 0.7 * streets["stop_cost"]).tolist() == pytest.approx(
        least
    )
    assert streets["within_standard"].tolist() == (least <= 170).tolist()
