from pathlib import Path

import pandas as pd
import pytest
import shapely

import cactus_facility as cf
from cactus_facility.adapter.roads.layers.lines import read_text_layer, with_lines
from tests.adapter.tables.forms import save

LINE = shapely.LineString([(0, 0), (1, 1)])


def test_lines_as_wkt_with_numbers_and_codes():
    text = f'code;the_geom;speed;id\n007;"SRID=3067;{LINE}";12,5;1\n8;"SRID=3067;{LINE}";;2\n'
    rows = with_lines(read_text_layer(Path(save("roads.csv", text))), None)
    assert (rows.geometry.tolist(), rows.crs) == ([LINE, LINE], "EPSG:3067")
    assert (rows["code"].tolist(), rows["id"].tolist()) == (["007", "8"], [1, 2])
    assert rows["speed"].fillna(-1).tolist() == [12.5, -1]


def test_lines_as_wkb_and_faulty_ones():
    assert with_lines(pd.DataFrame({"shape": [LINE.wkb], "tags": [[1]]}), None).geometry[0] == LINE
    with pytest.raises(cf.InputError, match="needs a line in row 1"):
        with_lines(pd.DataFrame({"wkt": [LINE.wkt, "LINESTRING (0"]}), None)
    with pytest.raises(cf.InputError, match="no column holds lines"):
        with_lines(pd.DataFrame({"wkt": ["POINT (1 2)"]}), None)
