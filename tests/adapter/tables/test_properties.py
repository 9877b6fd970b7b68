"""Any table reads back equal from any form, and mangled bytes give a result or an InputError."""

import csv
import gzip
import io
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cactus_facility as cf
from cactus_facility.adapter.tables.numbers import NumberReader
from cactus_facility.adapter.tables.place_text import read_angle, read_pair
from tests.adapter.tables.forms import (
    CLEAN,
    HEADER,
    ROWS,
    WORKBOOKS,
    quietly,
    read,
    save,
    workbook,
    zipped,
)

SHARE = settings().max_examples / 100
"""Reading a file takes a while, so those tests take a part of the profile's examples."""

longitudes, latitudes = (
    st.integers(-n * 10**6, n * 10**6).map(lambda i: i / 1e6) for n in (180, 90)
)
names = st.text("abcÄé09 ,;|\"'#", max_size=6).map(lambda text: f"z{' '.join(text.split())}z")
tables = st.lists(
    st.tuples(names, longitudes, latitudes, st.integers(1, 999).map(lambda i: i / 4)),
    min_size=1,
    max_size=4,
    unique_by=lambda row: row[0],
)
ANGLES = [
    "{d}°{m}'{s:.4f}\"{side}", "{side} {d} {m} {s:.4f}", "{sign}{d}:{m:02}:{s:07.4f}",
    "{d}° {minutes:.6f}\u2032 {side}", "{degrees:.7f}{side}", "{sign}{d}d{m}m{s:.4f}s",
]  # fmt: skip


def spelled(value, form, sides):
    degrees = abs(value)
    d, minutes = divmod(degrees * 60, 60)
    m, s = divmod(minutes * 60, 60)
    parts = {"degrees": degrees, "minutes": minutes, "d": int(d), "m": int(m), "s": s}
    return form.format(**parts, side=sides[value < 0], sign="-" * (value < 0))


def assert_equal(demand, rows):
    assert demand["id"].tolist() == [row[0] for row in rows]
    numbers = demand.get_coordinates().assign(weight=demand["weight"]).to_numpy()
    assert numbers.tolist() == [pytest.approx(row[1:], abs=1e-9) for row in rows]


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4),
    st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
)
@settings(max_examples=int(40 * SHARE))
def test_numbers_with_any_marks(hundredths, marks):
    typed = [
        f"{n / 100:,.2f}".translate(str.maketrans(dict(zip(",.", marks, strict=True))))
        for n in hundredths
    ]
    reader = NumberReader()
    assert reader.parse(pd.Series(typed)).tolist() == [n / 100 for n in hundredths]
    assert not reader.faults


@given(
    longitudes,
    latitudes,
    st.sampled_from(ANGLES),
    st.sampled_from([", ", " ", ";", " / "]),
    st.booleans(),
)
def test_coordinates_in_any_spelling(lon, lat, form, gap, decimal_comma):
    east, north = spelled(lon, form, "EW"), spelled(lat, form, "NS")
    if decimal_comma:
        east, north = east.replace(".", ","), north.replace(".", ",")
    assert read_angle(east).degrees == pytest.approx(lon, abs=1e-7)
    pair = read_pair(north + gap + east)
    assert pair[:2] == pytest.approx((lon, lat) if "side" in form else (lat, lon), abs=1e-7)


@given(st.text("0123456789.,-+ °'\"NSEWdms:;()", max_size=20))
def test_any_text_is_a_place_or_none(text):
    angle, pair = read_angle(text), read_pair(text)
    assert angle is None or angle.axis != "lat" or abs(angle.degrees) <= 90
    assert pair is None or not pair.lettered or abs(pair.second) <= 90


@st.composite
def laid_out(draw, rows):
    """Rows under a header of one or two rows, in any order of columns, perhaps with a title."""
    header = [
        draw(st.sampled_from([str, str.upper]))(name) for name in ("id", "lon", "lat", "weight")
    ]
    top = [header]
    if draw(st.booleans()):
        top = [[header[0], "Place", None, header[3]], [None, *header[1:3], None]]
    order, margin = draw(st.permutations(range(4))), [None] * draw(st.integers(0, 2))
    table = [[*margin, *(row[i] for i in order)] for row in [*top, *rows]]
    title = draw(st.sampled_from([[], [["Calls by lon and lat"]], [["Calls", "2024"], []]]))
    return [*title, *table, *draw(st.sampled_from([[], [[]]]))]


@given(tables, st.data())
@settings(max_examples=int(50 * SHARE))
def test_text_in_any_dialect(rows, data):
    def choose(*choices):
        return data.draw(st.sampled_from(choices))

    mark, text = choose(".", ","), io.StringIO()
    typed = [[row[0], *(f"{value:.6f}".replace(".", mark) for value in row[1:])] for row in rows]
    csv.writer(
        text,
        delimiter=choose(*",;\t|"),
        lineterminator=choose("\n", "\r\n", "\r"),
        quoting=choose(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(data.draw(laid_out(typed)))
    content = text.getvalue().encode(choose("utf-8", "utf-8-sig", "utf-16", "utf-16-le"))
    assert_equal(read(content), rows)


@given(tables, st.sampled_from(WORKBOOKS), st.data())
@settings(max_examples=int(30 * SHARE))
def test_a_workbook_in_any_format(rows, suffix, data):
    assert_equal(cf.read_demand(workbook(suffix, data.draw(laid_out(rows)))), rows)


@st.composite
def mangled(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        inserted = draw(
            st.binary(max_size=3) | st.sampled_from([b'"', b",", b"\n", b"9" * 30, b"-"])
        )
        data = (
            data[:start] + inserted + data[start + draw(st.sampled_from([len(inserted), 0, 20])) :]
        )
    return data


KML = (
    '<kml><Folder><name>a</name><Placemark><ExtendedData><Data name="weight"><value>2</value>'
    "</Data></ExtendedData><Point><coordinates>24.9,60.1,0</coordinates></Point></Placemark>"
    "</Folder></kml>"
)
SAMPLES = {
    "table.csv": CLEAN.encode(),
    "places.csv": b'geom\nSRID=4326;POINT (1 2)\n"(60.1, 24.9)"\n"POLYGON ((0 0, 1 0, 1 1, 0 0))"',
    "table.csv.gz": gzip.compress(CLEAN.encode(), mtime=0),
    "earth.kml": KML.encode(),
}


@pytest.mark.parametrize("name", [*SAMPLES, "table.zip", *WORKBOOKS])
@given(data=st.data())
@settings(max_examples=int(15 * SHARE))
def test_mangled_bytes_give_a_result_or_an_input_error(name, data):
    if name in WORKBOOKS:
        name = workbook(name, [HEADER, *ROWS], merges=[(1, 2, 4)])
    elif name in SAMPLES:
        save(name, SAMPLES[name])
    else:
        zipped(name, {"in/table.csv": CLEAN})
    if name.endswith((".xlsx", ".xlsb", ".ods")):  # within the zip, or its checksum stops them all
        with ZipFile(name) as archive:
            parts = {part: archive.read(part) for part in archive.namelist() if "doc" not in part}
        part = data.draw(st.sampled_from(sorted(parts)))
        zipped(name, parts | {part: data.draw(mangled(parts[part]))})
    else:
        save(name, data.draw(mangled(Path(name).read_bytes())))
    with suppress(cf.InputError):
        demand = quietly(cf.read_demand, name)
        assert demand.groupby("id", sort=False)["probability"].sum().to_numpy() == pytest.approx(1)
