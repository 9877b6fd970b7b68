from math import inf

import numpy as np
import pytest

from cactus_facility.core import Network
from cactus_facility.core.model import Stretches
from cactus_facility.core.routing import reach
from cactus_facility.core.routing.paths import Targets


def reaching_the_second_edge(network):
    targets = Targets.on(network, np.array([1]), np.array([0.5]))
    sites = reach.reaching(network, targets, Stretches.whole(np.arange(len(network.u))))
    return np.transpose(sites).tolist()


@pytest.mark.parametrize("nodes", [(0, 1, 2), (0, 1, 5), (3, 4, 5)])
def test_a_strongly_connected_network_needs_no_search(nodes, monkeypatch):
    monkeypatch.delattr(reach, "search_from")
    network = Network(nodes[:2], nodes[1:], [1, 1])
    assert reaching_the_second_edge(network) == [[0, 0, 1], [1, 0, 1]]


def test_sites_past_the_demand_on_a_one_way_dead_end_are_cut():
    network = Network([0, 1], [1, 5], [1, 1], reverse_cost=[1, inf])
    assert reaching_the_second_edge(network) == [[0, 0, 1], [1, 0, 0.5]]
