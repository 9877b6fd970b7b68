import re
from datetime import timedelta

import geopandas as gpd
import osmnx as ox
import pytest
import shapely

import cactus_facility as cf
from tests.builders import TRUE_METRE, layer, lines, placed, points, road

MAIN = [(0, 0), (1000, 0)]
CORNERS = points((0, 0), (300, 500))


def radius(roads, demand=CORNERS, cost="length", **options):
    return cf.locate(cf.read_roads(roads, **options), demand, cost=cost).radius


@pytest.mark.parametrize(
    "roads",
    [
        lines(MAIN, [(300, 0), (300, 500)]),
        lines(MAIN, [(300, 0.3), (300, 500)]),
        lines(MAIN, [(300, -0.3), (300, 500)]),
        lines([(0, 0), (300, 0), (1000, 0)], [(300, -200), (300, 0), (300, 500)]),
        lines([(0, 0, 5), (1000, 0, 90)], [(300, 0, 0), (300, 500, 0)]),
        lines([(0, 0), (1000, 0), (1000, 500), (300, 500), (300, 0)]),
        layer("MULTILINESTRING ((0 0, 1000 0), (300 0, 300 500))", "LINESTRING EMPTY"),
        lines(MAIN, [(300, 0), (300, 500)], length=[1, 1]).to_crs(3857),
        lines(MAIN, [(300, 0), (300, 500)], u=[1, 1], v=[2, 3]).reindex([0, 5, 1]),
    ],
    ids=[
        "touch",
        "short",
        "long",
        "vertex",
        "heights",
        "itself",
        "multipart",
        "mercator",
        "empty row",
    ],
)
def test_lines_join_where_they_touch(roads):
    assert radius(roads) == pytest.approx(400 * TRUE_METRE, abs=0.2)


def test_a_wider_gap_needs_a_wider_tolerance():
    roads = lines(MAIN, [(300, 3), (300, 500)])
    with pytest.warns(cf.InputWarning, match="raise tolerance"):
        radius(roads, points((0, 0), (300, 400)))
    assert radius(roads, tolerance=5) == pytest.approx(398.5 * TRUE_METRE, abs=0.01)


def test_a_crossing_is_a_bridge_unless_told_otherwise():
    roads = lines(MAIN, [(300, -200), (300, 500)])
    with pytest.warns(cf.InputWarning, match="join_crossings=True"):
        radius(roads, points((0, 0), (300, 400)))
    assert radius(roads, join_crossings=True) == pytest.approx(400 * TRUE_METRE, abs=0.01)


def test_a_cost_is_shared_among_the_parts_of_its_line():
    roads = lines(MAIN, [(300, 0), (300, 500)], toll=[10, 5], kmh=[36, 18])
    assert radius(roads, cost="toll") == pytest.approx((3 + 5) / 2)
    assert radius(roads, cost="travel_time", speed="kmh") == pytest.approx(65 * TRUE_METRE)


@pytest.mark.parametrize(
    ("values", "metres"),
    [
        (["yes", "no"], 100),
        ([True, False], 100),
        ([1, 0], 100),
        (["Y", "N"], 100),
        (["-1", None], 300),
        (["TF", ""], 300),
        (["F", "B"], 100),
        (["T", "B"], 300),
    ],
)
def test_one_way_columns(values, metres):
    roads = lines([(0, 0), (100, 0)], [(100, 0), (100, 100), (0, 100), (0, 0)], DIR=values)
    scored = cf.evaluate(cf.read_roads(roads, oneway="dir"), points((100, 0)), points((0, 0)))
    assert scored["radius"][0] == pytest.approx(metres * TRUE_METRE)


def test_unclear_one_way_values_and_missing_columns():
    roads = lines(MAIN, MAIN, oneway=["T", "F"])
    with pytest.raises(cf.InputError, match="unclear meaning: 'T', 'F'"):
        cf.read_roads(roads)
    with pytest.raises(cf.InputError, match=r"no column 'way'\. They have: oneway"):
        cf.read_roads(roads, oneway="way")


def test_a_street_drawn_once_for_each_direction_is_one_street():
    assert "1 street (0 one-way)" in repr(cf.read_roads(lines(MAIN, MAIN[::-1], oneway=[1, 1])))


def test_a_layer_without_a_crs_says_so():
    roads = gpd.GeoDataFrame(geometry=[shapely.LineString([(0, 0), (1, 0)])])
    with pytest.warns(cf.InputWarning, match="no coordinate system"):
        assert radius(roads, [shapely.Point(0, 0), shapely.Point(0.5, 0.1)]) == 0.25


