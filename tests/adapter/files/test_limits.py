import pytest

import cactus_facility as cf
from cactus_facility.adapter.files import limits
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
