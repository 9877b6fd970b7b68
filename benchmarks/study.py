"""Time studies of 100 scenarios with one worker and with two, their start included.

Usage: python benchmarks/study.py [ROADS]
"""

import sys

from common import draw, load, timed
from joblib.externals.loky import get_reusable_executor

import cactus_facility as cf


def seconds(roads, scenarios, workers):
    taken, _ = timed(cf.study, roads, scenarios, n_jobs=workers, drop_far=True, progress=False)
    if workers > 1:
        get_reusable_executor(reuse=True).shutdown()  # so that the next study starts its own
    return taken


if __name__ == "__main__":
    roads = load(*sys.argv[1:])
    print("| points | locations each | spread | one worker | two | times as fast |")
    print("|---|---|---|---|---|---|")
    for workload in [(1000, 10, 0.02)] * 3 + [(1000, 20, 1)]:
        scenarios = {seed: draw(roads, *workload, seed) for seed in range(100)}
        one, two = (seconds(roads, scenarios, workers) for workers in (1, 2))
        figures = f"{one:.1f} s | {two:.1f} s | {one / two:.2f}"
        print("|", " | ".join([*map(str, workload), figures]), "|", flush=True)