def test_the_choice_of_layer():
    CORNERS.to_file("city.gpkg", layer="homes")
    lines(MAIN).to_file("city.gpkg", layer="roads")
    assert "1 street " in repr(cf.read_roads("city.gpkg"))
    lines(MAIN, [(0, 0), (0, 50)]).to_file("city.gpkg", layer="rivers")
    with pytest.raises(cf.InputError, match=r"layers roads, rivers\. Choose"):
        cf.read_roads("city.gpkg")
    assert "2 streets" in repr(cf.read_roads("city.gpkg", layer="rivers"))


@pytest.mark.parametrize(
    "form", ["frame", "directed", "undirected", ".shp", ".geojson", ".fgb", ".parquet"]
)
def test_what_osmnx_exports_gives_the_answer_of_its_graph(form):
    path, demand = cf.sample_paths()
    graph = ox.load_graphml(path)
    source = edges = ox.graph_to_gdfs(graph, nodes=False)
    if form in ("directed", "undirected"):
        ox.save_graph_geopackage(graph, source := "roads.gpkg", directed=form == "directed")
    elif form != "frame":
        edges, source = edges[["oneway", "length", "geometry"]], f"roads{form}"
        (edges.to_parquet if form == ".parquet" else edges.to_file)(source)
    expected, found = cf.locate(graph, demand), cf.locate(source, demand)
    assert found.radius == pytest.approx(expected.radius, rel=1e-9)
    assert found.locations["cost"].tolist() == pytest.approx(expected.locations["cost"].tolist())


def test_clipped_osmnx_edges_are_measured_anew():
    edges = ox.graph_to_gdfs(road(), nodes=False).clip(placed(shapely.box(-1, -1, 600, 1)))
    with pytest.warns(cf.InputWarning, match="as after clipping: 2 edges"):
        assert radius(edges, points((0, 0), (600, 0))) == pytest.approx(300, abs=0.1)


def test_edges_of_an_undirected_graph_have_lost_their_directions():
    path, demand = cf.sample_paths()
    graph = ox.load_graphml(path).to_undirected()
    with pytest.warns(cf.InputWarning, match="all are taken as two-way"):
        assert radius(ox.graph_to_gdfs(graph, nodes=False), demand) == pytest.approx(
            radius(graph, demand)
        )


def test_arcs_without_node_columns_are_still_paired():
    roads = lines(MAIN, MAIN[::-1], toll=[1, 3])
    assert radius(roads, points((0, 0), (1000, 0)), cost="toll") == pytest.approx(0.75)


@pytest.mark.parametrize(
    "column",
    [{"travel_tim": [80]}, {"TRAVEL_TIME": [80]}, {"travel_time": [timedelta(seconds=80)]}],
)
def test_travel_times_however_they_were_saved(column):
    assert radius(lines(MAIN, **column), points((0, 0), (1000, 0)), "travel_time") == pytest.approx(
        40
    )


def test_a_road_that_lost_its_geometry_gets_a_warning():
    roads = lines(MAIN, MAIN, name=["a", "b"])
    roads.loc[1, "geometry"] = None
    with pytest.warns(cf.InputWarning, match="having no line: 1 row"):
        cf.read_roads(roads)


@pytest.mark.parametrize(
    ("side", "tolerance", "message"), [(6, 150, r"collapses \d+ streets"), (40, 1e6, "was used")]
)
def test_a_tolerance_larger_than_the_blocks(side, tolerance, message):
    corners = [(100 * x, 100 * y) for x in range(side) for y in range(side)]
    blocks = [[(x, y), end] for x, y in corners for end in ((x + 100, y), (x, y + 100))]
    with pytest.warns(cf.InputWarning, match="larger than the blocks") as caught:
        cf.read_roads(lines(*blocks), tolerance=tolerance)
    assert re.search(message, str(caught[0].message))
    cf.read_roads(lines(*blocks), tolerance=20)


def test_a_segment_across_the_180th_meridian():
    ends = [(179.99, -16.8), (-179.98, -16.8)]
    roads = gpd.GeoSeries([shapely.LineString(ends)], crs=4326)
    center = cf.locate(roads, gpd.GeoSeries(shapely.points(ends), crs=4326)).center
    assert center.geometry[0].x == pytest.approx(-179.995)
