from dataclasses import replace

import numpy as np
import pytest
import shapely

import cactus_facility as cf
from cactus_facility.report.maps.palette import COLORS
from cactus_facility.report.maps.static_map import draw
from cactus_facility.report.maps.web_map import web_map
from cactus_facility.report.service_areas import service_areas
from tests.builders import points, scatter, town
from tests.report.maps.scenes import layers, plan

EXISTING, NEW = "Existing facility (share of demand)", "New facility (share of demand)"


def same_places(layer, frame):
    return shapely.get_coordinates(layer.shapes).tolist() == frame.get_coordinates().values.tolist()


def test_existing_facilities_are_numbered_only_where_nothing_is_new():
    today = layers(plan(0, stations=3))[EXISTING]
    assert today.badges == ["1", "2", "3"]
    assert [line.split(" (")[0] for line in today.key] == ["Post 0", "Post 1", "Post 2"]
    scene = plan(1, stations=3, site_label="New facility")
    planned = layers(scene)
    assert planned["Existing facility"].badges == [""] * 3
    (color,) = planned[NEW].colors
    expected = np.where(scene.catchments["facility"] == 0, color, COLORS["served_before"])
    assert planned["Streets, by nearest facility"].colors.tolist() == expected.tolist()


def test_an_exported_plan_is_not_keyed_by_bare_numbers():
    roads, demand = town(4), scatter(10, 1, 4)
    earlier = cf.locate(roads, demand, facilities=2).center
    legend = cf.locate(roads, demand, facilities=0, existing=earlier).plot().get_legend()
    assert [text.get_text()[:9] for text in legend.get_texts()[:2]] == ["1  Site 1", "2  Site 2"]


def test_a_share_is_of_the_weight():
    scene = plan(2)
    weight = scene.locations["weight"]
    share = weight[scene.locations["facility"] == 1].sum() / weight.sum()
    assert layers(scene)[NEW].key[1] == f"Street 1 ({share:.0%})"


def test_with_capacities_every_facility_says_how_full_it_is():
    scene = plan(2, stations=2)
    scene.facilities[["load", "capacity"]] = [[5, 10], [9, 9], [1, 4], [7, np.inf]]
    scene.locations.loc[:4, "facility"] = -1
    shown = layers(scene)
    assert shown["New facility"].key == ["Street 0 (50% full)", "Street 1 (100% full)"]
    assert shown["Existing facility"].key == ["Post 0 (25% full)", "Post 1"]
    assert shown["Existing facility"].badges == ["3", "4"]
    assert same_places(shown["Unserved demand"], scene.locations[:5])
    assert same_places(shown["Demand, sized by weight"], scene.locations[5:])


def test_a_closure_shows_what_closes_and_who_is_worse_off():
    scene = plan(1, stations=3)
    scene.facilities.loc[3, "status"] = "closed"
    scene.locations["worse_by"] = [250, 1500, -80, np.nan] + [0] * 56
    shown = layers(scene)
    assert same_places(shown["Facility that closes"], scene.facilities[3:])
    worse = shown["Worse off, by up to 1.500 km"]
    assert same_places(worse, scene.locations[:2])
    assert "worse off by 0.250 km" in worse.tip(0)


def test_demand_that_is_often_late_is_marked():
    scene = plan(2, standard=5000)
    scene.locations["on_time"] = [0.6] + [0.95] * 59
    late = layers(scene)["On time in 50% to 90% of trips"]
    assert same_places(late, scene.locations[:1])
    assert "on time in 60% of trips" in late.tip(0)


def test_demand_that_is_cut_off_is_on_the_map():
    cut_off = points((5000, 0), id=["farm"])
    scene = plan(2, cut_off=cut_off, land={"blocked": cut_off.buffer(100)[0]})
    assert same_places(layers(scene)["Demand that is cut off"], cut_off)
    assert draw(scene, None).get_xlim()[1] > cut_off.geometry.x[0]
    assert "Blocked land" in web_map(scene, None).get_root().render()


def test_a_matrix_joins_each_point_to_its_facility():
    scene = plan(3, streets=None, catchments=None)
    lines = layers(scene)["Straight line to the facility"].shapes
    assert shapely.length(lines) == pytest.approx(scene.locations["cost"])
    assert "Straight line" in web_map(scene, None).get_root().render()
    scene.locations.loc[0, "geometry"] = None
    with pytest.raises(cf.InputError, match="needs coordinates"):
        draw(scene, None)


def test_both_maps_show_the_bands():
    scene = plan(2)
    streets = scene.catchments.rename(columns={"cost": "start_cost"})
    areas = service_areas(streets.assign(stop_cost=streets["start_cost"]), [200, 400])
    scene = replace(scene, service_areas=areas)
    legend = " ".join(text.get_text() for text in draw(scene, None).get_legend().get_texts())
    for text in legend, web_map(scene, None).get_root().render():
        assert "Within 0.2 km" in text
        assert "0.2 to 0.4 km" in text
    assert set(layers(scene)["Within 0.2 km"].colors) == set(layers(scene)[NEW].colors)
