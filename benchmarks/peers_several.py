"""The median and coverage beside spopt, which needs a matrix of costs from candidate sites.

Usage: python benchmarks/peers_several.py ROADS median|coverage FACILITIES CANDIDATES...
       python benchmarks/peers_several.py DISTANCES.csv tutorial

The first gives spopt random junctions as candidates, for 2,000 certain points. The second checks
the values that spopt's tutorial publishes for San Francisco. Needs pip install -e '.[benchmark]'.
"""

import sys

import networkx as nx
import numpy as np
import pandas as pd
import pulp
from common import timed
from several import COVERAGES, instance_of
from spopt.locate import MCLP, PMedian

import cactus_facility as cf
from cactus_facility.core.model import Position
from cactus_facility.core.routing.paths import node_positions
from cactus_facility.core.several.service import Scorer, unweighted

SECONDS = 60


def spopt_row(instance, objective, count, candidates):
    network, weight = instance.network, instance.locations.weight
    nodes = np.random.default_rng(0).choice(np.unique(network.u), candidates, replace=False)
    sites, scorer = map(Position, *node_positions(network, nodes)), Scorer(unweighted(instance))
    matrix_time, cost = timed(lambda: np.column_stack([scorer.costs_from(s) for s in sites]))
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


def tutorial(path):
    rows = pd.read_csv(path, dtype={"DestinationName": str})
    roads = nx.from_pandas_edgelist(rows, "name", "DestinationName", "distance")
    tracts = rows.drop_duplicates("DestinationName")
    plain = pd.DataFrame({"node": tracts["DestinationName"]})
    people, stores = (
        plain.assign(weight=tracts["demand"]),
        pd.DataFrame({"node": rows["name"].unique()}),
    )

    def value(demand, **goal):
        return cf.locate(roads, demand, cost="distance", candidates=stores, **goal).value

    total = tracts["demand"].sum()
    found = {
        7403.063811: value(plain, facilities=4),
        2848268129.7145: total * value(people, facilities=4, objective="median"),
        875247: total * value(people, facilities=4, objective="coverage", standard=5000),
        8: value(plain, objective="fewest", standard=5000),
    }
    for published, ours in found.items():
        print(f"published {published:,}, found {ours:,.6f}")


if __name__ == "__main__":
    path, objective, *numbers = sys.argv[1:]
    if objective == "tutorial":
        tutorial(path)
    else:
        count, *sizes = map(int, numbers)
        instance = instance_of(path, (2000, 1, 1))
        for size in sizes:
            print(spopt_row(instance, objective, count, size), flush=True)
