import pickle

import networkx as nx
import numpy as np
import osmnx as ox
import pandas as pd
import pytest
import shapely

import cactus_facility as cf
from tests.builders import graph, layer, nodes, points, road, scatter, town, xy

DIRECTIONS = ["from_facility", "to_facility", "undirected"]


def test_the_tables_and_the_summary():
    solution = cf.locate(
        road(), points((0, 3), (200, 0), (1000, 0), (500, 0), id=list("aabc"), weight=[2, 2, 1, 1])
    )
    center = solution.center.iloc[0]
    assert (xy(solution.center), center.key, center.unit, center.method) == (
        (400, 0),
        0,
        "m",
        "exact",
    )
    assert center.radius == center.lower_bound == solution.radius == pytest.approx(600)
    assert solution.demand["expected_cost"].tolist() == pytest.approx([300, 600, 100])
    assert solution.demand["weighted_cost"].tolist() == pytest.approx([600, 600, 100])
    assert solution.demand["critical"].tolist() == [True, True, False]
    assert solution.locations["cost"].tolist() == pytest.approx([400, 200, 600, 100])
    for part in "Road, latitude 59.5", "0.600 km", "proven optimal", "a (0.300 km x weight 2), b":
        assert part in repr(solution)
        assert part in solution._repr_html_()
    assert pickle.loads(pickle.dumps(solution)).radius == solution.radius


def test_markup_stays_text_in_a_notebook():
    assert "&lt;b&gt;x" in cf.locate(road(), nodes(0, id=["<b>x</b>"]))._repr_html_()


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("method", ["exact", "cactus"])
def test_routes_cost_what_is_reported_and_run_with_the_traffic(direction, method):
    solution = cf.locate(town(), scatter(30), direction=direction, method=method)
    routes, locations = solution.routes(), solution.locations
    assert routes.length.tolist() == pytest.approx(locations["cost"].tolist(), abs=1e-3)
    assert routes["cost"].tolist() == locations["cost"].tolist()
    facility, place = (
        shapely.get_point(routes.geometry, end)
        for end in ((-1, 0) if direction == "to_facility" else (0, -1))
    )
    assert shapely.distance(facility, solution.center.geometry[0]).max() < 1e-6
    assert shapely.distance(place, locations.geometry).max() < 1e-6


def test_a_route_follows_bends_and_goes_round_a_one_way_loop():
    roads = graph({1: (0, 0)}, [(1, 1, {"via": [(0, 300), (400, 300), (400, 0)]})])
    solution = cf.locate(roads, points((100, 300), (350, 300)), candidates=points((200, 300)))
    assert solution.routes().length.tolist() == pytest.approx([1300, 150])
    assert solution.routes(1).length.tolist() == pytest.approx([150])
    with pytest.raises(cf.InputError, match="no id 5"):
        solution.routes([5])


def test_the_region_is_cut_at_the_exact_limits():
    region = cf.locate(road(), nodes(0, 2)).region(within=0.3)
    assert region[["start", "stop"]].to_numpy().ravel().tolist() == pytest.approx(
        [0.875, 1, 0, 250 / 600]
    )
    assert region.length.sum() == pytest.approx(300)


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize(("count", "each"), [(40, 3), (4, 150)])
@pytest.mark.parametrize("existing", [None, points((0, 0))], ids=["alone", "existing"])
def test_sites_score_within_the_limit_inside_the_region_and_not_outside(
    direction, count, each, existing
):
    roads, demand = cf.read_roads(town(12)), scatter(count, each, side=12, spread=40)
    options = {"direction": direction, "existing": existing}
    solution = cf.locate(roads, demand, **options)
    region, limit = solution.region(0.15), solution.radius * 1.15

    def radii(rows, fraction):
        return cf.evaluate(
            roads,
            demand,
            pd.DataFrame(rows[["u", "v", "key"]]).assign(fraction=fraction),
            **options,
        )["radius"]

    for share in 1e-6, 0.5, 1 - 1e-6:
        assert radii(
            region, region["start"] * (1 - share) + region["stop"] * share
        ).max() <= limit * (1 + 1e-9)
    before, after = region[region["start"] > 1e-6], region[region["stop"] < 1 - 1e-6]
    assert (
        pd.concat([radii(before, before["start"] - 1e-6), radii(after, after["stop"] + 1e-6)]).min()
        > limit
    )
    # Whole streets that were ruled out.
    others = cf.locate(roads, scatter(150, 1, side=12, seed=1)).locations.merge(
        region[["u", "v", "start"]], how="left"
    )
    others = others[others["start"].isna()]
    assert radii(others, 0.5).min() > limit


def test_the_region_obeys_restrictions():
    forbidden = layer(shapely.box(450, -5, 600, 5))
    region = cf.locate(road(), nodes(0, 2), forbidden=forbidden).region(0.2)
    assert region.length.sum() == pytest.approx(110 + 60, abs=0.01)


@pytest.mark.parametrize(
    ("within", "method", "message"),
    [(-1, "exact", "give a share"), (True, "exact", "a share"), (0.1, "cactus", "cannot honor")],
)
def test_regions_that_are_refused(within, method, message):
    with pytest.raises(cf.InputError, match=message):
        cf.locate(road(), nodes(0, 2), method=method).region(within)


@pytest.mark.parametrize("number", [int, float, np.float32, np.int64])
def test_the_region_of_ties_for_any_type_of_zero(number):
    roads = nx.Graph([("a", "b", {"length": 10}), ("b", "c", {"length": 0.7})])
    region = cf.locate(roads, pd.DataFrame({"id": 1, "node": ["a", "c"]})).region(number(0))
    assert region[["start", "stop"]].to_numpy().tolist() == [[0, 1], [0, 1]]


def test_a_map_shows_the_region_unless_told_otherwise():
    solution = cf.locate(town(), scatter())
    assert "Within 5% of the optimum" in legend(solution.plot())
    assert "Within 5% of the optimum" not in legend(solution.plot(within=None))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_static_map_composes_and_has_its_furniture():
    _, ax = ox.plot_graph(ox.load_graphml(cf.sample_paths()[0]), show=False)
    solution = cf.locate(*cf.sample_paths())
    assert solution.plot(ax) is ax
    ax.figure.canvas.draw()
    assert {"Center", "Deciding demand", "Routes of the deciding demand", "Roads"} <= set(
        legend(ax)
    )
    assert any("OpenStreetMap" in text.get_text() for text in ax.texts)
    (bar,) = ax.artists
    assert bar.txt_label.get_text() == "200 m"
    degrees = bar.size_bar.get_children()[0].get_width()
    assert degrees * 111_600 * np.cos(np.radians(60.17)) == pytest.approx(200, rel=0.01)


def test_dollar_signs_are_not_mathematics():
    ax = cf.locate(road(), nodes(0, id=[r"$\nope$"])).plot()
    ax.figure.canvas.draw()  # raises on bad mathematics
    assert ax.texts[0].get_text() == r"$\nope$"


def test_roads_without_coordinates_have_no_map():
    solution = cf.locate(nx.Graph([(0, 1, {"length": 2})]), nodes(0, 1))
    assert "50.0% of the way from node 0 to node 1" in repr(solution)
    with pytest.raises(cf.InputError, match="no coordinates"):
        solution.plot()


def test_a_share_that_looks_like_a_percentage_gets_a_warning():
    with pytest.warns(cf.InputWarning, match="5 means 500%"):
        cf.locate(road(), nodes(0, 2)).region(5)
