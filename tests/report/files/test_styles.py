"""What a rerun does to styles. How QGIS draws them is tested with the plugin."""

import pyogrio
import pytest

import cactus_facility as cf
from tests.builders import nodes, points, road
from tests.report.files.writes import query


@pytest.fixture(scope="module")
def center():
    return cf.locate(road(), nodes(0, 2))


def styles():
    sql = "SELECT f_table_name, styleName, useAsDefault FROM layer_styles"
    rows = query("out.gpkg", sql)
    assert pyogrio.read_info("out.gpkg", layer="layer_styles")["features"] == len(rows)
    return sorted(rows)


def test_a_rerun_leaves_the_styles_of_a_fresh_file(center):
    center.to_file("out.gpkg")
    fresh = query("out.gpkg", "SELECT f_table_name, styleQML, useAsDefault FROM layer_styles")
    cf.locate(road(), nodes(0, 2), facilities=2).to_file("out.gpkg")
    assert ("catchments", "cactus_facility", 1) in styles()
    center.to_file("out.gpkg")
    assert (
        query("out.gpkg", "SELECT f_table_name, styleQML, useAsDefault FROM layer_styles") == fresh
    )


@pytest.mark.parametrize("name", ["mine", "cactus_facility"])
def test_a_style_that_the_user_saved_stays_the_default(center, name):
    center.to_file("out.gpkg")
    saved = f"styleName = '{name}', styleQML = '<qgis/>'"
    query("out.gpkg", f"UPDATE layer_styles SET {saved} WHERE f_table_name = 'demand'")
    for _ in range(2):
        center.to_file("out.gpkg")
    of_demand = (
        "SELECT styleQML = '<qgis/>', useAsDefault FROM layer_styles WHERE f_table_name = 'demand'"
    )
    assert query("out.gpkg", of_demand) == [(1, 1), (0, 0)]


def test_styles_join_a_file_of_the_users_and_those_of_another_result(center):
    points((0, 0)).to_file("out.gpkg", layer="plots")
    cf.check(road()).to_file("out.gpkg")
    center.to_file("out.gpkg")
    assert {("streets", "cactus_facility", 1), ("center", "cactus_facility", 1)} <= set(styles())
