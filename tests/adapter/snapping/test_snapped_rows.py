import geopandas as gpd
import numpy as np
import osmnx as ox
import pandas as pd
import pytest
import shapely

import cactus_facility as cf
from tests.builders import UTM, layer, lines, points, road, scatter, town

ENDS = points((100, 10), (900, 10))


def table(frame, *names):
    return pd.DataFrame(frame.get_coordinates().to_numpy(), columns=names)


@pytest.mark.parametrize(
    "roads", [road(), ox.project_graph(road(), to_latlong=True)], ids=["utm", "degrees"]
)
@pytest.mark.parametrize(
    "demand",
    [ENDS.to_crs(3857), table(ENDS.to_crs(4326), "lon", "lat"), table(ENDS.to_crs(4326), "x", "y")],
)
def test_demand_is_reprojected(roads, demand):
    assert cf.locate(roads, demand).radius == pytest.approx(400, abs=0.01)


def test_bare_coordinates_are_taken_only_where_one_reading_fits():
    assert cf.locate(road(), table(ENDS, "x", "y")).radius == pytest.approx(400)
    with pytest.raises(cf.InputError, match=r"neither .*crs="):
        cf.locate(road(), table(ENDS.to_crs(3857), "x", "y"))
    at_null_island = gpd.GeoSeries([shapely.LineString([(0, 0), (900, 0)])], crs=3857)
    with pytest.raises(cf.InputError, match=r"both .*crs="):
        cf.locate(at_null_island, pd.DataFrame({"x": [0.001], "y": [0.0]}))


@pytest.mark.parametrize("demand", [table(ENDS.to_crs(4326), "lat", "lon"), table(ENDS, "y", "x")])
def test_swapped_coordinates(demand):
    with pytest.raises(cf.InputError, match="swapped"):
        cf.locate(road(), demand)


def test_a_swap_that_leaves_the_globe():
    sydney = gpd.GeoSeries([shapely.LineString([(151.2, -33.9), (151.21, -33.9)])], crs=4326)
    with pytest.raises(cf.InputError, match="swapped, in row 1"):
        cf.locate(
            sydney.to_crs(32756), pd.DataFrame({"lon": [151.2, -33.9], "lat": [-33.9, 151.2]})
        )


def test_a_failed_geocode():
    demand = table(ENDS.to_crs(4326), "lon", "lat")
    demand.loc[7] = 0
    with pytest.raises(cf.InputError, match="0, 0, as after a failed geocode, in row 7"):
        cf.locate(road(), demand)


def test_the_nearest_road_is_nearest_in_metres():
    # In degrees, 111 m north is less than 93 m east.
    roads = lines([(-200, 111), (93, 111)], [(93, 111), (93, -200)]).to_crs(4326)
    assert cf.locate(roads, points((0, 0))).locations["snap_distance"][0] == pytest.approx(
        93, abs=0.1
    )


def test_snapping_agrees_with_shapely():
    roads, demand = town(), points(*np.random.default_rng(0).uniform(-300, 1000, (500, 2)))
    streets = ox.graph_to_gdfs(roads, nodes=False).union_all()
    found = cf.locate(roads, demand).locations
    assert found.distance(demand).tolist() == pytest.approx(
        demand.distance(streets).tolist(), abs=0.011
    )


def test_a_tie_goes_to_the_first_street_in_any_crs():
    roads = lines([(-50, 0), (-50, 100)], [(-50, 100), (50, 100)], [(50, 100), (50, 0)])
    for crs in UTM, 4326:
        assert cf.locate(roads, points((0, 20)).to_crs(crs)).locations["u"][0] == 0


def test_rounded_coordinates_of_a_junction_are_the_junction():
    roads = ox.load_graphml(cf.sample_paths()[0])
    junctions = ox.graph_to_gdfs(roads, edges=False).reset_index()
    exact, rounded = (
        cf.evaluate(roads, cf.sample_paths()[1], sites)["radius"].tolist()
        for sites in (pd.DataFrame({"node": junctions["osmid"]}), junctions[["x", "y"]].round(6))
    )
    assert rounded == pytest.approx(exact)


def test_far_rows_are_warned_of_refused_or_dropped():
    with pytest.warns(cf.InputWarning, match=r"over 500 m away: row 1 \(600 m\)"):
        cf.locate(road(), points((0, 0), (1000, 600)))
    demand = points((0, 0), (200, 0), (1000, 6000), (0, 9000), id=list("abbc"))
    with pytest.raises(cf.InputError, match=r"max_snap.*rows 3 \(9,00\d m\), 2 .*drop_far=True"):
        cf.locate(road(), demand)
    with pytest.warns(cf.InputWarning, match="Left out"):
        solution = cf.locate(road(), demand, drop_far=True)
    assert solution.radius == pytest.approx(100)
    assert solution.locations["probability"].tolist() == [1, 1]


def test_a_far_row_without_probability_is_harmless():
    demand = points((0, 0), (0, 9000), id=["a", "a"], probability=[1, 0])
    assert cf.locate(road(), demand).radius == 0


def test_a_zone_is_spread_over_its_roads_by_length():
    solution = cf.locate(road(), layer(shapely.box(300, -10, 700, 10)))
    share = solution.locations.groupby("u")["probability"].sum()
    assert share.tolist() == pytest.approx([0.25, 0.75])
    assert cf.evaluate(road(), layer(shapely.box(300, -10, 700, 10)), points((0, 0)))["radius"][
        0
    ] == pytest.approx(500)
    assert "zones are approximated" in repr(solution)


def test_multipoints_and_zones_without_roads():
    demand = layer("MULTIPOINT (0 0, 200 0)", shapely.box(880, 50, 920, 90), id=["a", "b"])
    solution = cf.locate(road(), demand)
    assert solution.locations["probability"].tolist() == [0.5, 0.5, 1]
    assert solution.radius == pytest.approx(400, abs=0.01)


def test_lines_are_no_demand():
    with pytest.raises(cf.InputError, match="no point or polygon in row 0"):
        cf.read_demand(lines([(0, 0), (1, 1)]))


def test_exported_locations_read_back_to_the_same_answer():
    first = cf.locate(town(), scatter().drop(columns="weight"))
    first.to_file("locations.csv", layer="locations")
    assert cf.locate(town(), "locations.csv").radius == pytest.approx(first.radius, rel=1e-12)


def test_an_absurd_coordinate_is_off_the_map():
    roads = road()
    del roads.graph["crs"]
    demand = pd.DataFrame({"x": [500_000, 1e300], "y": 6_600_000})
    with pytest.raises(cf.InputError, match=r"row 1 \(off the map\)"):
        cf.locate(roads, demand)
