"""The time and memory of reading roads, and how they grow.

python benchmarks/reading.py ROADS...            each file as it is
python benchmarks/reading.py --copies 10 FILE    also so many copies of an OpenStreetMap file

Every reading has a process of its own. The time is CPU time, without imports; the memory is the
peak of the whole process.
"""

import argparse
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import osmium
import pyogrio  # noqa: F401  (imported here, so that no reading is charged for it)

from cactus_facility import InputWarning, read_roads

RUNS = 3
ID_STEP = 10**11


def measure(path):
    warnings.simplefilter("ignore", InputWarning)
    began = time.process_time()
    roads = read_roads(path)
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e6), repr(roads)


def write_copies(source, target, copies):
    """Lay copies of a file's nodes and ways side by side, half a degree apart."""
    with osmium.SimpleWriter(str(target)) as writer:
        for copy in range(copies):
            for node in osmium.FileProcessor(source, osmium.osm.NODE):
                place = node.lon + copy / 2, node.lat
                writer.add_node(node.replace(id=node.id + copy * ID_STEP, location=place))
        for copy in range(copies):
            for way in osmium.FileProcessor(source, osmium.osm.WAY):
                nodes = [node.ref + copy * ID_STEP for node in way.nodes]
                writer.add_way(way.replace(id=way.id + copy * ID_STEP, nodes=nodes))


def report(name, path):
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        seconds, gigabytes, roads = zip(*pool.map(measure, [path] * RUNS), strict=True)
    print(f"| {name} | {np.median(seconds):.2f} | {max(gigabytes):.2f} | {roads[0]} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("roads", nargs="+", type=Path)
    parser.add_argument("--copies", type=int)
    arguments = parser.parse_args()
    print("| file | seconds | GB | read as |\n|---|---|---|---|")
    for path in arguments.roads:
        report(path.name, path)
        if arguments.copies:
            with tempfile.TemporaryDirectory() as folder:
                write_copies(path, many := Path(folder, "copies.osm.pbf"), arguments.copies)
                report(f"{arguments.copies} copies", many)
