"""Time the whole command, from a road file and a CSV to a GeoPackage; and its help.

Usage: python benchmarks/command.py ROADS
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import draw, load, timed

# A process of its own, whose peak memory is not that of this one.
MEASURE = """import resource, subprocess, sys
command = [sys.executable, "-m", "cactus_facility", *sys.argv[1:]]
subprocess.run(command, check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss // 1024)"""


def measure(*arguments):
    results = [
        timed(subprocess.check_output, [sys.executable, "-c", MEASURE, *arguments])
        for _ in range(3)
    ]
    runs = [[seconds, *map(float, printed.split())] for seconds, printed in results]
    return "{:.2f} s ({:.2f} s of CPU), {:.0f} MB".format(*np.median(runs, axis=0))


if __name__ == "__main__":
    asking = [Path(sys.executable).with_name("cactus-facility"), "locate", "--help"]
    print(
        f"--help: {np.median([timed(subprocess.check_output, asking)[0] for _ in range(15)]):.2f} s"
    )
    roads = load(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        table, output = Path(folder, "demand.csv"), Path(folder, "center.gpkg")
        for points in 10_000, 100_000:
            demand = draw(roads, points, 10, 0.02, 0).to_crs(4326)
            demand = demand.assign(lon=demand.geometry.x.round(7), lat=demand.geometry.y.round(7))
            demand.drop(columns="geometry").to_csv(table, index=False)
            print(
                f"{len(demand):,} rows:",
                measure("locate", sys.argv[1], table, "--drop-far", "-o", output),
            )
