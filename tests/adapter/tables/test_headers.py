import pytest

import cactus_facility as cf
from tests.adapter.tables.forms import CLEAN, assert_clean, notes, read

BODY = CLEAN.partition("\n")[2]


@pytest.mark.parametrize(
    "header",
    [
        "id,Coordinates,,probability,weight\n,lon,lat,,",
        "id,lon,lat,Demand,\n,,,probability,weight",
        "Zone,Place,,Demand,\nid,lon,lat,probability,\n,,,,weight",
        "id,lon,lat,probability,weight\n,deg,deg,,(people)",
        "id,lon,lat,probability,weight\n-,-,-,-,(people)",
        "id,Place,,probability,weight\n,lon,lat,of a call,people",
        "Calls in 2024\nid,Place,,probability,weight\n,lon,lat,,",
    ],
)
def test_a_header_of_several_rows(header):
    demand = read(f"{header}\n{BODY}")
    assert_clean(demand)
    assert "read as one header" in notes(demand)


def test_a_title_is_no_part_of_the_header():
    demand = read(f"Exported,yesterday\n{CLEAN}")
    assert_clean(demand)
    assert not notes(demand)


def test_a_heading_over_several_columns_gives_none_of_them_its_role():
    demand = read("node,Weight,\nnode,2023,2024\n0,5,6", weight="2024")
    assert demand["weight"].tolist() == [6]
    assert read("node,Weight,\nnode,2023,2024\n0,5,6")["weight"].tolist() == [1]


def test_equal_names_are_told_apart_by_their_headings():
    text = "Station,,Call,\nlon,lat,lon,lat\n1,2,3,4"
    with pytest.raises(cf.InputError, match="'Station lon', 'Call lon' could each be"):
        read(text)
    assert read(text, x="Call lon", y="Call lat").geometry.x.tolist() == [3]


def test_a_first_row_without_a_place_is_no_header():
    with pytest.raises(cf.InputError, match=r"no place is given in row 2 \(x\)"):
        read("id,lon,lat\nx,,\npark,1,2")


def test_notes_below_the_table():
    with pytest.warns(cf.InputWarning, match=r"rows 6 \(Source: us\), 7 \(In WGS 84\)"):
        assert_clean(read(f"{CLEAN}\nSource: us\nIn WGS 84\n"))
    assert len(read("id,node\na,0\n\n,1\n", id=None)) == 2


def test_a_first_row_with_dashes_for_its_place_is_no_row_of_units():
    with pytest.raises(cf.InputError, match="no place is given in row 2"):
        read("id,lon,lat\na,-,-\nb,24.9,60.1\n")
