import pandas as pd
import pytest

import cactus_facility as cf
from cactus_facility.adapter.roads.streets import streets_of
from tests.adapter.tables.forms import save


def read(rows, unit="min"):
    return streets_of(
        cf.read_matrix(save("times.csv", "From,to,min\n" + rows), "from", "to", "min", unit)
    )


def pairs(matrix):
    edges = zip(matrix.nodes[matrix.u], matrix.nodes[matrix.v], matrix.arcs["cost"], strict=True)
    return list(edges)[len(matrix.nodes) :]  # after the loops


def test_sites_and_points_are_separate_lists_and_costs_are_in_base_units():
    matrix = read("a,b,1.5\nb,007,0\na,007,2\n")
    assert pairs(matrix) == [("a", "b", 90), ("b", "007", 0), ("a", "007", 120)]
    assert (matrix.unit, matrix.notes) == ("s", ())
    assert (pairs(read("a,b,2\n", "km"))[0][2], read("a,b,2\n", None).unit) == (2000, None)


def test_blank_costs_and_equal_repeats_are_noted():
    matrix = read("a,b,\na,c,1\na,d,NA\na,c,1\ne,c,inf\n")
    assert pairs(matrix) == [("a", "c", 60)]
    assert matrix.nodes[matrix.site_count :].tolist() == ["b", "c", "d"]
    assert "3 pairs without a cost cannot be travelled: rows 2, 4, 6" in matrix.notes[0]
    assert "count once: row 5" in matrix.notes[1]


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("a,b,1\na,c,1\na,b,2\n", r"different costs, in rows 2 \(1\), 4 \(2\)"),
        ("a,b,-1\n", r"zero or more.* in row 2 \(-1\)"),
        ("a,b,1\na,c,soon\n", r"row 3 \(soon\)"),
        ("a,b,1\n,c,1\n", "'From' needs a label in row 3"),
        ("a,b,\n", "no row has a cost"),
    ],
)
def test_faults(rows, fault):
    with pytest.raises(cf.InputError, match=fault):
        read(rows)


def test_the_advice_for_a_wide_table_works():
    wide = pd.DataFrame({"site": ["a", "b"], "p": [1, 2], "q": [3, 4]})
    with pytest.raises(cf.InputError, match="reshape") as refusal:
        cf.read_matrix(wide)
    long = eval(str(refusal.value).partition("pandas: ")[2].rstrip("."))
    assert pairs(streets_of(cf.read_matrix(long)))[-1] == ("b", "q", 4)
