import pytest

import cactus_facility as cf
from tests.adapter.roads.shortcut import DETOUR, SHORT, arrows, notes
from tests.builders import lines, run

# The way from the west turns north, over the way from the east, which turns south.
WEST, NORTH = [(0, 0), (500, 0)], [(500, 0), (500, 200)]
EAST, SOUTH = [(1000, 0), (500, 0)], [(500, 0), (500, -200)]
START, END = [0, 1, 0, 0, 0], [1, 0, 0, 0, 0]


def flyover(**columns):
    return lines(WEST, NORTH, EAST, SOUTH, DETOUR, **columns)


def raised(height):
    west, north = [(0, 0, 0), (500, 0, height)], [(500, 0, height), (500, 200, 0)]
    return lines(west, north, *([(*xy, 0) for xy in path] for path in (EAST, SOUTH, DETOUR)))


@pytest.mark.parametrize(
    "roads",
    [
        flyover(F_ELEV=START, T_ELEV=END),
        flyover(f_zlev=[None, "1", 0.0, 0, 0], t_zlev=[1.0, 0, None, 0, 0]),
        flyover(start_grade_separation=START, end_grade_separation=END),
        flyover(layer=[1, 1, 0, None, 0]),
        raised(6),
    ],
    ids=["esri", "mixed types", "ordnance survey", "layer", "heights"],
)
def test_lines_join_on_one_level_only(roads):
    assert (arrows(roads), arrows(roads, levels="")) == ("", "<>")
    assert "At 1 place" in notes(roads)


def test_level_columns_of_any_name():
    roads = flyover(a=list("ABAAA"), b=list("BAAAA"))
    assert (arrows(roads), arrows(roads, levels=("a", "b"))) == ("<>", "")
    with pytest.raises(cf.InputError, match="no column 'c'"):
        cf.read_roads(roads, levels=("a", "c"))
    with pytest.raises(cf.InputError, match="name the two columns"):
        cf.read_roads(roads, levels=2)
    roads.to_file("roads.gpkg")
    assert '"cycles": 0' in run("cactus", "roads.gpkg", "--levels", "a,b", "--json").stdout


@pytest.mark.parametrize(
    "roads",
    [
        lines(WEST, EAST, SOUTH, DETOUR, layer=[1, 0, 0, 0]),
        lines([(0, 0), (499.8, 0)], EAST, DETOUR, layer=[1, 0, 0]),
        flyover(layer=[1, 1, 0, 0, 0], osm_id=list("12345")),
        raised(0.3),
    ],
    ids=["a bridge lands", "with a gap", "a node of OpenStreetMap", "rough heights"],
)
def test_levels_that_do_meet(roads):
    assert (arrows(roads), notes(roads)) == ("<>", "")


def test_a_street_that_ends_beside_a_tunnel_does_not_enter_it():
    tunnel, street = [(0, 0), (600, 0)], [(1000, 0), (500, 0.3)]
    assert arrows(lines(tunnel, street, DETOUR, layer=[-1, 0, 0], osm_id=list("123"))) == ""


def test_crossings_are_joined_on_one_level_only():
    def streets(layer):
        roads = lines(SHORT, [(500, -100), (500, 100)], layer=layer)
        return repr(cf.read_roads(roads, join_crossings=True))

    assert "5 nodes" in streets([0, 0])
    assert "6 nodes" in streets([0, 1])
