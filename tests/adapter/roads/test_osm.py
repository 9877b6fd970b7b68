import bz2
import gzip
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import osmium
import osmnx as ox
import pytest

import cactus_facility as cf
from cactus_facility.adapter.roads.rules import passage
from tests.builders import nodes, run

PLACES = {n: (25 + 0.001 * n, 60.0) for n in (1, 2, 3, 4, 5)} | {
    6: (25.003, 60.001),
    -7: (25.006, 60.0),
}
STEP = 55.8  # metres between neighbors
STREET = {"highway": "residential", "name": "Töölö, 50% = x"}


def osm(*ways, nodes_last=False):
    places = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in PLACES.items())
    text = "".join(
        f'<way id="{number}">'
        + "".join(f'<nd ref="{ref}"/>' for ref in refs)
        + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())
        + "</way>"
        for number, (refs, tags) in enumerate(ways, 1)
    )
    Path("roads.osm").write_text(
        f'<osm version="0.6">{text + places if nodes_last else places + text}</osm>', "utf-8"
    )
    return "roads.osm"


@pytest.mark.parametrize(
    "name", ["roads.osm", "roads.osm.gz", "roads.osm.bz2", "city.osm.pbf", "roads.xml", "CITY.OSM"]
)
def test_every_container(name):
    data = Path(osm(([1, 2, 3, 4, 5], STREET), ([3, 6], STREET))).read_bytes()
    if name.endswith("pbf"):
        with osmium.SimpleWriter(name) as writer:
            osmium.apply("roads.osm", writer)
    else:
        Path(name).write_bytes(
            {".gz": gzip.compress, ".bz2": bz2.compress}.get(Path(name).suffix, bytes)(data)
        )
    assert "4 nodes, 3 streets" in repr(cf.read_roads(name))
    solution = cf.locate(name, nodes(1, 5))
    assert solution.radius == pytest.approx(2 * STEP, abs=0.01)
    assert solution.center["street"][0] == STREET["name"]


def test_buildings_and_footways_are_no_roads_for_a_car():
    path = osm(
        ([1, 2], STREET), ([2, 3, 6, 2], {"building": "yes"}), ([2, 3], {"highway": "footway"})
    )
    assert "1 street " in repr(cf.read_roads(path))
    assert "2 streets" in repr(cf.read_roads(path, mode="walk"))


def test_a_clipped_way_keeps_what_it_has_and_is_not_bridged():
    roads = cf.read_roads(
        osm(([98, 1, 2, 2, 99, 3, 4, 5], STREET), ([97, 6], STREET), ([], STREET))
    )
    assert "4 nodes, 2 streets" in repr(roads)


def test_files_from_overpass_and_from_editors():
    path = osm(([4, 5, -7], STREET), nodes_last=True)
    assert cf.locate(path, nodes(4, -7)).radius == pytest.approx(STEP, abs=0.01)


def test_a_way_that_is_one_way_against_its_drawing():
    path = osm(([1, 2], STREET | {"oneway": "-1"}), ([1, 6, 2], STREET))
    assert cf.evaluate(path, nodes(1), nodes(2))["radius"][0] == pytest.approx(STEP, abs=0.01)
    assert cf.evaluate(path, nodes(2), nodes(1))["radius"][0] > 4 * STEP


def test_no_roads_for_the_mode():
    with pytest.raises(cf.InputError, match=r"roads\.osm: no roads for mode 'drive'"):
        cf.read_roads(osm(([1, 2], {"highway": "steps"})))


@pytest.mark.parametrize(
    ("tags", "drive", "bike", "walk"),
    [
        ("", "<>", "<>", "<>"),
        ("oneway=yes", ">", ">", "<>"),
        ("oneway=-1", "<", "<", "<>"),
        ("oneway=alternating", "<>", "<>", "<>"),
        ("oneway=reversible", "", "", "<>"),
        ("junction=roundabout", ">", ">", "<>"),
        ("junction=roundabout oneway=no", "<>", "<>", "<>"),
        ("oneway=yes oneway:bicycle=no", ">", "<>", "<>"),
        ("oneway=yes cycleway=opposite_lane", ">", "<>", "<>"),
        ("motor_vehicle:backward=no", ">", "<>", "<>"),
        ("highway=motorway", ">", "", ""),
        ("highway=trunk motorroad=yes", "<>", "", ""),
        ("access=private", "", "", ""),
        ("access=destination", "<>", "<>", "<>"),
        ("access=no motorcar=yes", "<>", "", ""),
        ("vehicle=no bicycle=yes", "", "<>", "<>"),
        ("motor_vehicle=agricultural;forestry", "", "<>", "<>"),
        ("highway=footway bicycle=designated", "", "<>", "<>"),
        ("highway=footway motor_vehicle=destination", "", "", "<>"),
        ("highway=cycleway", "", "<>", ""),
        ("highway=service", "", "<>", "<>"),
        ("highway=pedestrian area=yes", "", "", "<>"),
        ("highway=construction access=yes", "", "", ""),
    ],
)
def test_access_and_one_way_tags(tags, drive, bike, walk):
    tags = {"highway": "residential"} | dict(tag.split("=") for tag in tags.split())
    for mode, arrows in {"drive": drive, "bike": bike, "walk": walk}.items():
        along, against, reason = passage(tags, mode)
        assert ("" if reason else "<" * against + ">" * along) == arrows, mode


class OpenStreetMap(BaseHTTPRequestHandler):
    def do_GET(self):
        outline = [[24.99, 59.99], [25.02, 59.99], [25.02, 60.01], [24.99, 60.01], [24.99, 59.99]]
        area = {
            "boundingbox": ["59.99", "60.01", "24.99", "25.02"],
            "geojson": {"type": "Polygon", "coordinates": [outline]},
            **{"lat": "60", "lon": "25", "display_name": "Town", "importance": 1},
        }
        self.reply([] if "Nowhere" in self.path else [area])

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        places = [
            {"type": "node", "id": n, "lon": PLACES[n][0], "lat": PLACES[n][1]} for n in (1, 2, 3)
        ]
        self.reply(
            {"elements": [*places, {"type": "way", "id": 1, "nodes": [1, 2, 3], "tags": STREET}]}
        )

    def reply(self, body):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), OpenStreetMap) as mock:
        url = f"http://127.0.0.1:{mock.server_port}"
        settings = {
            "nominatim_url": url,
            "overpass_url": url,
            "overpass_rate_limit": False,
            "use_cache": False,
            "doh_url_template": None,
        }
        for name, value in settings.items():
            monkeypatch.setattr(ox.settings, name, value)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("socket.getaddrinfo", socket.getaddrinfo)  # OSMnx replaces it
        threading.Thread(target=mock.serve_forever, daemon=True).start()
        yield mock
        mock.shutdown()


def test_a_place_from_the_command_line(server):
    Path("demand.csv").write_text("node\n1\n3\n")
    result = run("locate", "--place", "Town", "demand.csv", "--json")
    assert json.loads(result.stdout)["radius"] == pytest.approx(STEP, rel=0.005)


def test_an_unknown_place(server):
    with pytest.raises(cf.InputError, match="no roads for 'Nowhere'"):
        cf.read_roads(place="Nowhere")


def test_a_place_without_a_connection(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(cf.InputError, match=r"^Could not reach OpenStreetMap.*road file\.$"):
        cf.read_roads(place="Town")
