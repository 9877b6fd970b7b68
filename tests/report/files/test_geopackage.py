import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
from pyproj import CRS

import cactus_facility as cf
from cactus_facility.report.files import gdal, geopackage, merging
from cactus_facility.report.files.export import export
from cactus_facility.report.point_layer import PointLayer
from tests.builders import UTM, lines, points
from tests.report.files.writes import folder_state, query, write

needs_gdal = pytest.mark.skipif(not shutil.which("ogrinfo"), reason="ogrinfo is not installed")
EDITOR = """
import sqlite3, sys
database = sqlite3.connect("out.gpkg", timeout=0, isolation_level=None)
for statement in sys.stdin:
    try:
        print(database.execute(statement).fetchall(), flush=True)
    except sqlite3.OperationalError as error:
        print(error, flush=True)
"""


@contextmanager
def other_program():
    """A process that keeps the file open, and answers each statement."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-S", "-c", EDITOR], **pipes) as process:

        def execute(statement):
            print(statement, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        execute("SELECT * FROM diary")
        yield execute


@pytest.fixture(params=["delete", "wal"])
def shared_file(request, monkeypatch):
    monkeypatch.setattr(geopackage, "_LOCK_TIMEOUT", 0.02)
    write("out.gpkg", 3)
    pyogrio.write_dataframe(pd.DataFrame({"entry": ["first"]}), "out.gpkg", layer="diary")
    query("out.gpkg", f"PRAGMA journal_mode = {request.param}")


def diary():
    assert query("out.gpkg", "PRAGMA integrity_check") == [("ok",)]
    return [entry for (entry,) in query("out.gpkg", "SELECT entry FROM diary")]


def entry(text):
    return f"INSERT INTO diary (entry) VALUES ('{text}')"


def save(**frames):
    export(
        "out.gpkg", {name: lambda frame=frame: frame for name, frame in frames.items()}, record={}
    )


def layers():
    return set(pyogrio.list_layers("out.gpkg")[:, 0])


def test_edits_saved_before_during_and_after_a_write_are_all_kept(shared_file):
    with other_program() as execute:

        def slow_layer():
            assert execute(entry("during")) == "[]"
            return points((1, 1))

        execute(entry("before"))
        export("out.gpkg", {"sites": slow_layer}, record={})
        execute(entry("after"))
        assert execute("SELECT count(*) FROM sites") == "[(1,)]"
    assert diary() == ["first", "before", "during", "after"]
    assert list(folder_state()) == ["out.gpkg"]


def test_nobody_can_save_while_the_layers_are_moved_in(shared_file, monkeypatch):
    copy_layer, answers = merging.copy_layer, set()
    with other_program() as execute:

        def contested(*args):
            answers.add(execute(entry("during")))
            copy_layer(*args)

        monkeypatch.setattr(merging, "copy_layer", contested)
        write("out.gpkg", 5)
    assert answers == {"database is locked"}
    assert diary() == ["first"]


@pytest.mark.parametrize("lock", ["IMMEDIATE", "EXCLUSIVE"])
def test_a_locked_file_is_open_elsewhere(shared_file, lock):
    with other_program() as execute:
        execute(f"BEGIN {lock}")
        execute(entry("unsaved"))
        with pytest.raises(cf.InputError, match="open elsewhere") as refusal:
            write("out.gpkg", 5)
        execute("COMMIT")
    assert "remove" not in str(refusal.value).lower()
    assert diary() == ["first", "unsaved"]
    assert len(gpd.read_file("out.gpkg", layer="sites")) == 3


def test_a_failure_while_the_layers_are_moved_in_changes_nothing(shared_file, monkeypatch):
    old, copy_layer = folder_state(), merging.copy_layer

    def failing(database, layer):
        copy_layer(database, layer)
        database.execute("SELECT nothing_at_all")

    monkeypatch.setattr(merging, "copy_layer", failing)
    with pytest.raises(cf.InputError, match="nothing was changed"):
        write("out.gpkg", 5)
    assert folder_state() == old


@pytest.mark.parametrize("name", ["plots", "sites"])
def test_a_file_that_another_program_creates_meanwhile_is_kept(name):
    def slow_layer():
        points((0, 0), owner=["me"]).to_file("out.gpkg", layer=name)
        return points((1, 1))

    if name == "sites":
        with pytest.raises(cf.InputError, match="layers of your own"):
            export("out.gpkg", {"sites": slow_layer}, record={})
    else:
        export("out.gpkg", {"sites": slow_layer}, record={})
        assert layers() == {"plots", "sites", "sites_run"}
    assert gpd.read_file("out.gpkg", layer=name)["owner"][0] == "me"


def test_the_log_of_a_deleted_file_is_not_applied_to_a_new_one():
    write("out.gpkg", 3)
    with closing(sqlite3.connect("out.gpkg", isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = wal; DELETE FROM gpkg_contents")
        log = Path("out.gpkg-wal").read_bytes()
    Path("out.gpkg").unlink()
    Path("out.gpkg-wal").write_bytes(log)
    write("out.gpkg", 5)
    assert layers() == {"sites", "more", "sites_run"}


@pytest.mark.parametrize("content", ["text", "database"])
def test_another_kind_of_file_is_left_alone(content):
    if content == "text":
        Path("out.gpkg").write_text("my notes")
    else:
        query("out.gpkg", "CREATE TABLE notes (text)")
    old = folder_state()
    with pytest.raises(cf.InputError, match="not a GeoPackage"):
        write("out.gpkg", 3)
    assert folder_state() == old


def test_no_trace_stays_of_a_layer_that_the_new_result_lacks():
    save(sites=points((0, 0)))
    fresh = query("out.gpkg", "SELECT type, name, sql FROM sqlite_master ORDER BY name")
    save(sites=points((0, 0)), stale=points((0, 0), geom=["a"]), table=pd.DataFrame({"a": [1]}))
    save(sites=points((5, 5)))
    assert query("out.gpkg", "SELECT type, name, sql FROM sqlite_master ORDER BY name") == fresh
    assert query("out.gpkg", "SELECT table_name FROM gpkg_extensions") == [("sites",)]


@needs_gdal
def test_a_layer_of_ours_that_the_user_renamed_is_kept():
    write("out.gpkg", 3)
    rename = ["ogrinfo", "out.gpkg", "-sql", "ALTER TABLE sites RENAME TO sites_2030"]
    subprocess.run(rename, check=True, capture_output=True)
    write("out.gpkg", 5)
    assert [len(gpd.read_file("out.gpkg", layer=name)) for name in ("sites_2030", "sites")] == [
        3,
        5,
    ]


@pytest.mark.parametrize("version", ["1.2", "1.4"])
def test_a_layer_moved_in_can_be_searched_and_edited(version):
    pyogrio.write_dataframe(pd.DataFrame({"a": [1]}), "out.gpkg", layer="mine", VERSION=version)
    sites = points(*((x, x) for x in range(500)))
    save(sites=sites)
    assert query("out.gpkg", "SELECT rtreecheck('rtree_sites_geom')") == [("ok",)]
    triggers = query("out.gpkg", "SELECT name FROM sqlite_master WHERE type = 'trigger'")
    assert (("rtree_sites_geom_update6",) in triggers) == (version == "1.4")
    sites[:1].to_file("out.gpkg", layer="sites", mode="a")
    near = gpd.read_file("out.gpkg", layer="sites", bbox=sites.geometry[0].buffer(1.5).bounds)
    assert len(near) == 3
    assert pyogrio.read_info("out.gpkg", layer="sites")["features"] == 501


@pytest.mark.parametrize("extension", ["YES", "NO"])
@pytest.mark.parametrize(
    "crs", ["+proj=tmerc +lon_0=27 +ellps=GRS80", "EPSG:3067", "EPSG:4979", None]
)
def test_each_layer_keeps_its_coordinate_system(crs, extension):
    theirs = points((0, 0)).to_crs("+proj=laea +lat_0=60 +lon_0=20 +ellps=GRS80")
    theirs.to_file("out.gpkg", layer="mine", CRS_WKT_EXTENSION=extension)
    ours = points((0, 0)).set_crs(crs, allow_override=True)
    systems = []
    for _ in range(2):
        save(sites=ours)
        systems.append(query("out.gpkg", "SELECT * FROM gpkg_spatial_ref_sys"))
    assert systems[0] == systems[1]
    assert gpd.read_file("out.gpkg", layer="sites").crs == ours.crs
    assert gpd.read_file("out.gpkg", layer="mine").crs == theirs.crs
    ((shape, srs_id),) = query(
        "out.gpkg", "SELECT geom, srs_id FROM sites, gpkg_contents WHERE table_name = 'sites'"
    )
    assert int.from_bytes(shape[4:8], "little", signed=True) == srs_id


@pytest.mark.parametrize(
    "damage",
    ["DELETE FROM rtree_sites_geom", "DROP TRIGGER rtree_sites_geom_delete", "DELETE FROM sites"],
)
def test_a_draft_that_gdal_left_unfinished_is_noticed(monkeypatch, damage):
    write_dataframe = pyogrio.write_dataframe

    def unfinished(frame, path, **options):
        write_dataframe(frame, path, **options)
        if options["layer"] == "sites_run":
            query(path, damage)

    monkeypatch.setattr(pyogrio, "write_dataframe", unfinished)
    with pytest.raises(cf.InputError, match="incomplete"):
        save(sites=points((0, 0)))
    assert not folder_state()


@pytest.mark.parametrize("crs", [UTM, "+proj=tmerc +lon_0=27 +ellps=GRS80", None])
@pytest.mark.parametrize("counts", [None, np.array([2, 1, 3])])
def test_points_kept_as_coordinates_are_written_as_their_frame_is(monkeypatch, counts, crs):
    monkeypatch.setattr(gdal, "FASTER_BY_ARROW", 2)
    monkeypatch.setattr(gdal, "_ROWS_AT_ONCE", 2)
    table = pd.DataFrame({"id": [(1, 2), None, "c"], "geom": [1, 2, 3], "on": True, "cost": 0.5})
    xy = np.arange(6.0 if counts is None else 12.0).reshape(-1, 2)
    layer = PointLayer(table, xy, crs and CRS(crs), counts)
    save(lean=layer, plain=layer.to_frame())
    assert query("out.gpkg", "SELECT * FROM lean") == query("out.gpkg", "SELECT * FROM plain")
    lean, plain = (pyogrio.read_info("out.gpkg", layer=name) for name in ("lean", "plain"))
    for aspect in "crs", "geometry_type", "total_bounds", "fields", "dtypes":
        assert np.array_equal(lean[aspect], plain[aspect])


def test_a_very_large_layer_gets_no_spatial_index(monkeypatch):
    monkeypatch.setattr(geopackage, "_MOST_INDEXED", 1)
    for _ in range(2):
        save(small=points((0, 0)), large=points((0, 0), (1, 1)))
        assert query("out.gpkg", "SELECT table_name FROM gpkg_extensions") == [("small",)]
    assert len(gpd.read_file("out.gpkg", layer="large")) == 2


def test_columns_may_have_the_names_that_a_geopackage_uses_itself():
    names = {"geom": ["a"], "FID": ["b"], "row_id": ["c"], "Name": ["d"], "name": ["e"]}
    for _ in range(2):
        save(sites=lines([(0, 0), (1, 1)], **names))
    read = gpd.read_file("out.gpkg", layer="sites")
    assert list(read) == ["geom", "FID", "row_id", "Name", "name_1", "geometry"]
    assert read.iloc[0, :5].tolist() == list("abcde")
    assert read.geometry[0].length == pytest.approx(2**0.5)


def test_a_name_with_the_signs_of_an_address():
    for rows in 3, 5:
        write("50% of #1 ä.gpkg", rows)
    assert len(gpd.read_file("50% of #1 ä.gpkg", layer="sites")) == 5
    assert len(folder_state()) == 1
