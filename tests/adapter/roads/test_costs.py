import networkx as nx
import pytest

import cactus_facility as cf
from cactus_facility.adapter.roads.cost_options import streets_for_cost
from cactus_facility.adapter.roads.costs import street_speeds, time_cost, unit_of
from cactus_facility.adapter.roads.speeds import off_road_speed
from tests.adapter.roads.shortcut import (
    SHORT,
    costs,
    node,
    notes_on_cost,
    osm_file,
    seconds,
    short_way,
    shortcut,
    streets,
    way,
)
from tests.builders import both_ways, graph, lines, nodes, road


def seconds_for_a_kilometre(tags, mode="drive", **options):
    roads = cf.read_roads(graph({0: (0, 0), 1: (1000, 0)}, both_ways((0, 1, tags))), mode=mode)
    solution = cf.locate(roads, nodes(0, 1), cost="travel_time", **options)
    return 2 * solution.radius, repr(solution)


@pytest.mark.parametrize(
    ("tags", "kph", "assumed"),
    [
        ({"maxspeed": "50"}, 50, 0),
        ({"maxspeed": 60.0}, 60, 0),
        ({"maxspeed": "30 mph"}, 48.28032, 0),
        ({"maxspeed": ["30", "50"]}, 40, 0),
        ({"maxspeed": "['50', '30']"}, 40, 0),
        ({"maxspeed": "30;50"}, 40, 0),
        ({"maxspeed": "DE:zone30", "highway": "primary"}, 30, 0),
        ({"maxspeed": "DE:zone:20"}, 20, 0),
        ({"maxspeed": "GB:zone20"}, 32.18688, 0),
        ({"maxspeed": "walk"}, 6, 0),
        ({"maxspeed": "50", "speed_kph": 20}, 20, 0),
        ({"maxspeed": "50", "travel_time": 360}, 10, 0),
        ({"maxspeed": "RO:urban", "highway": "tertiary"}, 40, 100),
        ({"maxspeed": "0", "highway": "motorway_link"}, 100, 100),
        ({"highway": ["primary", "tertiary"]}, 50, 100),
        ({}, 30, 100),
    ],
)
def test_the_speed_rule(tags, kph, assumed):
    time, summary = seconds_for_a_kilometre(tags)
    assert time == pytest.approx(3600 / kph)
    assert f"speeds assumed on {assumed}%" in summary
    assert f"{30 / kph:.2f} min" in summary


def test_assumed_speeds_can_be_overridden_and_follow_the_mode():
    assert seconds_for_a_kilometre({"highway": "primary"}, speeds={"primary": 36})[
        0
    ] == pytest.approx(100)
    assert seconds_for_a_kilometre({"maxspeed": "90"}, "walk")[0] == pytest.approx(720)


def test_speeds_that_change_nothing_get_a_warning():
    with pytest.warns(cf.InputWarning, match="speeds has no effect"):
        seconds_for_a_kilometre({"maxspeed": "50"}, speeds={"default": 5})


def test_only_missing_times_are_derived():
    roads = road()
    nx.set_edge_attributes(roads, {(0, 1, 0): 8, (1, 0, 0): 8}, "travel_time")
    solution = cf.locate(roads, nodes(0, 2), cost="travel_time")
    assert solution.radius == pytest.approx((8 + 72) / 2)
    assert "assumed on 60%" in repr(solution)


@pytest.mark.parametrize(
    ("speeds", "message"), [({"primary": 0}, "above zero"), ({"primry": 5}, "no road class")]
)
def test_bad_speeds(speeds, message):
    with pytest.raises(cf.InputError, match=message):
        seconds_for_a_kilometre({}, speeds=speeds)


@pytest.mark.parametrize(
    ("direction", "radius"), [("from_facility", 2.4), ("to_facility", 12 / 7), ("undirected", 1.5)]
)
def test_directions(direction, radius):
    roads = nx.DiGraph([(0, 1, {"length": 2}), (1, 0, {"length": 4})])
    # From x: 4x = 3 * 2(1 - x). To x: 2x = 3 * 4(1 - x). Either way: 2x = 3 * 2(1 - x).
    assert cf.locate(
        roads, nodes(0, 1, weight=[1, 3]), direction=direction
    ).radius == pytest.approx(radius)


@pytest.mark.parametrize(
    ("column", "value", "options", "time"),
    [
        ("SPEED_MPH", 45, {"speed": "speed_mph"}, 49.71),
        ("SPEED_MPH", 45, {"speed": "SPEED_MPH", "speed_unit": "km/h"}, 80),
        ("speed_kmph", 45, {"speed": "speed_kmph"}, 80),
        ("limit", 45, {"speed": "limit", "speed_unit": "mph"}, 49.71),
        ("limit", "45 km/h", {"speed": "limit", "speed_unit": "mph"}, 80),
        ("MaxSpeed", "45", {"speed_unit": "mph"}, 49.71),
    ],
)
def test_the_unit_of_a_speed_column(column, value, options, time):
    roads = cf.read_roads(lines(SHORT, **{column: [value]}), **options)
    assert costs(roads, "travel_time") == seconds(time, time)


@pytest.mark.parametrize(("unit", "message"), [("mph", "needs a column"), ("m", "use one of")])
def test_bad_speed_units(unit, message):
    with pytest.raises(cf.InputError, match=message):
        cf.read_roads(lines(SHORT), speed_unit=unit)


