import pytest

import cactus_facility as cf
from cactus_facility.adapter.files import limits
from cactus_facility.adapter.tables.workbooks import package
from tests.adapter.tables.forms import ods_parts, save, zipped

JUNK = "<a></a>" * 1000


@pytest.mark.parametrize(
    "read",
    [
        lambda: cf.read_roads(save("roads.graphml", f"<graphml>{JUNK}</graphml>")),
        lambda: cf.read_demand(save("calls.kml", f"<kml>{JUNK}</kml>")),
        lambda: cf.read_demand(zipped("calls.ods", ods_parts(JUNK))),
    ],
    ids=["GraphML", "KML", "workbook"],
)
def test_xml_that_cannot_fit_the_memory_is_refused_before_it_is_parsed(read, monkeypatch):
    monkeypatch.setattr(limits, "_memory_room", lambda: 50_000)
    with pytest.raises(cf.InputError, match=r"not enough memory for its 1,00\d XML elements"):
        read()


@pytest.mark.parametrize("junk", [JUNK, "<table:table-row/>" * 1000], ids=["junk", "empty rows"])
def test_a_workbook_full_of_other_things_than_cells(junk, monkeypatch):
    monkeypatch.setattr(package, "MOST_OTHER_ELEMENTS", 999)
    with pytest.raises(cf.InputError, match="999 XML elements outside its filled rows"):
        cf.read_demand(zipped("calls.ods", ods_parts(junk)))
