from math import inf

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from cactus_facility.core.approximate import approximate_center
from cactus_facility.core.cactus.spanning import spanning_cactus
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Position
from cactus_facility.core.routing.paths import Targets, search_from
from tests.brute_force import BruteForce
from tests.core.cases import access, arrays, cacti, close_to, networks, problems


def approximate(edges, points, ways=None):
    network, demand = arrays(edges, points)
    return approximate_center(network, Locations.of(demand, ways))


@pytest.mark.parametrize("directed", [False, True])
@given(data=st.data())
def test_the_radius_is_true_and_the_bound_valid(directed, data):
    problem = data.draw(problems(networks(directed=directed)))
    ways = data.draw(st.none() | access(problem[1]))
    reference = BruteForce(*problem, access=ways)
    assume(inf not in reference.between.values())
    center, _ = approximate(*problem, ways)
    assert center.radius == close_to(reference.radius_at(center.edge, center.fraction))
    assert center.lower_bound <= reference.optimum() + 1e-9


@given(problems(cacti()), st.data())
def test_a_mesh_without_demand_does_not_spoil_exactness(problem, data):
    edges, points = problem
    ways = data.draw(st.none() | access(points))
    mesh = [(0, 100, 1, None), (100, 101, 1, 1), (101, 0, 1, 1), (100, 101, 2, 2), (0, 101, 1, 1)]
    center, cactus = approximate(edges + mesh, points, ways)
    assert (
        center.radius
        == center.lower_bound
        == close_to(BruteForce(edges, points, access=ways).optimum())
    )
    assert center.radius == 0 or cactus.parts.edge.max() < len(edges)


@given(problems(networks()))
def test_a_spanning_cactus_keeps_every_distance_from_its_root(problem):
    network, demand = arrays(*problem)
    locations = Locations.of(demand)
    cactus = spanning_cactus(network, locations, Position(0, 0.0))
    cactus.center()  # refuses anything but a cactus

    def from_node_zero(network, locations):
        edge = int(np.argmax((network.u == 0) | (network.v == 0)))
        costs = search_from(network, Position(edge, float(network.u[edge] != 0)))
        return Targets.on(network, locations.edge, locations.fraction).costs(costs)

    true = from_node_zero(network, locations)
    assert from_node_zero(cactus.network, cactus.locations) == pytest.approx(true)


def test_the_edge_of_the_root_is_never_cut():
    edges = [(0, 1, 1, 1), (0, 1, 1, 1), (0, 1, 10, 10)]
    center, _ = approximate(edges, [(1, [(2, 0.4, 1)]), (1, [(2, 0.6, 1)])])
    assert center.radius == close_to(1)
