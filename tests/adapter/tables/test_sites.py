import pytest

import cactus_facility as cf
from cactus_facility.adapter.tables.sites import site_names
from tests.adapter.tables.forms import quietly, save
from tests.builders import nodes, points, road, scatter, town


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"id": ["a", "b"], "name": ["c", "d"]}, ["a", "b"]),
        ({"id": None, "Name": ["c", "d"]}, ["c", "d"]),
        ({"id": 0, "name": ["c", None]}, ["c", 1]),
        ({"facility": [1, 2]}, [1, 2]),
        ({}, [0, 1]),
    ],
)
def test_what_sites_are_called(columns, names):
    assert site_names(nodes(5, 6, **columns)).tolist() == names


@pytest.mark.parametrize("suffix", [".csv", ".shp", ".gpkg", ".geojson", ".parquet"])
@pytest.mark.parametrize("facilities", [1, 2])
def test_an_exported_plan_reads_back_as_sites(suffix, facilities):
    roads, demand = cf.read_roads(town(4)), scatter(4, 2, side=4)
    plan = cf.locate(roads, demand, facilities=facilities)
    plan.to_file(f"plan{suffix}")
    today = cf.locate(roads, demand, facilities=0, existing=f"plan{suffix}")
    assert today.radius == pytest.approx(plan.radius, rel=1e-6)


def test_drop_far_leaves_out_blank_demand_and_sites_everywhere():
    demand = save("demand.csv", "id,node,year\na,0,1\nb,2,1\nc,,1\n")
    sites = save("sites.csv", "name,node\nlost,\nmill,1\n")
    with pytest.raises(cf.InputError, match=r"sites.csv: no place is given in row 2 \(lost\)"):
        cf.locate(road(), nodes(0, 2), candidates=sites)
    solution = quietly(cf.locate, road(), demand, candidates=sites, drop_far=True)
    assert solution.center["candidate"].tolist() == ["mill"]
    assert sum("left out" in text for text in solution.notes) == 2
    study = quietly(cf.study, road(), demand, by="year", drop_far=True)
    assert study.centers["radius"].tolist() == [500]


def test_sites_and_land_name_their_layers():
    points((0, 0), name=["police"]).to_file("town.gpkg", layer="police")
    points((400, 0), name=["fire"]).to_file("town.gpkg", layer="fire")
    points((400, 0)).buffer(50).to_file("town.gpkg", layer="land")
    with pytest.raises(cf.InputError, match=r"adding \|layername=police"):
        cf.locate(road(), nodes(0, 2), candidates="town.gpkg")
    options = {"candidates": "town.gpkg|layername=fire", "allowed": "town.gpkg|layername=land"}
    assert cf.locate(road(), nodes(0, 2), **options).center["candidate"].tolist() == ["fire"]


@pytest.mark.parametrize("column", ["facilities", "scenario"])
def test_several_plans_do_not_exist_at_once(column):
    plans = points((50, 0), (100, 0), (900, 0), facility=[1, 1, 2], **{column: [1, 2, 2]})
    demand = points((0, 0))
    with pytest.warns(cf.InputWarning, match=f"'{column}' tells of several plans"):
        cf.locate(road(), demand, existing=plans)
    assert cf.locate(road(), demand, existing=plans[1:], candidates=plans).notes == []
