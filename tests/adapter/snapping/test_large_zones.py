import networkx as nx
import numpy as np
import pytest
import shapely

import cactus_facility as cf
from cactus_facility.adapter.options import Options
from cactus_facility.adapter.roads.streets import streets_of
from cactus_facility.adapter.setting import build_problem
from cactus_facility.adapter.snapping import large_zones
from cactus_facility.adapter.tables.demand import ReadOptions, check_demand
from cactus_facility.core.model import Position
from cactus_facility.core.routing.paths import Targets, search_from
from tests.builders import layer, town

ZONES = layer(shapely.box(-50, -50, 750, 750), shapely.box(0, 0, 420, 750), "POINT (300 300)")


def merge_beyond(monkeypatch, points):
    monkeypatch.setattr(large_zones, "LARGE", points)
    monkeypatch.setattr(large_zones, "_FEWEST", points)


def expected_costs(roads, options):
    problem = build_problem(streets_of(roads), check_demand(ZONES, ReadOptions()), options)
    edges = range(len(problem.setting.component.street))
    sites = [Position(edge, fraction) for edge in edges[::2] for fraction in (0.0, 0.4)]
    network, demand = problem.setting.travel.network, problem.demand.arrays
    targets = Targets.on(network, demand.edge, demand.fraction)
    costs = (targets.costs_from(network, site, search_from(network, site)) for site in sites)
    expected = [np.bincount(demand.point, demand.probability * cost) for cost in costs]
    return problem.demand, np.array(expected)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("cost", "direction"),
    [("length", "undirected"), ("travel_time", "from_facility"), ("travel_time", "to_facility")],
)
def test_no_expected_cost_changes_by_more_than_the_bound(monkeypatch, seed, cost, direction):
    graph, rng = town(seed=seed, one_way=0.4), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {e: rng.uniform(100, 9000) for e in graph.edges}, "travel_time")
    roads, options = cf.read_roads(graph), Options(cost=cost, direction=direction)
    fine, before = expected_costs(roads, options)
    merge_beyond(monkeypatch, 12)
    merged, after = expected_costs(roads, options)

    assert fine.zone_error == 0
    assert len(merged.xy) < len(fine.xy) / 3
    assert merged.zone_error / 20 < np.abs(after - before).max() <= merged.zone_error
    assert after[:, 2].tolist() == before[:, 2].tolist()


def test_merging_is_noted_with_its_bound(monkeypatch):
    merge_beyond(monkeypatch, 200)
    (note,) = (note for note in cf.locate(town(), ZONES).notes if "merged" in note)
    assert "in row 0. That changes no expected cost by more than" in note
