"""Osman and Christofides's capacitated problems as matrices, beside their known optima.

Usage: python benchmarks/capacity.py FOLDER median|center|spopt [FIRST LAST]

The folder holds points.csv (problem, point, x, y, load) and optima.csv (problem, facilities,
capacity, median, center). `spopt` solves the medians, and needs pip install -e '.[benchmark]'.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from common import timed
from scipy.spatial.distance import cdist

import cactus_facility as cf

SECONDS = 12


def ours(case, points, cost, objective):
    site, point = np.indices(cost.shape).reshape(2, -1)
    pairs = pd.DataFrame({"site": site, "point": point, "cost": cost.ravel()})
    matrix = cf.read_matrix(pairs, site="site", point="point", cost="cost")
    rows = pd.DataFrame({"node": range(len(points)), "load": points["load"].to_numpy()})
    plan = cf.locate(
        matrix,
        cf.read_demand(rows, load="load"),
        objective=objective,
        facilities=case.facilities,
        capacity=case.capacity,
        time_limit=SECONDS,
    )
    scale = len(points) if objective == "median" else 1
    return plan.value * scale, plan.bound * scale


def spopt(case, points, cost, _):
    import pulp
    from spopt.locate import PMedian

    # spopt weights each cost by the load, so the costs are divided by it first.
    load, capacities = points["load"].to_numpy(), np.full(len(points), case.capacity)
    model = PMedian.from_cost_matrix(
        cost / load[:, None], load, p_facilities=case.facilities, facility_capacities=capacities
    )
    try:
        model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=SECONDS), results=False)
    except RuntimeError:
        return np.inf, 0.0
    value = model.problem.objective.value()
    return value, value if model.problem.sol_status == pulp.LpSolutionOptimal else 0.0


if __name__ == "__main__":
    folder, kind, *span = sys.argv[1:]
    cases, everyone = (pd.read_csv(Path(folder, f"{name}.csv")) for name in ("optima", "points"))
    cases = cases.iloc[int(span[0]) - 1 : int(span[1])] if span else cases
    objective, solve = ("median", spopt) if kind == "spopt" else (kind, ours)
    rows = []
    for case in cases.itertuples():
        points, known = everyone[everyone["problem"] == case.problem], getattr(case, objective)
        cost = np.floor(cdist(points[["x", "y"]], points[["x", "y"]]))
        seconds, (value, bound) = timed(solve, case, points, cost, objective)
        rows.append((value / known - 1, bound / known - 1, 1 - bound / value, seconds))
        print(
            f"{case.problem}: {value:g} (optimum {known}), bound {bound:.6g}, {seconds:.1f} s",
            flush=True,
        )
    above, bound_above, gap, seconds = np.transpose(rows)
    print(
        f"{(above < 1e-9).sum()} of {len(rows)} optima, {(gap <= 1e-6).sum()} proven; at worst "
        f"{above.max():.2%} above; {(bound_above > 1e-9).sum()} false bounds; {seconds.sum():.0f} s"
    )
