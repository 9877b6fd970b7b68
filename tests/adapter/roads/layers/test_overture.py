import json

import pytest

import cactus_facility as cf
from tests.adapter.roads.shortcut import DETOUR, SHORT, arrows, costs, notes, seconds, streets
from tests.builders import lines


def connectors(**at):
    return [{"connector_id": name, "at": float(fraction)} for name, fraction in at.items()]


def segments(road_class="residential", subtype="road", **short_way):
    columns = {name: [value, None] for name, value in short_way.items()}
    columns |= {"subtype": [subtype, "road"], "class": [road_class, "residential"]}
    return lines(SHORT, DETOUR, connectors=[connectors(a=0, b=1)] * 2, **columns)


def rule(access_type, between=None, **when):
    return {"access_type": access_type, "when": when or None, "between": between}


def limit(value, unit, between=None, **when):
    return {"max_speed": {"value": value, "unit": unit}, "when": when or None, "between": between}


ONE_WAY = rule("denied", heading="backward")


@pytest.mark.parametrize(
    ("rules", "drive", "bike"),
    [
        ([ONE_WAY], ">", ">"),
        ([rule("denied", [0.4, 0.6], heading="forward")], "<", "<"),
        ([ONE_WAY, rule("allowed", heading="backward", mode=["bicycle"])], ">", "<>"),
        ([rule("denied", heading="backward", mode=["motor_vehicle"])], ">", "<>"),
        ([rule("denied"), rule("allowed", heading="forward")], ">", ">"),
        ([rule("denied"), rule("allowed", heading="forward", mode=["car"])], ">", ""),
        ([rule("denied", mode=["car"]), rule("allowed", heading="backward")], "<", "<>"),
        (
            [rule("allowed", heading="forward", mode=["car"]), rule("denied", mode=["car"])],
            "",
            "<>",
        ),
        ([rule("denied"), rule("designated", mode=["bicycle"])], "", "<>"),
        ([rule("allowed", mode=["car"]), rule("denied")], "", ""),
        ([rule("allowed", mode=["car"]), rule("denied", mode=["motor_vehicle"])], "", "<>"),
        ([rule("denied", mode=["bicycle"]), rule("allowed", mode=["vehicle"])], "<>", "<>"),
        ([ONE_WAY, rule("allowed", heading="backward", mode=["motor_vehicle"])], "<>", ">"),
        ([rule("allowed", heading="backward", mode=["bicycle"]), ONE_WAY], ">", ">"),
        ([rule("denied"), ONE_WAY, rule("allowed", mode=["car"])], ">", ""),
        ([ONE_WAY, rule("designated", mode=["bicycle"])], ">", ">"),
        ([rule("allowed", [0, 0.1], recognized=["as_private"])], "", ""),
        ([rule("denied"), rule("allowed", using=["at_destination"])], "<>", "<>"),
        ([rule("denied", during="Su 08:00-12:00"), rule("denied", mode=["hgv"])], "<>", "<>"),
    ],
)
def test_access_restrictions(rules, drive, bike):
    roads = segments(access_restrictions=rules)
    assert (arrows(roads, mode="drive"), arrows(roads, mode="bike")) == (drive, bike)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ([limit(45, "mph")], seconds(49.71, 49.71)),
        ([limit(90, "km/h", [0, 0.25])], seconds(100, 100)),
        ([limit(90, "km/h"), limit(45, "km/h", heading="backward")], seconds(40, 80)),
        ([limit(90, "km/h"), limit(20, "km/h", mode=["hgv"])], seconds(40, 40)),
    ],
)
def test_speed_limits(limits, expected):
    assert costs(segments(speed_limits=limits), "travel_time") == expected


@pytest.mark.parametrize(
    ("roads", "expected"),
    [
        (segments("standard_gauge", "rail"), ""),
        (segments("unknown", "rail"), ""),
        (segments(None, "water"), "<>"),
        (segments("unknown"), "<>"),
        (segments("motorway"), "<>"),
        (segments(road_flags=[{"values": ["is_under_construction"]}]), ""),
    ],
)
def test_subtypes_and_classes(roads, expected):
    assert arrows(roads) == expected


@pytest.mark.parametrize("road_class", ["sidewalk", "crosswalk", "driveway"])
def test_classes_of_older_releases(road_class):
    assert [arrows(segments(road_class), mode=mode) for mode in ("drive", "walk")] == ["", "<>"]


@pytest.mark.parametrize("suffix", [".parquet", ".geojson", ".gpkg"])
def test_nested_columns_in_files(suffix):
    nested = {
        "access_restrictions": [ONE_WAY],
        "names": {"primary": "Pearl Street"},
        "road_flags": [{"values": ["is_tunnel", "is_link"], "between": [0.5, 1.0]}],
        "prohibited_transitions": [{"final_heading": "forward"}],
    }
    roads, path = segments("primary", **nested), f"roads{suffix}"
    if suffix == ".parquet":
        roads.to_parquet(path)
    else:
        for name in *nested, "connectors":
            roads[name] = roads[name].map(json.dumps, na_action="ignore")
        roads.to_file(path)
    read = streets(path)
    assert (arrows(path), read.omissions.turn_restrictions, read.notes) == (">", 1, ())
    assert read.arcs[["name", "highway", "tunnel"]][:2].fillna("").to_numpy().tolist() == [
        ["Pearl Street", "primary", ""],
        ["Pearl Street", "primary_link", "yes"],
    ]


def crossing(*middle):
    west, east = [(0, 0), (500, 0), (500, 500)], [(1000, 0), (500, 0), (500, -500)]
    joins = connectors(a=0, c=1, **middle[0]), connectors(b=0, d=1, **middle[1])
    columns = {"connectors": [*joins, connectors(a=0, b=1)], "class": "primary"}
    return lines(west, east, DETOUR, **columns)


def test_segments_join_by_their_connectors_alone():
    assert arrows(crossing({"m": 0.5}, {"m": 0.5})) == "<>"
    assert arrows(crossing({}, {})) == ""


def test_connectors_that_no_longer_fit_are_not_trusted():
    roads = crossing({"m": 0.5}, {"m": 0.9})
    assert arrows(roads) == "<>"
    assert "connectors do not fit" in notes(roads)


def test_columns_that_only_look_like_overtures():
    with pytest.raises(cf.InputError, match="do not follow that schema"):
        cf.read_roads(segments(speed_limits=[50]))
    own = lines(SHORT, DETOUR, speed_limits=["50", "30"], connectors=2, **{"class": "local"})
    assert (arrows(own), notes(own)) == ("<>", "")


def test_an_export_that_lost_the_rules_says_so():
    assert "no one-way streets" in notes(segments().drop(columns="connectors"))
