import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cactus_facility.core import Network
from cactus_facility.core.routing import cost_tables, hierarchy
from cactus_facility.core.routing.cost_tables import SearchSpace, TransitTable
from cactus_facility.core.routing.hierarchy import hierarchy_of
from cactus_facility.core.routing.paths import Targets
from tests.core.cases import WILD_COSTS, all_pairs, arrays, networks, street_grid


def check_tables(network, nodes, edge, fraction):
    targets = Targets.on(network, edge, fraction)
    expected = np.array([targets.costs(row) for row in all_pairs(network)[nodes]])
    space = SearchSpace(network, nodes)
    from_access = TransitTable(network, space.access_nodes).costs_to(targets)
    np.testing.assert_allclose(space.costs_to(targets, from_access), expected, rtol=1e-12)
    np.testing.assert_allclose(space.search_to(targets), expected, rtol=1e-12)
    assert (space.via_access_nodes(from_access) >= expected * (1 - 1e-12)).all()

    nearest = np.minimum.reduceat(expected, np.arange(0, len(edge), 3), axis=1)
    by_threes = space.search_to(targets, np.arange(len(edge)) // 3)
    np.testing.assert_allclose(by_threes, nearest, rtol=1e-12)


@given(
    edges=networks(directed=True) | networks(WILD_COSTS, directed=True),
    core_share=st.sampled_from([0, 0.6, 1]),
    fraction=st.sampled_from([0, 0.25, 1]),
)
def test_small_networks_against_all_pairs(edges, core_share, fraction, monkeypatch):
    monkeypatch.setattr(hierarchy, "_CORE_SHARE", core_share)
    network, _ = arrays(edges, [(1, [(0, 0, 1)])])
    nodes, edge = np.arange(network.node_count), np.arange(len(edges))
    check_tables(network, nodes, edge, np.full(len(edge), fraction))


@pytest.mark.parametrize("seed", range(6))
def test_towns_against_all_pairs(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    if seed % 2:
        monkeypatch.setattr(hierarchy, "_LEAST_PROGRESS", -1)
        monkeypatch.setattr(cost_tables, "_TABLE_SIZE", 2**15)
    network = street_grid(rng, 20, one_way=0.3 * (seed // 2))
    edge = rng.integers(0, len(network.u), 200)
    check_tables(network, rng.choice(400, 40), edge, rng.choice([0, 0.4, 1], 200))


@pytest.mark.parametrize(
    "start", [np.arange(5000), np.zeros(5000), np.arange(5000) // 2], ids=["path", "star", "tree"]
)
def test_a_tree_contracts_to_a_small_core_in_few_tiers(start):
    contracted = hierarchy_of(Network(start, np.arange(1, 5001), np.ones(5000)))
    assert contracted.core.shape[0] <= 200
    assert len(contracted.tiers) < 40


def test_a_network_too_dense_to_contract_is_all_core():
    u, v = np.triu_indices(25, 1)
    network = Network(u, v, 1.0 + (u * v) % 7)
    assert hierarchy_of(network).core.shape[0] == 25
    check_tables(network, np.arange(5), np.arange(9), np.full(9, 0.5))
