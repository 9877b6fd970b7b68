import networkx as nx
import pytest
import shapely

import cactus_facility as cf
from tests.builders import layer, nodes, placed, points, road, xy

ENDS = nodes(0, 2)


def land(start, stop):
    return layer(shapely.box(start, -50, stop, 50))


@pytest.mark.parametrize(
    ("options", "east"),
    [
        ({"allowed": land(100, 250)}, 250),
        ({"allowed": land(100, 250).to_crs(4326)}, 250),
        ({"allowed": placed(shapely.box(100, -5, 250, 5))}, 250),
        ({"allowed": layer("POLYGON ((100 -9, 250 9, 250 -9, 100 9, 100 -9))")}, 250),
        ({"forbidden": land(300, 620)}, 620),
        ({"forbidden": layer(shapely.box(0, 0, 1000, 50))}, 500),
        ({"allowed": land(0, 600), "forbidden": land(350, 900)}, 350),
        ({"candidates": points((100, 20), (700, 20))}, 700),
        ({"exclude": "name=East Road"}, 400),
    ],
)
def test_restrictions_move_the_center_but_not_the_travel(options, east):
    solution = cf.locate(road(), ENDS, **options)
    assert xy(solution.center) == (east, 0)
    assert (
        solution.radius == solution.lower_bound == pytest.approx(max(east, 1000 - east), abs=0.01)
    )


@pytest.mark.parametrize(
    ("tags", "exclude"),
    [
        ({"highway": "motorway_link"}, "motorway"),
        ({"highway": ["trunk", "primary"]}, ["primary"]),
        ({"tunnel": "yes"}, ["tunnel"]),
        ({"tunnel": "yes"}, "tunnel=T"),
    ],
)
def test_excluded_classes(tags, exclude):
    roads = road()
    nx.set_edge_attributes(roads, {(1, 2, 0): tags, (2, 1, 0): tags, (0, 1, 0): {"tunnel": "no"}})
    assert cf.locate(roads, ENDS, exclude=exclude).radius == 600


def test_candidates_are_named_and_filtered():
    candidates = points((100, 0), (500, 0), (800, 0), name=["Mill", "Green", "Quay"])
    with pytest.warns(cf.InputWarning, match="left out .*: Green"):
        solution = cf.locate(road(), ENDS, candidates=candidates, forbidden=land(450, 550))
    assert solution.center["candidate"][0] == "Quay"
    assert solution.region(0.2).geom_type.tolist() == ["Point", "Point"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"allowed": land(2000, 3000)}, "nowhere to build"),
        ({"forbidden": land(-10, 1010)}, "nowhere to build"),
        ({"allowed": points((0, 0))}, "polygons only"),
        ({"candidates": land(0, 10)}, "a site must be one point"),
        ({"candidates": points((0, 9000))}, "candidates: no usable road"),
        ({"exclude": "name=Esat Road"}, "which no road has.*East Road"),
        ({"exclude": "motorway"}, "no column 'highway'"),
        ({"method": "cactus", "existing": ENDS, "exclude": "x"}, "cannot honor existing, exclude"),
    ],
)
def test_restrictions_that_cannot_be_met(options, message):
    with pytest.raises(cf.InputError, match=message):
        cf.locate(road(), ENDS, **options)


def test_forbidden_land_in_the_wrong_place_gets_a_warning():
    with pytest.warns(cf.InputWarning, match="forbids nothing"):
        cf.locate(road(), ENDS, forbidden=land(300, 600).set_crs(3857, allow_override=True))


def test_one_more_facility():
    demand = points((0, 0), (100, 0), (600, 0), (1000, 0), id=["west", "west", "mid", "east"])
    solution = cf.locate(road(), demand, existing=points((0, 0), id=["Old"]))
    assert (solution.radius_before, solution.radius) == pytest.approx((1000, 200))
    assert solution.demand["served_by"].tolist() == ["Old", "new", "new"]
    assert solution.routes().length.tolist() == pytest.approx([0, 100, 200, 200])
    assert "1.000 km with the existing facilities alone" in repr(solution)


def test_a_point_uses_one_facility_for_all_its_locations():
    with pytest.warns(cf.InputWarning, match="No new site can lower"):
        solution = cf.locate(road(), nodes(0, 2, id=["a", "a"]), existing=nodes(0))
    assert solution.radius == solution.radius_before == 500
    assert "no new site can lower it" in repr(solution)


def test_an_exported_solution_stands_for_its_center():
    cf.locate(road(), nodes(0, 1)).to_file("first.gpkg")
    assert cf.evaluate(road(), ENDS, "first.gpkg")["radius"].tolist() == [800]
    assert cf.locate(road(), ENDS, existing="first.gpkg").radius == 200


def test_an_exported_center_is_not_taken_for_the_users_own_layer_beside_it():
    points((900, 0)).to_file("city.gpkg", layer="stations")
    cf.locate(road(), nodes(0, 1)).to_file("city.gpkg")
    with pytest.raises(cf.InputError, match="it has the layers stations, center"):
        cf.locate(road(), ENDS, existing="city.gpkg")
