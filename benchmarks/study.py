"""Time studies of 100 scenarios with one worker and with two.

Usage: python benchmarks/study.py [ROADS [RUNS]]
"""

import pickle
import sys

import numpy as np
from common import WORKLOADS, draw, load, spread_of, timed
from joblib.externals.loky import get_reusable_executor

import cactus_facility as cf


def seconds(roads, scenarios, workers):
    unused = pickle.loads(pickle.dumps(roads))  # so that no study finds an index built before
    return timed(cf.study, unused, scenarios, n_jobs=workers, drop_far=True, progress=False)[0]


def one_run(roads, scenarios):
    """Seconds with two workers that must start, with one, and with two that still run."""
    times = [seconds(roads, scenarios, workers) for workers in (2, 1, 2)]
    get_reusable_executor(reuse=True).shutdown()
    return times


if __name__ == "__main__":
    roads = load(*sys.argv[1:2])
    runs = int(sys.argv[2]) if sys.argv[2:] else 5
    print("| points | locations each | spread | one worker | two | times as fast | once started |")
    print("|---|---|---|---|---|---|---|")
    for workload in WORKLOADS[:-1]:  # the last alone would take half an hour
        scenarios = {seed: draw(roads, *workload, seed) for seed in range(100)}
        two, one, again = np.transpose([one_run(roads, scenarios) for _ in range(runs)])
        times = (f"{np.median(taken):.0f} s" for taken in (one, two))
        ratios = (spread_of(one / taken, 2) for taken in (two, again))
        print("|", " | ".join([*map(str, workload), *times, *ratios]), "|", flush=True)
