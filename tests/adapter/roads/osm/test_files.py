import bz2
import gzip
import json
from pathlib import Path

import osmium
import pytest

import cactus_facility as cf
from tests.adapter.roads import shortcut
from tests.adapter.roads.shortcut import (
    arrows,
    costs,
    degrees,
    node,
    osm_file,
    seconds,
    short_way,
    streets,
    way,
)
from tests.builders import nodes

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


def as_pbf(path, name="roads.osm.pbf", options="pbf"):
    with osmium.SimpleWriter(osmium.io.File(name, options)) as writer:
        osmium.apply(path, writer)
    return name


FORMATS = pytest.mark.parametrize("saved", [str, as_pbf], ids=["xml", "pbf"])


@FORMATS
def test_a_barrier_closes_the_way_at_its_node(saved):
    path = saved(osm_file(short_way(), middle="barrier=bollard"))
    assert [arrows(path, mode=mode) for mode in ("drive", "walk", "all")] == ["", "<>", "<>"]
    read = streets(path)
    assert read.lines.lengths().sum() == pytest.approx(4000, rel=1e-3)  # both halves are kept
    assert read.nodes.is_unique
    assert read.omissions.barriers.frame(read.crs)["barrier"].tolist() == ["bollard"]


def test_a_barrier_between_two_ways_and_one_at_a_dead_end():
    assert arrows(osm_file(way(11, [1, 5]), way(12, [5, 2]), middle="barrier=block")) == ""
    assert streets(osm_file(way(11, [1, 5]), middle="barrier=block")).omissions.barriers.kind == ()


@FORMATS
def test_what_is_left_out_or_not_obeyed_is_kept_for_a_check(saved):
    restriction = '<relation id="1"><tag k="type" v="restriction"/></relation>'
    others = way(12, [3, 2], "highway=steps"), way(13, [1, 4], "building=yes")
    read = streets(saved(osm_file(short_way("highway=primary access=no"), *others, restriction)))
    left_out = read.omissions.lines.frame(read.crs)
    assert left_out["highway"].tolist() == ["primary", "steps"]
    assert left_out["reason"].tolist() == ["access is denied", "not for this mode"]
    assert left_out["length"].tolist() == pytest.approx([1000, 1414], rel=1e-3)
    assert (read.omissions.turn_restrictions, read.notes) == (1, ())


@pytest.mark.parametrize("tags", ["railway=platform", "public_transport=platform", "man_made=pier"])
def test_walkers_use_ways_without_a_highway_tag(tags):
    path = as_pbf(osm_file(short_way(tags)))
    assert (arrows(path, mode="walk"), arrows(path)) == ("<>", "")


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("maxspeed:forward=90 maxspeed:backward=45", seconds(40, 80)),
        ("maxspeed=60 maxspeed:backward=45", seconds(60, 80)),
        ("maxspeed:forward=90", seconds(40, 120)),
        ("maxspeed=60 maxspeed:backward=45 oneway=-1", seconds(360, 80)),
    ],
)
def test_a_speed_for_each_direction(tags, expected):
    assert costs(osm_file(short_way(f"highway=residential {tags}")), "travel_time") == expected


def test_a_bicycle_is_pushed_at_a_walking_pace():
    roads = cf.read_roads(osm_file(short_way("highway=footway bicycle=dismount")), mode="bike")
    assert costs(roads, "travel_time", speeds={"residential": 10}) == seconds(720, 720)


@pytest.mark.parametrize(
    ("objects", "expected"),
    [
        ([short_way(extra='action="delete"')], ""),
        ([short_way(extra="action='modify'")], "<>"),
        ([short_way(extra='visible="false"')], ""),
        ([short_way(extra='version="1"'), way(11, [], "", 'version="2" visible="false"')], ""),
        ([short_way("building=yes", 'version="2"'), short_way(extra='version="1"')], ""),
        ([short_way("highway=steps", 'version="1"'), short_way(extra='version="2"')], "<>"),
        ([short_way(), node(5, (500, 0), "barrier=block", 'version="2"')], ""),
        ([short_way(), node(5, (500, 0), "", 'version="2" visible="false"')], ""),
        ([way(11, [1, 6, 2]), node(6, (0, 0), "", 'action="delete"')], ""),
        ([way(11, [1, 6, 2]), node(6, (-900, 0)), node(6, (9, 0), "", 'version="2"')], "<>"),
    ],
)
def test_only_what_exists_now(objects, expected):
    assert arrows(osm_file(*objects)) == expected


