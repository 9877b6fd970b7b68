import numpy as np
import pandas as pd
import pytest

import cactus_facility as cf
from cactus_facility.adapter.roads.ferries import crossing_speeds
from tests.adapter.roads.shortcut import (
    DETOUR,
    arrows,
    costs,
    node,
    notes,
    osm_file,
    seconds,
    short_way,
    shortcut,
    streets,
    way,
)
from tests.builders import lines


@pytest.mark.parametrize(
    ("duration", "minutes"),
    [
        ("20", 20),
        ("00:20", 20),
        ("1:45", 105),
        ("0:02:30", 2.5),
        ("PT1H30M", 90),
        ("P1DT30S", 1440.5),
        ("25 min", 25),
        ("P20M", np.nan),
        ("00:00", np.nan),
        ("soon", np.nan),
        (None, np.nan),
    ],
)
def test_durations(duration, minutes):
    kph = crossing_speeds(pd.Series([duration]), np.array([1000.0]))
    assert kph[0] == pytest.approx(60 / minutes, nan_ok=True)


@pytest.mark.parametrize("mode", ["drive", "walk"])
@pytest.mark.parametrize("form", ["osm", "layer"])
def test_a_ferry_keeps_to_its_duration(form, mode):
    source = shortcut(highway=[None, "road"], other_tags=['"route"=>"ferry","duration"=>"5"', None])
    if form == "osm":  # a stop on the way cuts it in two
        stop = node(6, (500, 50)), way(12, [5, 6])
        source = osm_file(short_way("route=ferry duration=00:05"), *stop)
    assert costs(cf.read_roads(source, mode=mode), "travel_time") == seconds(300, 300)
    read = streets(source, mode=mode)
    assert (read.notes, set(read.arcs["route"].dropna())) == ((), {"ferry"})


def test_a_ferry_without_a_duration_has_an_assumed_speed():
    path = osm_file(short_way("route=ferry"))
    assert "15 km/h" in notes(path)
    assert costs(path, "travel_time") == seconds(240, 240)
    assert costs(path, "travel_time", speeds={"ferry": 36}) == seconds(100, 100)


def test_the_duration_of_a_clipped_ferry_is_not_that_of_its_rest():
    path = osm_file(way(11, [1, 2, 99], "route=ferry duration=0:05"))
    assert costs(path, "travel_time") == seconds(240, 240)


def test_ferries_can_be_turned_off():
    assert arrows(osm_file(short_way("route=ferry")), ferries=False) == ""
    assert arrows(shortcut(highway=[None, "road"], route=["ferry", None]), ferries=False) == ""


HARBOR = [  # in at the west by one one-way road and out by another, and in the east by a third
    ([(0, 0), (100, 0)], "service", "yes"),
    ([(100, 0), (50, 1), (0, 0)], "service", "yes"),
    ([(100, 0), (900, 0)], "ferry", "no"),
    ([(900, 0), (1000, 0)], "service", "no"),
    ([(900, 0), (900, -80)], "service", "no"),  # a car park
    ([(0, 1000), (1000, 0)], "service", "no"),
    (DETOUR, "residential", "no"),
]


def harbor_file(roads):
    number = {place: n for n, place in enumerate(DETOUR[:1] + DETOUR[:0:-1], 1)}
    number |= {(0, 1000): 3, (1000, 1000): 4}
    new = {place for path, *_ in roads for place in path} - set(number)
    number |= {place: n for n, place in enumerate(sorted(new), 100)}
    ways = (
        way(
            n,
            map(number.get, path),
            f"{'route' if kind == 'ferry' else 'highway'}={kind} oneway={one}",
        )
        for n, (path, kind, one) in enumerate(roads, 20)
        if path != DETOUR
    )
    return osm_file(*(node(number[place], place) for place in new), *ways)


def harbor_layer(roads):
    paths, kinds, oneway = zip(*roads, strict=True)
    return lines(*paths, highway=kinds, oneway=oneway)


@pytest.mark.parametrize("build", [harbor_file, harbor_layer])
def test_only_the_service_roads_that_lead_to_a_ferry_are_kept(build):
    assert arrows(build(HARBOR), mode="drive") == "<>"
    read = streets(build(HARBOR), mode="drive")
    assert read.omissions.lines.frame(read.crs)["length"].round(-1).tolist() == [80, 1410]


def test_an_approach_goes_beyond_a_stub_of_street_on_the_pier():
    town = [(x, 1000 + x % 20) for x in range(0, 1001, 10)]
    roads = [
        ([(0, 0), *town, (1000, 0)], "residential", "no"),
        ([(0, 0), (50, 0)], "service", "no"),
        ([(50, 0), (100, 0)], "unclassified", "no"),
        ([(100, 0), (1000, 0)], "ferry", "no"),
    ]
    assert arrows(harbor_layer(roads), mode="drive") == "<>"
