import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cactus_facility.core import Demand, Network, cactus_center
from cactus_facility.core.cactus.centroid_search import solve_cactus
from cactus_facility.core.locations import Locations
from cactus_facility.errors import InputError
from tests.brute_force import BruteForce
from tests.core.cases import (
    WILD_COSTS,
    access,
    arrays,
    cacti,
    close_to,
    networks,
    problems,
    recorded,
)


def assert_optimal(edges, points, radius):
    center = cactus_center(*arrays(edges, points))
    assert center.radius == center.lower_bound == close_to(radius)
    assert BruteForce(edges, points).radius_at(center.edge, center.fraction) == close_to(radius)


@pytest.mark.parametrize(("edges", "points", "radius"), list(recorded("tree", "cycle", "cactus")))
def test_recorded_cases(edges, points, radius):
    assert_optimal(edges, points, radius)


@given(problems(cacti()))
def test_matches_brute_force(problem):
    assert_optimal(*problem, BruteForce(*problem).optimum())


@given(problems(cacti(WILD_COSTS)))
def test_costs_fifteen_orders_apart(problem):
    assert_optimal(*problem, BruteForce(*problem).optimum())


@given(data=st.data())
def test_ways_off_the_road(data):
    edges, points = data.draw(problems(cacti()))
    ways = data.draw(access(points))
    network, demand = arrays(edges, points)
    center = solve_cactus(network, Locations.of(demand, ways))
    reference = BruteForce(edges, points, access=ways)
    assert center.radius == close_to(reference.optimum())
    assert center.radius == close_to(reference.radius_at(center.edge, center.fraction))


@given(networks())
def test_refuses_exactly_the_non_cacti_and_names_a_shared_edge(edges):
    split = nx.Graph()
    for index, (u, v, *_) in enumerate(edges):
        nx.add_path(split, [u, ("a", index), ("b", index), v])
    cycles = list(nx.simple_cycles(split))
    shared = {i for i in range(len(edges)) if sum(("a", i) in cycle for cycle in cycles) > 1}
    problem = arrays(edges, [(1, [(0, 0.5, 1)])])
    if shared:
        with pytest.raises(InputError, match="lies on two cycles") as refusal:
            cactus_center(*problem)
        assert int(re.search(r"edge (\d+)", str(refusal.value))[1]) in shared
    else:
        assert cactus_center(*problem).radius == 0


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0, 1, 1, 1), (2, 3, 1, 1)], "not connected: edge 1"),
        ([(0, 1, 1, 2)], "Edge 0 is one-way"),
    ],
)
def test_refuses_other_networks(edges, message):
    with pytest.raises(InputError, match=message):
        cactus_center(*arrays(edges, [(1, [(0, 0.5, 1)])]))


SIZE = 200_000
INDEX = np.arange(SIZE)


@pytest.mark.parametrize(
    ("u", "v", "radius"),
    [
        (INDEX, INDEX + 1, (SIZE - 1) / 2),
        (0 * INDEX, INDEX + 1, 0.5),
        (INDEX, (INDEX + 1) % SIZE, (SIZE - 1) / 2),
    ],
    ids=["path", "star", "cycle"],
)
def test_deep_and_wide_networks(u, v, radius):
    ones = np.ones(SIZE)
    center = cactus_center(Network(u, v, ones), Demand(INDEX, INDEX, ones / 2, ones, ones))
    assert center.radius == close_to(radius)
