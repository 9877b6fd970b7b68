import networkx as nx
import pytest

import cactus_facility as cf
from tests.builders import both_ways, graph, nodes, points, road


def with_island():
    island = graph({7: (0, 300), 8: (100, 300)}, both_ways((7, 8)))
    return nx.compose(road(), island)


def with_dead_end():
    return nx.compose(road(), graph({2: (1000, 0), 9: (1200, 0)}, [(2, 9)]))


def test_the_part_with_the_most_demand_is_used_even_if_small():
    with pytest.warns(cf.InputWarning, match="Left out 2 of 3 streets"):
        solution = cf.locate(with_island(), points((0, 300), (100, 300), (50, 0)))
    assert solution.radius == pytest.approx(50)
    assert solution.locations["snap_distance"][2] == pytest.approx(300, abs=0.2)
    assert "2 more left out" in repr(solution)


def test_a_one_way_dead_end_is_left_out_only_when_directions_count():
    demand = points((0, 0), (1200, 0))
    with pytest.warns(cf.InputWarning, match="cannot be both reached and left"):
        assert cf.locate(with_dead_end(), demand).radius == pytest.approx(500)
    assert cf.locate(with_dead_end(), demand, direction="undirected").radius == pytest.approx(600)


@pytest.mark.filterwarnings("ignore:Left out 1 of 3")
def test_a_node_that_cannot_be_reached_is_refused_or_dropped():
    assert cf.locate(with_dead_end(), nodes(0, 2)).radius == 500
    with pytest.raises(cf.InputError, match=r"no way .* row 2\..*drop_far"):
        cf.locate(with_island(), nodes(0, 2, 7))
    with pytest.warns(cf.InputWarning, match="no way .* row 2"):
        assert cf.locate(with_island(), nodes(0, 2, 7), drop_far=True).radius == 500


def test_roads_without_a_round_trip():
    with pytest.raises(cf.InputError, match="direction='undirected'"):
        cf.locate(nx.DiGraph([(0, 1, {"length": 1})]), nodes(0))