def test_a_speed_for_a_class_that_no_street_has():
    with pytest.warns(cf.InputWarning, match="no effect for 'trunk'.*have: primary_link"):
        seconds_for_a_kilometre({"highway": "primary_link"}, speeds={"trunk": 5, "primary": 5})


def test_the_speed_of_each_street_and_off_the_road():
    read = streets(shortcut(highway="primary", travel_time=[100, None]))
    kph, assumed = street_speeds(read, {"off_road": 3})
    assert (kph.round().tolist(), assumed.tolist()) == ([36, 60], [False, True])
    assert (off_road_speed("drive", None), off_road_speed("drive", {"off_road": 3})) == (5, 3)


def test_drive_time_slows_limits_and_waits_at_signals():
    limited = osm_file(
        short_way("highway=residential maxspeed=40"), middle="highway=traffic_signals"
    )
    assert costs(limited, "travel_time") == seconds(90, 90)
    assert costs(limited, "drive_time") == seconds(103, 103)
    assert notes_on_cost(limited, "drive_time") == ""


def test_a_trip_through_a_junction_bears_its_whole_delay():
    side_street = node(6, (500, 300)) + way(12, [5, 6])
    roads = osm_file(short_way(), side_street, middle="highway=traffic_signals")
    assert costs(roads, "drive_time") == seconds(123.5, 123.5)  # an assumed speed is not slowed


def test_drive_time_on_a_graph_whose_times_come_from_its_limits():
    tags = {"maxspeed": "40", "speed_kph": 40, "travel_time": 45}
    roads = graph({0: (0, 0), 1: (500, 0), 2: (1000, 0)}, both_ways((0, 1, tags), (1, 2, tags)))
    assert "no traffic signals" in notes_on_cost(roads, "drive_time")
    roads.nodes[1]["highway"] = "traffic_signals"
    assert costs(roads, "drive_time") == seconds(103, 103)


def test_drive_time_of_roads_that_an_earlier_release_pickled():
    read = streets(osm_file(short_way(), middle="highway=traffic_signals"))
    for name in "signals", "against_drawing", "read_options", "converted_cost":
        del vars(read)[name]
    assert "earlier release" in notes_on_cost(cf.Roads(read), "drive_time")
    assert costs(cf.Roads(read), "drive_time") == seconds(120, 120)


def test_drive_time_of_a_layer_and_of_the_user():
    assert costs(shortcut(maxspeed=40), "drive_time") == seconds(100, 100)
    assert "no traffic signals" in notes_on_cost(shortcut(maxspeed=40), "drive_time")
    assert costs(shortcut(drive_time=[70, 200]), "drive_time") == [70, 70]
    with pytest.raises(cf.InputError, match="for motor vehicles"):
        streets_for_cost(streets(shortcut(), mode="walk"), "drive_time")


@pytest.mark.parametrize(
    ("columns", "mode", "cost"),
    [
        ({}, None, "drive_time"),
        ({"maxspeed": 50}, "emergency", "drive_time"),
        ({}, "bike", "travel_time"),
        ({"travel_time": 100}, None, "travel_time"),
        ({"travel_time": 100, "drive_time": 120}, "walk", "drive_time"),
    ],
)
def test_the_cost_for_a_standard_in_minutes(columns, mode, cost):
    assert time_cost(streets(shortcut(**({"highway": "primary"} | columns)), mode=mode)) == cost


@pytest.mark.parametrize(
    ("oneway", "along", "against", "times"),
    [
        ("B", 1, 2, [60, 120]),
        ("FT", 1, None, [60, 360]),
        ("TF", None, 2, [180, 120]),
        ("B", -1, 2, [180, 120]),
    ],
)
def test_a_cost_for_each_direction(oneway, along, against, times):
    layer = shortcut(oneway=[oneway, "B"], FT=[along, 3], TF=[against, 6])
    read = streets_for_cost(streets(layer), "FT", "TF", "min")
    assert (costs(cf.Roads(read), "FT"), unit_of(read, "FT")) == (seconds(*times), "s")


def test_cost_unit_converts_only_the_stated_times():
    read = streets(shortcut(travel_time=[None, 1.5]))
    roads = cf.Roads(streets_for_cost(read, "travel_time", cost_unit="min"))
    assert costs(roads, "travel_time") == seconds(90, 90)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (shortcut(FT=1), ("length", None, "km"), "a column of your own.*FT"),
        (shortcut(FT=1), ("FT", None, "yards"), "use one of"),
        (shortcut(FT=1), ("FT", "TF", None), "no column 'TF'"),
        (shortcut(travel_time=1), ("travel_time", None, "km"), "no unit of"),
        (shortcut(FT=1, TF=[None, 1]), ("FT", "TF", None), "zero or more"),
        (shortcut(FT=[-1, 1], TF=[-1, 1]), ("FT", "TF", None), "zero or more"),
        (nx.Graph([(0, 1, {"FT": 1, "TF": 2})]), ("FT", "TF", None), "was drawn"),
    ],
)
def test_bad_cost_columns(source, options, message):
    with pytest.raises(cf.InputError, match=message):
        costs(cf.Roads(streets_for_cost(streets(source), *options)), options[0])
