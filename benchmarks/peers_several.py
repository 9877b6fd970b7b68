"""The median and coverage beside spopt, which needs a matrix of costs from candidate sites.

Usage: python benchmarks/peers_several.py ROADS median|coverage FACILITIES CANDIDATES...

spopt gets random junctions as candidates, for 2,000 certain points. Needs
pip install -e '.[benchmark]'.
"""

import sys

import numpy as np
import pulp
from common import load, timed
from several import COVERAGES, drawn_problem
from spopt.locate import MCLP, PMedian

from cactus_facility.core.model import Position
from cactus_facility.core.routing.paths import node_positions

SECONDS = 60


def spopt_row(problem, objective, count, candidates):
    network, weight = problem.network, problem.demand.weight
    nodes = np.random.default_rng(0).choice(np.unique(network.u), candidates, replace=False)
    sites, demand = map(Position, *node_positions(network, nodes)), problem.destinations
    matrix_time, cost = timed(
        lambda: np.column_stack([demand.expected(demand.costs_from(s, 0)) for s in sites])
    )
    standard = next(goal.standard for goal in COVERAGES if goal.facilities == count)

    def solve():
        if objective == "median":
            model = PMedian.from_cost_matrix(cost, weight, p_facilities=count)
        else:
            model = MCLP.from_cost_matrix(cost, weight, standard, p_facilities=count)
        model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SECONDS), results=False)
        return model

    try:
        solve_time, model = timed(solve)
    except RuntimeError:
        return f"| {objective} | {count} | {candidates:,} | no answer in {SECONDS} s |"
    served = cost[:, [site.value() > 0.5 for site in model.fac_vars]].min(axis=1)
    value = np.average(served if objective == "median" else served <= standard, weights=weight)
    finished = model.problem.sol_status == pulp.LpSolutionOptimal
    return (
        f"| {objective} | {count} | {candidates:,} | {matrix_time:.0f} s + {solve_time:.0f} s | "
        f"{value:.6g} | {'finished' if finished else 'stopped'} |"
    )


if __name__ == "__main__":
    path, objective, *numbers = sys.argv[1:]
    count, *sizes = map(int, numbers)
    problem = drawn_problem(load(path), (2000, 1, 1))
    for size in sizes:
        print(spopt_row(problem, objective, count, size), flush=True)
