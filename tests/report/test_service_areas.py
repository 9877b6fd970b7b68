import geopandas as gpd
import numpy as np
import pytest
import shapely

import cactus_facility as cf
from cactus_facility.report.service_areas import MARGIN, catchment_borders, service_areas
from tests.builders import lines, points, scatter, town

COLUMNS = ["served_by", "start_cost", "stop_cost", "geometry"]


def street(*path, crs="as built"):
    frame = lines(path, served_by=["a"], start_cost=[0.0], stop_cost=[1000.0])
    return frame if crs == "as built" else frame.set_crs(crs, allow_override=True)


@pytest.mark.parametrize("crs", [None, 4326, 3857])
def test_each_street_lies_in_the_area_of_its_facility_and_band(crs):
    stations = points((100, 100), (600, 500), name=["Mill", "Dock"])
    streets = cf.locate(town(), scatter(), existing=stations, facilities=0).catchments()[COLUMNS]
    streets = streets.to_crs(crs) if crs else streets.set_crs(None, allow_override=True)
    limits = np.array([175, 325, 475, np.inf])
    areas = service_areas(streets, [475, 175, 325])
    assert areas.is_valid.all()
    shapes = areas.geometry.to_numpy()
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())
    assert areas[["from_cost", "to_cost"]].values.tolist() == [[0, 175], [175, 325], [325, 475]] * 2

    for along in 0.1, 0.5, 0.9:
        place = shapely.line_interpolate_point(streets.geometry.values, along, normalized=True)
        cost = streets["start_cost"] * (1 - along) + streets["stop_cost"] * along
        row, area = areas.sindex.query(place, "intersects")
        band = np.full(len(streets), np.inf)
        band[row] = areas["to_cost"].to_numpy()[area]
        is_clear = np.abs(cost.to_numpy()[:, None] - limits).min(axis=1) > 4  # two cells
        assert is_clear.mean() > 0.8
        assert band[is_clear].tolist() == limits[np.searchsorted(limits, cost[is_clear])].tolist()
        assert streets["served_by"].iloc[row].tolist() == areas["served_by"].iloc[area].tolist()


def test_a_lone_road_gets_a_narrow_strip_that_ends_at_the_limit():
    road = street((0, 0), (1000, 0))
    (area,) = service_areas(road, [400]).geometry
    box = np.array(area.bounds) - np.tile(road.total_bounds[:2], 2)
    assert box == pytest.approx([-MARGIN, -MARGIN, 400, MARGIN], abs=4)


@pytest.mark.parametrize(("side", "is_filled"), [(250, True), (600, False)])
def test_a_block_is_filled_but_empty_land_is_not(side, is_filled):
    ring = street((0, 0), (side, 0), (side, side), (0, side), (0, 0))
    (area,) = service_areas(ring, [2000]).geometry
    assert area.contains(ring.geometry[0].centroid) == is_filled


def test_a_band_that_nothing_reaches_has_no_row():
    areas = service_areas(street((0, 0), (900, 0)).assign(start_cost=80.0), [60])
    assert (len(areas), list(areas)) == (0, ["served_by", "from_cost", "to_cost", "geometry"])


def test_an_area_across_the_180th_meridian_is_one_piece():
    road = shapely.LineString([(179.995, -16.8), (-179.995, -16.8)])
    frame = street((0, 0), (1, 1), crs=4326).assign(geometry=gpd.GeoSeries([road], crs=4326))
    west, _, east, _ = service_areas(frame, [2000]).total_bounds
    assert (west, east) == pytest.approx((179.995, 180.005), abs=0.001)


@pytest.mark.parametrize("limits", [[], [0, 5], [np.nan]])
def test_bad_bands(limits):
    with pytest.raises(cf.InputError, match="costs above 0"):
        service_areas(street((0, 0), (9, 0)), limits)


def test_a_border_runs_where_the_facility_changes_and_a_speck_gets_none():
    paths = [[(x, y), (x + 500, y)] for x in (0, 500, 1000) for y in range(0, 1501, 50)]
    streets = lines(*paths, [(200, 725), (205, 725)], facility_id=[*np.repeat([1, 2, 0], 31), 2])
    x = shapely.get_coordinates(catchment_borders(streets, streets.total_bounds))[:, 0]
    assert set((x - streets.total_bounds[0]).round(-2)) == {500, 1000}


def test_a_stretch_of_no_length_is_passed_over():
    paths = [(0, 0), (500, 0)], [(500, 0), (500, 0)], [(500, 0), (900, 0)]
    streets = lines(*paths, facility_id=[0, 1, 2], start_cost=0.0, stop_cost=1.0)
    assert len(catchment_borders(streets, streets.total_bounds)) == 1
    assert service_areas(streets, [5])["facility_id"].tolist() == [0, 2]
