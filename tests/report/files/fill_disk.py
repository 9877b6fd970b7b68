"""Write over files with less and less room, and check that each ends up new or as it was.

Usage: python -m tests.report.files.fill_disk TRIES [tmpfs]

It works in the current folder. The room is limited by RLIMIT_FSIZE, or by really filling the disk,
which should then be a small one of its own.
"""

import errno
import os
import resource
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np

from cactus_facility import InputError
from tests.builders import points
from tests.report.files.writes import NAMES, folder_state, query, write

ROWS = 40


@contextmanager
def size_limit(room):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        yield os.strerror(errno.EFBIG)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@contextmanager
def full_disk(room):
    filler = Path("filler")
    filler.write_bytes(bytes(max(shutil.disk_usage(".").free - room, 0)))
    try:
        yield os.strerror(errno.ENOSPC)
    finally:
        filler.unlink()


def prepare(path, kind):
    shutil.rmtree(path.parent, ignore_errors=True)
    path.parent.mkdir()
    if kind != "new":
        write(path, 3)
    if kind in ("delete", "wal"):
        points((0, 0)).to_file(path, layer="mine")
        query(path, f"PRAGMA journal_mode = {kind}")


def content(path):
    """What two good writes have in common. Most pictures hold a date or random names."""
    if path.suffix == ".gpkg":
        assert query(path, "PRAGMA integrity_check") == [("ok",)]
        names = query(path, "SELECT name FROM sqlite_master ORDER BY name")
        catalog = query(path, "SELECT table_name, min_x, description FROM gpkg_contents")
        found = gpd.read_file(path, layer="more", bbox=(0, 0, 1e7, 1e7)).to_json()
        return names, catalog, found, list(folder_state(path.parent))
    return {name: len(data.rstrip(b"\n")) for name, data in folder_state(path.parent).items()}


def sweep(name, kind, tries, limit):
    path = Path("work", name)
    prepare(path, kind)
    old = folder_state(path.parent)
    write(path, ROWS)
    new, sizes = content(path), [len(data) for data in folder_state(path.parent).values()]
    enough = 4 * sum(sizes) + 50_000
    span = (
        3 * sum(sizes) if kind in ("delete", "wal") else sum(sizes) + 20_000 * (limit is full_disk)
    )
    rooms = {
        *np.linspace(0, span, tries, dtype=int).tolist(),
        *(size - 2 for size in sizes),
        enough,
    }
    refused = []
    for room in sorted(rooms):
        shutil.rmtree(path.parent)
        path.parent.mkdir()
        for part, data in old.items():
            path.with_name(part).write_bytes(data)
        try:
            with limit(room) as cause:
                write(path, ROWS)
        except InputError as error:
            refused.append((room, str(error)))
            assert folder_state(path.parent) == old, (name, kind, room)
        else:
            assert content(path) == new, (name, kind, room)
    assert [(room, error) for room, error in refused if cause not in error] == []
    assert refused[0][0] == 0
    assert refused[-1][0] < enough
    print(name, kind, f"{len(refused)} of {len(rooms)} refused")


if __name__ == "__main__":
    cases = [(name, "old") for name in NAMES if name != "old.gpkg"]
    for case in [*cases, *(("old.gpkg", kind) for kind in ("new", "delete", "wal"))]:
        sweep(*case, int(sys.argv[1]), full_disk if "tmpfs" in sys.argv else size_limit)
