"""Place several facilities on real roads, within the default time limit.

Usage: python benchmarks/several.py ROADS center|equal|median|coverage|log

Each solve has a process of its own, so that its peak memory shows. Times are of the solve alone.
In the suites `equal` and `log` every weight is 1.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from common import draw, load, prepared, timed

from cactus_facility.core.several.goal import USUAL_TIME_LIMIT, Goal, gap_between
from cactus_facility.core.several.solving import solve_plan

CENTERS = [Goal("center", count) for count in (2, 5, 10, 20, 50)]
MEDIANS = [Goal("median", 5), Goal("median", 20)]
COVERAGES = [Goal("coverage", 5, 9000), Goal("coverage", 20, 5000)]
SUITES = {
    "center": ([(100_000, 1, 1), (10_000, 10, 0.02)], CENTERS),
    "equal": ([(100_000, 1, 1)], CENTERS),
    "median": ([(2000, 1, 1), (1000, 10, 0.02)], MEDIANS),
    "coverage": ([(2000, 1, 1), (1000, 10, 0.02)], COVERAGES),
    "log": (
        [(100_000, 1, 1)],
        [*MEDIANS, *COVERAGES, Goal("fewest", None, 9000), Goal("fewest", None, 5000, 0.9)],
    ),
}


def instance_of(path, workload, *, weighted=True):
    roads = load(path)
    demand = draw(roads, *workload, 0)
    return prepared(roads, demand if weighted else demand.drop(columns="weight")).siting.instance


def row(path, suite, workload, goal):
    instance = instance_of(path, workload, weighted=suite not in ("equal", "log"))
    seconds, plan = timed(solve_plan, instance, goal, deadline=time.monotonic() + USUAL_TIME_LIMIT)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"| {workload[0]:,} x {workload[1]} | {goal.objective} | {len(plan.edge)} | "
        f"{plan.value:.6g} | {gap_between(plan.value, plan.bound):.2%} | {seconds:.1f} s | "
        f"{memory:,.0f} MB |"
    )


if __name__ == "__main__":
    path, suite = sys.argv[1:]
    print("| demand | objective | facilities | value | gap | time | peak memory |")
    workloads, goals = SUITES[suite]
    for workload in workloads:
        for goal in goals:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                print(pool.submit(row, path, suite, workload, goal).result(), flush=True)
