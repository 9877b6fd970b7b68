import bz2
import gzip
import lzma
import shutil
import tempfile
from pathlib import Path

import pytest

import cactus_facility as cf
from cactus_facility.adapter.files import containers, limits
from cactus_facility.adapter.files.containers import opened
from tests.adapter.tables.forms import (
    CLEAN,
    HEADER,
    ROWS,
    assert_clean,
    notes,
    read,
    save,
    workbook,
    zipped,
)

OTHER = "lon,lat\n1,2\n"


def content(name):
    return Path(name).read_bytes()


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("calls.csv.gz", gzip.compress),
        ("calls.CSV.BZ2", bz2.compress),
        ("calls.csv.xz", lzma.compress),
        ("calls.gz", gzip.compress),
        ("unpacked_by_the_browser.csv.gz", bytes),
    ],
)
def test_a_compressed_table(name, pack):
    assert_clean(read(pack(CLEAN.encode()), name))


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".xlsx"])
def test_any_format_may_be_compressed(suffix):
    if suffix == ".xlsx":
        workbook(suffix, [HEADER, *ROWS])
    else:
        read(CLEAN).to_file(f"demand{suffix}")
    assert_clean(read(gzip.compress(content(f"demand{suffix}")), f"calls{suffix}.gz"))


@pytest.mark.parametrize("name", ["calls.shp", "calls.gdb"])
@pytest.mark.parametrize("packing", ["zip", "gztar", None])
def test_a_layer_of_many_files_in_a_folder_or_an_archive(name, packing):
    save("export/README.txt", "lon,lat\n1,2")
    save("export/__MACOSX/._calls.shp", "x")
    driver = "OpenFileGDB" if name.endswith(".gdb") else None
    Path("export/data").mkdir()
    read(CLEAN).rename(columns={"probability": "prob"}).to_file(
        f"export/data/{name}", driver=driver
    )
    demand = cf.read_demand(shutil.make_archive("all", packing, "export") if packing else "export")
    assert_clean(demand)
    assert not notes(demand)


def test_a_geodatabase_zipped_without_its_folder():
    read(CLEAN).to_file("calls.gdb", driver="OpenFileGDB")
    assert_clean(cf.read_demand(shutil.make_archive("calls", "zip", "calls.gdb")))


def test_the_only_member_with_places_is_read_with_a_note():
    inner = content(zipped("inner.zip", {"calls.csv.gz": gzip.compress(CLEAN.encode())}))
    pictures = content(zipped("pictures.zip", {"map.png": "x"}))
    members = {"fields.csv": "name,meaning\nlon,east", "about.json": "{}", "a.zip": inner}
    demand = cf.read_demand(zipped("all.zip", members | {"b.zip": pictures}))
    assert_clean(demand)
    assert "Read a.zip, and not about.json, b.zip, fields.csv" in notes(demand)


@pytest.mark.parametrize("layer", ["calls", "calls.csv", "2024/Calls.csv", "book.xlsx/Calls"])
def test_one_of_several_members_is_named(layer):
    book = content(workbook(".xlsx", [HEADER, *ROWS]))
    zipped("all.zip", {"2024/calls.csv": CLEAN, "sites.csv": OTHER, "book.xlsx": book})
    with pytest.raises(cf.InputError, match=r"holds 2024/calls.csv, book.xlsx, sites.csv. Choose"):
        cf.read_demand("all.zip")
    assert_clean(cf.read_demand(f"all.zip|layername={layer}"))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("all.zip|layername=c", {}, "no file or layer 'c'; it holds a.csv, b.csv"),
        ("all.zip|layername=a|subset=x > 1", {}, "only .layername= may follow"),
        ("all.zip|layername=a", {"layer": "b"}, "names one layer, and the option another"),
        ("missing.zip|layername=a", {}, "missing.zip does not exist"),
    ],
)
def test_a_layer_that_cannot_be_had(source, options, message):
    zipped("all.zip", {"a.csv": CLEAN, "b.csv": OTHER})
    with pytest.raises(cf.InputError, match=message):
        cf.read_demand(source, **options)


def test_members_stay_in_the_scratch_folder_which_is_removed(monkeypatch, tmp_path):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    with opened(zipped("all.zip", {"../../../calls.csv": CLEAN}), [".csv"]) as file:
        assert file.path.resolve().is_relative_to(tmp_path / "scratch")
        assert file.origin == Path("all.zip")
    assert not list(Path("scratch").iterdir())


def test_the_limit_on_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_UNPACKED", 2**20)
    long = CLEAN.encode() + b"\n" * 2**21
    book = zipped("long.ods", {"content.xml": long})
    for name in save("long.csv.gz", gzip.compress(long)), zipped("long.zip", {"a.csv": long}), book:
        with pytest.raises(cf.InputError, match="unpacks to more than 1 MiB"):
            cf.read_demand(name)
    assert_clean(cf.read_demand(zipped("both.zip", {"a.csv": CLEAN, "film.mp4": long})))


def test_the_limit_on_archives_within_archives():
    name = save("calls.csv", CLEAN)
    for depth in range(containers.MOST_CONTAINERS):
        name = zipped(f"{depth}.zip", {name: content(name)})
    assert_clean(cf.read_demand(name))
    with pytest.raises(cf.InputError, match="archives more than 4 deep"):
        cf.read_demand(zipped("deep.zip", {name: content(name)}))


def test_a_cut_archive_is_damaged_and_a_protected_one_is_not():
    data = content(zipped("all.zip", {"a.csv": CLEAN}))
    for name, whole in ("cut.zip", data), ("cut.csv.gz", gzip.compress(CLEAN.encode())):
        with pytest.raises(cf.InputError, match=f"^{name}: not a whole"):
            read(whole[:-12], name)
    flags = data.index(b"PK\x01\x02") + 8
    with pytest.raises(cf.InputError, match="protected by a password"):
        read(data[:flags] + b"\x01" + data[flags + 1 :], "locked.zip")


def test_a_plain_message_when_memory_runs_out():
    with pytest.raises(cf.InputError, match="not enough memory"), opened(save("a.csv", OTHER), []):
        raise MemoryError
