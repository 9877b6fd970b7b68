import json
import shutil
import subprocess
import warnings
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest

import cactus_facility as cf
from cactus_facility.report import solution as solution_module
from cactus_facility.report.files.export import check_output
from cactus_facility.report.files.shapefile import SHORT_NAMES
from tests.builders import UTM, nodes, points, road, scatter, town


@pytest.fixture(scope="module")
def solution():
    return cf.locate(town(), scatter())


def layers(path):
    return set(pyogrio.list_layers(path)[:, 0]) - {"layer_styles"}


def test_a_geopackage_holds_every_layer_and_the_record(solution):
    solution.to_file("out.gpkg")
    assert layers("out.gpkg") == {"center", "demand", "locations", "routes", "region", "center_run"}
    for name in "center", "demand", "locations":
        pd.testing.assert_frame_equal(
            gpd.read_file("out.gpkg", layer=name), getattr(solution, name), check_dtype=False
        )
    record = dict(gpd.read_file("out.gpkg", layer="center_run").to_numpy())
    assert (record["version"], record["format_version"]) == (cf.__version__, "1")
    assert json.loads(record["options"])["direction"] == "from_facility"


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="GDAL's ogrinfo is not installed")
@pytest.mark.parametrize("name", ["out.gpkg", "out.geojson", "out.shp", "out.csv"])
def test_gdal_reads_it_without_complaint(solution, name):
    solution.to_file("out.gpkg")
    solution.to_file(name, layer=None if name == "out.gpkg" else "routes")
    info = subprocess.run(
        ["ogrinfo", "-so", "-al", name], capture_output=True, text=True, check=True
    )
    assert not info.stderr
    assert f"Feature Count: {len(solution.locations)}" in info.stdout


