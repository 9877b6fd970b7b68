"""Time a study of 100 scenarios with one worker and with two, their start included.

Usage: python benchmarks/study.py [ROADS]
"""

import sys

from common import draw, load, timed

import cactus_facility as cf

if __name__ == "__main__":
    roads = load(*sys.argv[1:])
    scenarios = {seed: draw(roads, 1000, 10, 0.02, seed) for seed in range(100)}
    one, two = (
        timed(cf.study, roads, scenarios, n_jobs=workers, drop_far=True, progress=False)[0]
        for workers in (1, 2)
    )
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")