def test_a_history_file():
    path = osm_file(short_way(extra='version="1"'), way(11, [], "", 'version="2" visible="false"'))
    assert arrows(as_pbf(path, "roads.osh.pbf", "osh.pbf")) == ""


def test_a_deletion_in_utf_16():
    assert arrows(osm_file(short_way(extra='action="delete"'), encoding="utf-16")) == ""


def test_negative_ids_in_a_pbf_file():
    assert arrows(as_pbf(osm_file(node(-6, (400, 0)), way(-11, [1, -6, 2])))) == "<>"


def test_ways_that_carry_their_own_coordinates():
    def carrying(number, refs):
        places = ((ref, *degrees(*shortcut.PLACES[ref])) for ref in refs)
        nodes = "".join('<nd ref="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(*p) for p in places)
        return f'<way id="{number}">{nodes}<tag k="highway" v="road"/></way>'

    ways = carrying(1, [1, 2]) + carrying(2, [1, 3, 4, 2])
    Path("roads.osm").write_text(f'<osm version="0.6">{ways}</osm>')
    assert arrows("roads.osm") == "<>"
    assert arrows(as_pbf("roads.osm", options="pbf,locations_on_ways=true")) == "<>"


def test_a_partial_reply_from_overpass_is_refused():
    with pytest.raises(cf.InputError, match=r"roads\.osm: .*incomplete.*Query timed out"):
        cf.read_roads(osm_file("<remark> runtime error: Query timed out in line 4. </remark>"))
    assert arrows(osm_file(short_way(), "<remark>Checked in May</remark>")) == "<>"


def test_a_saved_json_reply_from_overpass():
    def road(number, refs):
        places = [
            dict(zip(("lon", "lat"), degrees(*shortcut.PLACES[n]), strict=True)) for n in refs
        ]
        return {"type": "way", "id": number, "nodes": refs, "geometry": places, "tags": STREET}

    reply = {"elements": [road(1, [1, 2]), road(2, [1, 3, 4, 2])]}
    Path("roads.json").write_text(json.dumps(reply))
    assert arrows("roads.json") == "<>"
    Path("roads.json").write_text(json.dumps(reply | {"remark": "runtime error: out of memory"}))
    with pytest.raises(cf.InputError, match="incomplete"):
        cf.read_roads("roads.json")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<a>" * 100_000 + "</a>" * 100_000, "not a whole OpenStreetMap file"),
        ('<way id="1"><nd ref="1"/>', "not a whole OpenStreetMap file"),
        ("", "no roads"),
        ('<node id="1"/><way id="1"><tag k="highway" v="road"/></way>', "no roads"),
        ('<changeset id="1"/><relation id="1"/>', "no roads"),
    ],
    ids=["deep", "cut off", "empty", "no places", "other objects"],
)
def test_files_without_usable_roads(body, message):
    Path("roads.osm").write_text(f'<osm version="0.6">{body}</osm>')
    with pytest.raises(cf.InputError, match=message):
        cf.read_roads("roads.osm")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "roads.osm",
            '<osm version="0.6"><way id="1"><nd lat="0" lon="1"/><nd lat="0" lon="2"/>'
            '<tag k="highway" v="primary"/></way></osm>',
        ),
        (
            "roads.json",
            '{"elements": [{"type": "way", "id": 1, "tags": {"highway": "primary"}, '
            '"geometry": [{"lat": 0, "lon": 1}, {"lat": 0, "lon": 2}]}]}',
        ),
    ],
)
def test_a_reply_without_node_ids_gets_its_true_cause(name, text):
    Path(name).write_text(text)
    with pytest.raises(cf.InputError, match=r"do not list their nodes.*out geom"):
        cf.read_roads(name)