def test_the_formats_that_hold_one_layer(solution):
    for name in "a.geojson", "a.shp", "a.parquet", "a.csv":
        solution.to_file(name)
    lon, lat = solution.center.to_crs(4326).get_coordinates().iloc[0]
    (feature,) = json.loads(Path("a.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"] == pytest.approx([lon, lat])
    assert pd.read_csv("a.csv").loc[0, ["lon", "lat", "radius"]].tolist() == pytest.approx(
        [lon, lat, solution.radius]
    )
    assert gpd.read_file("a.shp")["lower_bnd"][0] == pytest.approx(solution.lower_bound)
    assert gpd.read_parquet("a.parquet").crs == UTM


@pytest.mark.parametrize("layer", ["center", "demand", "locations", "routes", "region", "existing"])
def test_no_shapefile_name_is_cut(layer):
    solution = cf.locate(road(), nodes(0, 2, id=[(1, 2), "b"]), existing=nodes(0))
    solution.to_file("out.shp", layer=layer)  # GDAL would warn
    assert len(gpd.read_file("out.shp"))


@pytest.mark.parametrize(
    ("name", "start"),
    [("m.png", b"\x89PNG"), ("m.pdf", b"%PDF"), ("m.svg", b"<?xml"), ("m.html", b"<!DOC")],
)
def test_maps(solution, name, start):
    solution.to_file(name)
    assert Path(name).read_bytes().startswith(start)


def test_the_users_layers_stay_and_our_stale_ones_go(solution):
    points((0, 0), owner=["me"]).to_file("out.gpkg", layer="plots")
    cf.locate(town(), scatter(), method="cactus").to_file("out.gpkg")
    assert {"plots", "cactus"} <= layers("out.gpkg")
    solution.to_file("out.gpkg")
    assert "cactus" not in layers("out.gpkg")
    assert gpd.read_file("out.gpkg", layer="plots")["owner"][0] == "me"
    assert gpd.read_file("out.gpkg", layer="center")["method"].tolist() == ["exact"]


def test_a_users_layer_with_one_of_our_names_is_not_replaced(solution):
    points((0, 0)).to_file("out.gpkg", layer="Demand")
    with pytest.raises(cf.InputError, match="layers of your own named demand"):
        solution.to_file("out.gpkg")


def test_a_layer_that_the_user_wrote_anew_is_theirs(solution):
    solution.to_file("out.gpkg")
    points((0, 0)).to_file("out.gpkg", layer="demand")
    with pytest.raises(cf.InputError, match="layers of your own named demand"):
        solution.to_file("out.gpkg")


def test_a_solution_and_a_study_share_a_file(solution):
    solution.to_file("out.gpkg")
    before = layers("out.gpkg")
    cf.study(road(), {"a": nodes(0)}).to_file("out.gpkg")
    assert layers("out.gpkg") == before | {"centers", "robust", "regret", "centers_run"}


def test_an_input_shapefile_is_safe_in_any_letter_case():
    points((0, 0)).to_file("calls.shp")
    with pytest.raises(cf.InputError, match="is an input"):
        cf.locate(road(), "calls.shp").to_file("calls.SHP")


def test_an_input_is_not_overwritten():
    nodes(0, 2).to_csv("demand.csv")
    Path("link.csv").symlink_to("demand.csv")
    for name in "demand.csv", "link.csv":
        with pytest.raises(cf.InputError, match="is an input"):
            cf.locate(road(), cf.read_demand("demand.csv")).to_file(name)


def test_a_large_demand_exports_its_deciding_routes_and_says_so(solution, monkeypatch):
    monkeypatch.setattr(solution_module, "_MOST_ROUTES", 20)
    with pytest.warns(cf.InputWarning, match="deciding points only"):
        solution.to_file("out.gpkg")
    assert set(gpd.read_file("out.gpkg", layer="routes")["id"]) == set(
        solution.demand.query("critical")["id"]
    )


@pytest.mark.parametrize(
    ("name", "layer", "message"),
    [
        ("out.docx", None, "no known extension"),
        ("no/out.csv", None, "folder that does not exist"),
        (f"{'x' * 300}.csv", None, "name too long"),
        ("out.csv", "cactus", "no layer 'cactus'"),
        ("out.png", "routes", "applies only"),
    ],
)
def test_bad_outputs(solution, name, layer, message):
    with pytest.raises(cf.InputError, match=message):
        solution.to_file(name, layer=layer)
    assert not list(Path().iterdir())


def results():
    stations = points((0, 0), (700, 700), name=["Mill", "Dock"])
    options = {"existing": stations, "standard": 400}
    scenarios = {"a": scatter(4, 2), "b": scatter(4, 2, seed=1)}
    options_among_candidates = options | {"candidates": points((200, 500), (500, 200), (300, 300))}
    return [
        cf.locate(town(), scatter(), facilities=0, **options),
        cf.locate(town(), scatter(), facilities=2, **options_among_candidates),
        cf.study(town(), scenarios, facilities=2, **options_among_candidates),
        cf.check(town(), scatter()),
        cf.tradeoff(town(), scatter(), facilities=range(3), **options_among_candidates),
    ]


def test_every_layer_of_every_result_fits_a_shapefile_and_is_in_the_manual():
    manual = "".join(
        page.read_text("utf-8") for page in Path(__file__).parents[3].glob("docs/*.md")
    )
    with warnings.catch_warnings(action="ignore", category=cf.InputWarning):
        made = results()
    for number, result in enumerate(made):
        result.to_file(f"{number}.gpkg")
        for name in layers(f"{number}.gpkg"):
            if not name.endswith("_run"):
                result.to_file("out.shp", layer=name)  # a name that is cut would warn
                whole, short = gpd.read_file(f"{number}.gpkg", layer=name), gpd.read_file("out.shp")
                assert len(short) == len(whole)
                columns = whole.columns.drop("geometry", errors="ignore")
                assert [SHORT_NAMES.get(column, column) for column in columns] == list(short)[:-1]
                assert [word for word in (name, *columns) if f"`{word}`" not in manual] == []
    assert all(f"| `{long}` | `{short}` |" in manual for long, short in SHORT_NAMES.items())


def test_one_center_replaces_a_plan_with_more_layers(solution):
    cf.locate(town(), scatter(), facilities=2, existing=points((0, 0))).to_file("out.gpkg")
    assert {"catchments", "service", "existing"} <= layers("out.gpkg")
    solution.to_file("out.gpkg")
    assert layers("out.gpkg") == {"center", "demand", "locations", "routes", "region", "center_run"}


def test_the_record_holds_every_note():
    demand = points((0, 0), (1000, 0), (500, 90_000), population=[1, 2, 3])
    with pytest.warns(cf.InputWarning):
        solution = cf.locate(road(), demand, drop_far=True)
    solution.to_file("out.gpkg")
    record = dict(gpd.read_file("out.gpkg", layer="center_run").to_numpy())
    assert len(solution.notes) > 1
    assert record["notes"].splitlines() == solution.notes


def test_an_input_is_safe_however_it_is_named():
    points((0, 0)).to_file("in.gpkg", layer="fire")
    Path("in.gdb").mkdir()
    for output, source in ("in.gpkg", "in.gpkg|layername=fire"), ("in.gdb/out.csv", "in.gdb"):
        with pytest.raises(cf.InputError, match="an input of this run"):
            check_output(output, ["center"], [source])
