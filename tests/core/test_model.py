from math import inf, nan

import numpy as np
import pytest

from cactus_facility.core import Demand, Network, cactus_center, exact_center
from cactus_facility.errors import InputError

NETWORK = {"u": [0, 1], "v": [1, 2], "cost": [1, 2]}
DEMAND = {
    "point": [0, 0],
    "edge": [0, 1],
    "fraction": [0, 1],
    "probability": [0.5, 0.5],
    "weight": [1],
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [1, nan]}, r"cost\[1\] is nan"),
        ({"reverse_cost": [-1, 1]}, r"reverse_cost\[0\] is -1"),
        ({"cost": [1, inf]}, r"open in some direction: cost\[1\]"),
        ({"u": [0, -1], "v": [0.5, 1]}, r"(?s)2 faults.*u\[1\] is -1.*v\[0\] is 0.5"),
        ({"v": [1]}, "v has 1"),
        ({"u": ["a", "b"]}, "u must be an array of numbers"),
        ({"u": []}, "not empty"),
    ],
)
def test_a_bad_network_is_refused_by_position(change, message):
    with pytest.raises(InputError, match=message):
        Network(**NETWORK | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"point": [0, 1]}, r"point\[1\] is 1"),
        ({"edge": [0, 2]}, r"from 0 to 1: edge\[1\] is 2"),
        ({"fraction": [1.5, nan]}, r"fraction\[0\] is 1.5, fraction\[1\] is nan"),
        ({"probability": [-0.5, 0.5]}, r"probability\[0\] is -0.5"),
        ({"probability": [0.5, 0.4]}, r"point\[0\] is 0.9"),
        ({"weight": [1, 1]}, r"point\[1\] is 0"),
        ({"weight": [inf]}, r"weight\[0\] is inf"),
    ],
)
@pytest.mark.parametrize("solve", [cactus_center, exact_center])
def test_bad_demand_is_refused_by_position(solve, change, message):
    with pytest.raises(InputError, match=message):
        solve(Network(**NETWORK), Demand(**DEMAND | change))


def test_later_changes_to_the_callers_arrays_do_not_reach_a_network():
    cost = np.array([1.0, 2.0])
    network = Network(**NETWORK | {"cost": cost})
    cost[:] = 100
    assert exact_center(network, Demand(**DEMAND)).radius == 1.5
