"""Against a mock of Nominatim and Overpass on the loopback interface."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs

import numpy as np
import osmnx as ox
import pytest
import shapely

import cactus_facility as cf
from cactus_facility.adapter.roads.osm import place
from tests.adapter.roads.shortcut import PLACES, arrows, degrees, notes, streets, tags_of
from tests.builders import run

TOWN = shapely.box(*degrees(-10, -10), *degrees(1010, 10))


def elements(short="highway=residential", middle=""):
    nodes = [
        {"type": "node", "id": n, "tags": tags_of(middle if n == 5 else "")}
        | dict(zip(("lon", "lat"), degrees(*xy), strict=True))
        for n, xy in PLACES.items()
    ]
    ways = [([1, 3, 4, 2], "highway=residential"), ([1, 5, 2], short)]
    return nodes + [
        {"type": "way", "id": number, "nodes": refs, "tags": tags_of(tags)}
        for number, (refs, tags) in enumerate(ways)
    ]


class OpenStreetMap(BaseHTTPRequestHandler):
    def do_GET(self):
        point = {"geojson": {"type": "Point"}, "display_name": "Town Hall", "importance": 2}
        area = {"geojson": self.server.town.__geo_interface__, "display_name": "Town, Finland"}
        self.reply(self.server.search_status, [] if "Nowhere" in self.path else [point, area])

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.queries += parse_qs(body)["data"]
        self.reply(next(self.server.statuses, 200), self.server.body)

    def reply(self, status, body):
        self.send_response(status)
        self.server.agents.add((self.headers["User-Agent"], self.headers["Referer"]))
        self.send_header("Retry-After", self.server.retry_after)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), OpenStreetMap) as mock:
        mock.queries, mock.statuses, mock.search_status = [], iter([]), 200
        mock.body = {"elements": elements()}
        for name in "nominatim_url", "overpass_url":
            monkeypatch.setattr(ox.settings, name, f"http://127.0.0.1:{mock.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        mock.pauses, mock.agents, mock.retry_after, mock.town = [], set(), "", TOWN
        monkeypatch.setattr(place, "time", SimpleNamespace(sleep=mock.pauses.append))
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        yield mock
        mock.shutdown()


def asked_tiles(server):
    outlines = (re.search('poly:"(.*?)"', query)[1].split() for query in server.queries)
    return [shapely.Polygon(np.array(text, float).reshape(-1, 2)[:, ::-1]) for text in outlines]


def test_a_place_from_the_command_line():
    Path("demand.csv").write_text("node\n1\n2\n")
    result = json.loads(run("locate", "--place", "Town", "demand.csv", "--json").stdout)
    assert result["radius"] == pytest.approx(500, rel=0.005)
    assert "'Town' was taken for Town, Finland" in result["notes"][0]
    assert [path.name for path in Path().iterdir()] == ["demand.csv"]


@pytest.mark.parametrize(
    ("content", "mode", "expected"),
    [
        (elements("highway=primary motor_vehicle=delivery"), None, ""),
        (elements("highway=primary oneway=-1"), None, "<"),
        (elements("route=ferry"), None, "<>"),
        (elements(middle="barrier=bollard"), None, ""),
        (elements(middle="barrier=bollard"), "bike", "<>"),
    ],
)
def test_a_place_follows_the_rules_of_a_file(server, content, mode, expected):
    server.body = {"elements": content}
    assert arrows(None, place="Town", mode=mode) == expected


@pytest.mark.parametrize("side", [50_000, 2000])
def test_the_roads_around_the_place_are_asked_for(server, monkeypatch, side):
    monkeypatch.setattr(ox.settings, "max_query_area_size", side**2)
    assert "2 streets" in repr(cf.read_roads(place="Town"))
    tiles = asked_tiles(server)
    assert (len(tiles) > 1) == (side == 2000)
    asked = shapely.union_all(tiles)
    assert asked.contains(shapely.MultiPoint([degrees(500, 1990), degrees(-1990, 0)]))
    assert not asked.contains(shapely.Point(degrees(500, 3000)))


def test_a_place_on_the_180th_meridian(server):
    halves = shapely.box(179.9, -17, 180, -16.9), shapely.box(-180, -17, -179.9, -16.9)
    server.town = shapely.MultiPolygon(halves)
    cf.read_roads(place="Town")
    asked = shapely.union_all(asked_tiles(server))
    assert asked.covers(server.town)
    assert asked.area < 2 * server.town.area


def test_the_requests_name_this_package(server):
    cf.read_roads(place="Town")
    assert server.agents == {(f"cactus-facility/{cf.__version__}", None)}


def test_a_server_is_never_asked_sooner_than_it_says(server):
    server.statuses, server.retry_after = iter([429]), "45"
    cf.read_roads(place="Town")
    assert server.pauses == [1, 45]
    server.statuses, server.retry_after = iter([429]), "3600"
    with pytest.raises(cf.InputError, match="after 1 attempt"):
        cf.read_roads(place="Town")


def test_tags_and_signals_survive_the_download(server):
    content = elements(middle="highway=traffic_signals")
    content[-1]["tags"]["name"] = name = "Rue d'Été, 50% = a\nb"
    server.body = {"elements": content}
    read = streets(None, place="Town")
    assert (read.arcs["name"][1], read.signals.tolist()) == (name, [0, 1])


def test_a_busy_server_is_asked_a_few_times(server):
    server.statuses = iter([429, 504])
    assert "Town, Finland" in notes(None, place="Town")
    assert server.pauses == [1, 30, 8]
    server.statuses, server.queries = iter([504] * 100), []
    with pytest.raises(cf.InputError, match=r"still busy \(HTTP 504.*3 attempts"):
        cf.read_roads(place="Town")
    assert len(server.queries) == 3


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"search_status": 403}, r"^127\.0\.0\.1 refused the request \(HTTP 403"),
        ({"body": b"<html>Sign in</html>"}, "something other than map data"),
        ({"body": {"elements": [{"type": "way"}]}}, "not a whole Overpass reply"),
        ({"body": {"elements": elements(), "remark": "runtime error: timed out"}}, "incomplete"),
    ],
)
def test_a_failure_names_its_cause(server, fault, message):
    vars(server).update(fault)
    with pytest.raises(cf.InputError, match=message):
        cf.read_roads(place="Town")


def test_an_unknown_place():
    with pytest.raises(cf.InputError, match="no roads for 'Nowhere'"):
        cf.read_roads(place="Nowhere")


def test_a_place_without_a_connection(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(cf.InputError, match=r"^Could not reach OpenStreetMap.*road file\.$"):
        cf.read_roads(place="Town")
