"""Small results in every format, for tests that write over them in a process of their own."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np

from cactus_facility.report.files.cactus import write_cactus
from cactus_facility.report.files.export import MAP_FORMATS, export
from cactus_facility.report.maps.figures import save_figure
from tests.builders import points, town

NAMES = [
    f"old.{suffix}"
    for suffix in (
        "gpkg",
        "geojson",
        "shp",
        "parquet",
        "csv",
        "png",
        "svg",
        "pdf",
        "html",
        "graphml",
    )
]


def write(path, rows):
    """A result that grows with its rows."""
    path = Path(path)
    xy = np.random.default_rng(rows).uniform(0, 1000, (rows, 2))
    if path.suffix == ".graphml":
        write_cactus(town(2 + rows // 20, one_way=0), path, {})
        return

    def draw(draft):
        if draft.suffix == ".html":
            draft.write_text(f"<p>{frame.to_json()}</p>")
        else:
            save_figure(lambda ax: (ax.set_axis_off(), ax.plot(*xy.T)), draft, (1, 1))

    frame = points(*xy, name=[f"site {row}" for row in range(rows)])
    layers = {"sites": lambda: frame, "more": lambda: frame}
    export(path, layers, record={}, draw=draw, formats=MAP_FORMATS)


def folder_state(folder="."):
    return {
        path.name: path.read_bytes() if path.is_file() else None for path in Path(folder).iterdir()
    }


def query(path, sql):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(sql).fetchall()
