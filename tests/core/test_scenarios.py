from math import inf
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cactus_facility.core import Demand, Network, scenarios
from cactus_facility.core.exact.branch_and_bound import solve_exact
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.scenarios import Jury, Scenario, robust_plan
from cactus_facility.core.several.goal import Plan
from tests.brute_force import BruteForce
from tests.core.cases import arrays, close_to, networks, positions, problems


def is_strongly_connected(edges):
    return inf not in BruteForce(edges, []).between.values()


def plan_at(edge, fraction, value=inf, bound=0):
    return Plan(np.array([edge]), np.array([fraction], float), value, bound)


def figures(plan):
    return plan.edge[0], plan.fraction[0], plan.value, plan.bound


def solver(network):
    def solve(points, _):
        center = solve_exact(Instance(network, Locations.of(points.demand), caps=points.caps))
        return plan_at(center.edge, center.fraction, center.radius, center.lower_bound)

    return solve


def test_without_a_proof_the_best_site_and_bound_of_all_rounds_are_kept(monkeypatch):
    monkeypatch.setattr(scenarios, "_FIRST_LOCATIONS", 1)
    road = Network([0], [1], [8])
    demand = Demand(range(4), [0] * 4, [0, 0.5, 0.75, 1], [1] * 4, [1] * 4)
    arguments = Jury(road, [Scenario(demand, None)], lambda _: 0), plan_at(0, 0)
    solve = solver(road)

    def cut_short_later(points, earlier):
        return solve(points, earlier) if len(points.demand.weight) == 2 else plan_at(0, 0, 8, 0)

    first_round = (0, 0.875, 7, 1)
    assert figures(robust_plan(*arguments, solve).plan) == (0, 0.5, 4, 4)
    assert figures(robust_plan(*arguments, solve, deadline=0).plan) == first_round
    assert figures(robust_plan(*arguments, cut_short_later).plan) == first_round


@given(data=st.data())
def test_radii_and_the_robust_site_match_brute_force(data):
    edges = data.draw(networks() | networks(directed=True).filter(is_strongly_connected))
    drawn = data.draw(st.lists(problems(st.just(edges)), min_size=1, max_size=2))
    existing = data.draw(st.just(()) | positions(edges))
    sites = data.draw(positions(edges))
    references = [BruteForce(*problem, existing) for problem in drawn]
    network = arrays(*drawn[0])[0]
    given_scenarios = [
        Scenario(arrays(*problem)[1], np.array(reference.caps, float) if existing else None)
        for problem, reference in zip(drawn, references, strict=True)
    ]

    def true_radii(edge, fraction):
        return [close_to(reference.radius_at(edge, fraction)) for reference in references]

    jury = Jury(network, given_scenarios, lambda _: 0)
    for site in sites:
        assert jury.radii(plan_at(*site)).tolist() == true_radii(*site)
    with patch.object(scenarios, "_FIRST_LOCATIONS", 1):  # so that it takes several rounds
        plan, under_each = robust_plan(jury, plan_at(*sites[0]), solver(network))
    together = BruteForce(edges, [point for _, points in drawn for point in points], existing)
    assert plan.value == plan.bound == close_to(together.optimum())
    assert under_each.tolist() == true_radii(int(plan.edge[0]), float(plan.fraction[0]))
    assert under_each.max() == close_to(plan.value)
