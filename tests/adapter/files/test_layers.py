import gzip
from pathlib import Path

import osmium
import osmnx as ox
import pytest

import cactus_facility as cf
from tests.builders import scatter, town

XML = """<osm version="0.6"><node id="1" lon="25" lat="60"/><node id="2" lon="25.1" lat="60"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>"""
ROADS = [
    "roads.graphml",
    "roads.osm",
    "roads.osm.gz",
    "roads.osm.pbf",
    "roads.gpkg",
    "roads.shp",
    "roads.geojson",
    "roads.fgb",
    "roads.parquet",
]
DEMAND = [
    "demand.xlsx",
    "demand.gpkg",
    "demand.shp",
    "demand.geojson",
    "demand.fgb",
    "demand.parquet",
]


def write(path):
    frame = (
        ox.graph_to_gdfs(town(), nodes=False)
        if path.stem == "roads"
        else scatter().rename(columns={"probability": "prob"})
    )
    if path.suffix == ".graphml":
        ox.save_graphml(town(), path)
    elif path.suffix == ".pbf":
        with osmium.SimpleWriter(str(path)) as writer:
            osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(XML.encode(), "osm")), writer)
    elif ".osm" in path.suffixes:
        path.write_bytes(gzip.compress(XML.encode()) if path.suffix == ".gz" else XML.encode())
    else:
        writers = {".xlsx": frame.to_wkt().to_excel, ".parquet": frame.to_parquet}
        writers.get(path.suffix, frame.to_file)(path)


@pytest.mark.parametrize("name", ROADS + DEMAND)
@pytest.mark.parametrize("damage", ["empty", "cut", "text", "binary"])
def test_a_damaged_file_gets_a_clear_error(name, damage):
    path, read = Path(name), cf.read_roads if name in ROADS else cf.read_demand
    write(path)
    read(path)
    data = path.read_bytes()
    broken = {
        "empty": b"",
        "cut": data[: len(data) * 2 // 3],
        "text": b"a,b\n1,2\n",
        "binary": bytes(range(256)),
    }
    path.write_bytes(broken[damage])
    with pytest.raises(cf.InputError, match=rf"(?s)^{name}.*(again|Check)"):
        read(path)


@pytest.mark.parametrize("read", [cf.read_roads, cf.read_demand])
@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("missing.gpkg", "does not exist"),
        (".", "is a folder"),
        (__file__, "not a known format"),
        (42, "cannot be read"),
    ],
)
def test_what_is_no_input(read, source, message):
    with pytest.raises(cf.InputError, match=message):
        read(source)
