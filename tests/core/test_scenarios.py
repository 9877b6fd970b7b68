from math import inf
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cactus_facility.core import Center, Demand, Network, exact_center, scenarios
from cactus_facility.core.exact.branch_and_bound import solve_exact
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Position
from cactus_facility.core.scenarios import Scenario, radii, robust_center
from tests.brute_force import BruteForce
from tests.core.cases import arrays, close_to, networks, positions, problems


def is_strongly_connected(edges):
    return inf not in BruteForce(edges, []).between.values()


def test_without_a_proof_the_best_site_and_bound_of_all_rounds_are_kept(monkeypatch):
    monkeypatch.setattr(scenarios, "_FIRST_LOCATIONS", 1)
    road = Network([0], [1], [8])
    demand = Demand(range(4), [0] * 4, [0, 0.5, 0.75, 1], [1] * 4, [1] * 4)
    arguments = road, [Scenario(demand, None)], Position(0, 0.0)

    def solve(points):
        return exact_center(road, points.demand)

    def cut_short_later(points):
        return solve(points) if len(points.demand.weight) == 2 else Center(0, 0.0, 8, 0)

    first_round = Center(0, 0.875, radius=7, lower_bound=1)
    assert robust_center(*arguments, solve)[0] == Center(0, 0.5, radius=4, lower_bound=4)
    assert robust_center(*arguments, solve, deadline=0)[0] == first_round
    assert robust_center(*arguments, cut_short_later)[0] == first_round


@given(data=st.data())
def test_radii_and_the_robust_site_match_brute_force(data):
    edges = data.draw(networks() | networks(directed=True).filter(is_strongly_connected))
    drawn = data.draw(st.lists(problems(st.just(edges)), min_size=1, max_size=2))
    existing = data.draw(st.just(()) | positions(edges))
    sites = [Position(*site) for site in data.draw(positions(edges))]
    references = [BruteForce(*problem, existing) for problem in drawn]
    network = arrays(*drawn[0])[0]
    given_scenarios = [
        Scenario(arrays(*problem)[1], np.array(reference.caps, float) if existing else None)
        for problem, reference in zip(drawn, references, strict=True)
    ]

    def true_radii(edge, fraction):
        return [close_to(reference.radius_at(edge, fraction)) for reference in references]

    def solve(points):
        return solve_exact(Instance(network, Locations.of(points.demand), caps=points.caps))

    assert radii(network, given_scenarios, sites).tolist() == [true_radii(*site) for site in sites]
    with patch.object(scenarios, "_FIRST_LOCATIONS", 1):  # so that it takes several rounds
        center, under_each = robust_center(network, given_scenarios, sites[0], solve)
    together = BruteForce(edges, [point for _, points in drawn for point in points], existing)
    assert center.radius == center.lower_bound == close_to(together.optimum())
    assert under_each.tolist() == true_radii(center.edge, center.fraction)
    assert under_each.max() == close_to(center.radius)
