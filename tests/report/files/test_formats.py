"""Awkward tables in the formats that hold one layer, and in a GeoPackage."""

from pathlib import Path

import pandas as pd
import pyogrio
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cactus_facility as cf
from cactus_facility.report.files.export import export
from cactus_facility.report.files.shapefile import SHORT_NAMES, short_names
from tests.builders import layer, nodes, points, road

SUFFIXES = [".gpkg", ".geojson", ".shp", ".parquet", ".csv"]


def round_trip(frame, suffix):
    export(f"out{suffix}", {"sites": lambda: frame}, record={})
    if suffix == ".csv":
        return pd.read_csv("out.csv")
    if suffix == ".parquet":
        return pd.read_parquet("out.parquet")
    return pyogrio.read_dataframe(f"out{suffix}", layer=0)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_empty_layer(suffix):
    read = round_trip(points((0, 0), fraction=[0.5], street=["a"])[:0], suffix)
    assert len(read) == 0
    if suffix != ".geojson":  # which has its columns only in its features
        assert list(read)[:2] == ["fraction", "street"]
    if suffix in (".gpkg", ".shp"):
        assert pyogrio.read_info(f"out{suffix}", layer=0)["geometry_type"] == "Point"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_table_without_geometry(suffix):
    read = round_trip(pd.DataFrame({"facilities": [1, 2], "value": [2.5, None]}), suffix)
    assert read["facilities"].tolist() == [1, 2]
    assert read["value"].fillna(-1).tolist() == [2.5, -1]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_points_among_lines_and_a_row_without_a_shape(suffix):
    frame = layer("POINT (1 1)", "LINESTRING (0 0, 5 5)", "POINT (2 2)", load=[1.5, 3.25e12, 0])
    frame.loc[2, "geometry"] = None
    assert round_trip(frame, suffix)["load"].tolist() == [1.5, 3.25e12, 0]
    assert len(round_trip(frame.drop(index=1), suffix)) == 2


def test_the_callers_table_is_not_changed():
    frame = layer("POINT (1 1)", "LINESTRING (0 0, 5 5)", id=[(1, 2), "=b"], wkt=[1, 2])
    before = frame.copy()
    for suffix in SUFFIXES:
        round_trip(frame, suffix)
    pd.testing.assert_frame_equal(frame, before)


@given(
    st.lists(
        st.sampled_from([*SHORT_NAMES, *SHORT_NAMES.values()]) | st.text("aAä_1", min_size=1),
        unique=True,
    )
)
def test_shapefile_names_are_short_and_distinct_and_ours_never_change(names):
    short = short_names(names)
    assert len({name.lower() for name in short.values()}) == len(names)
    assert all(len(name.encode()) <= 10 for name in short.values())
    assert all(short[name] == SHORT_NAMES[name] for name in names if name in SHORT_NAMES)


def test_one_warning_names_the_columns_that_a_shapefile_renames():
    frame = points((0, 0), population_2020=[1], population_2030=[2], prob=[3], probability=[4])
    with pytest.warns(cf.InputWarning, match="population_2030 is populati_1") as caught:
        read = round_trip(frame, ".shp")
    assert len(caught) == 1
    assert read.iloc[0, :4].to_dict() == {"population": 1, "populati_1": 2, "prob_1": 3, "prob": 4}


def test_one_warning_says_that_a_shapefile_cuts_long_text():
    with pytest.warns(cf.InputWarning, match="cannot hold everything") as caught:
        round_trip(points((0, 0), (1, 1), a=["x" * 300] * 2, b=["y" * 300] * 2), ".shp")
    assert len(caught) == 1


def test_formulas_stay_text_in_a_csv():
    frame = points(*[(0, 0)] * 4, **{"=1+1": ["=1+1", "@x", "-5", "b"]})
    assert round_trip(frame, ".csv")["'=1+1"].tolist() == ["'=1+1", "'@x", "-5", "b"]


@pytest.mark.parametrize("names", [("Lon", "Lat"), ("lon", "lat"), ("Longitude", "Latitude")])
@pytest.mark.filterwarnings("ignore::cactus_facility.InputWarning")
def test_scored_sites_keep_their_own_coordinates_and_read_back(names):
    given_xy = points((300, 40)).to_crs(4326).get_coordinates().set_axis(names, axis=1)
    scored = cf.evaluate(road(), nodes(0, 2), given_xy)
    sheet = round_trip(scored, ".csv")
    assert len({name.lower() for name in sheet}) == sheet.shape[1]
    assert sheet.iloc[0, :2].tolist() == pytest.approx(given_xy.iloc[0].tolist(), abs=1e-12)
    again = cf.evaluate(road(), nodes(0, 2), Path("out.csv"))
    assert again["radius"].tolist() == pytest.approx(scored["radius"].tolist())
