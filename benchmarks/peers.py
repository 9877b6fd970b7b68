"""What users do today, beside the exact solver, with the radius that each reaches.

Usage: python benchmarks/peers.py [ROADS]    (after pip install -e '.[benchmark]')
"""

import sys

import networkx as nx
import numpy as np
import pulp
from common import draw, load, prepared, timed
from scipy.sparse.csgraph import dijkstra
from spopt.locate import PCenter

import cactus_facility as cf
from cactus_facility.core import Demand, Network, exact_center
from cactus_facility.core.routing.paths import arcs_of, node_positions, reverse


def at_nodes(network, problem):
    """The demand moved to junctions, which is all that the peers can take."""
    demand = problem.demand.arrays
    node = network.u[demand.edge]
    return node, Demand(
        demand.point, *node_positions(network, node), demand.probability, demand.weight
    )


def expected_costs(network, node, demand, point):
    rows = demand.point == point
    costs = dijkstra(arcs_of(reverse(network)).matrix, indices=node[rows])
    return demand.weight[point] * demand.probability[rows] @ costs


def best_node_of_matrix(network, node, demand):
    radius = np.zeros(network.node_count)
    for point in range(len(demand.weight)):  # a point at a time, or the matrix takes gigabytes
        radius = np.maximum(radius, expected_costs(network, node, demand, point))
    return radius.min()


def p_center(network, node, demand):
    costs = np.array([expected_costs(network, node, demand, i) for i in range(len(demand.weight))])
    costs = costs[:, np.isfinite(costs).all(axis=0)]
    model = PCenter.from_cost_matrix(costs, p_facilities=1).solve(pulp.PULP_CBC_CMD(msg=False))
    return model.problem.objective.value()


def compare(name, peer, network, demand):
    exact_center(network, demand)
    ours, center = timed(exact_center, network, demand)
    theirs, radius = timed(peer)
    print(
        f"| {name} | {theirs:.1f} s | {radius:,.1f} | {ours:.3f} s | {center.radius:,.1f} | "
        f"{theirs / ours:.0f} |",
        flush=True,
    )


def compare_on_demand(name, peer, roads, *workload):
    problem = prepared(roads, draw(roads, *workload, 0))
    network = problem.setting.travel.network
    node, demand = at_nodes(network, problem)
    compare(name, lambda: peer(network, node, demand), network, demand)


def compare_with_networkx(roads):
    exact = prepared(roads, draw(roads, 1, 1, 1, 0), direction="undirected").setting.travel.network
    network = Network(exact.u, exact.v, exact.cost.round().clip(1))
    graph, arcs = nx.Graph(), arcs_of(network).matrix.tocoo()
    graph.add_weighted_edges_from(
        zip(arcs.row.tolist(), arcs.col.tolist(), arcs.data.astype(int).tolist(), strict=True)
    )
    ones = np.ones(len(graph))
    demand = Demand(np.arange(len(graph)), *node_positions(network, np.array(graph)), ones, ones)
    compare(
        "networkx.radius, every node",
        lambda: nx.radius(graph, usebounds=True, weight="weight"),
        network,
        demand,
    )


if __name__ == "__main__":
    roads = load(*sys.argv[1:])
    print(
        "| peer | its time | its radius | our time | our radius | times faster "
        "|\n|---|---|---|---|---|---|"
    )
    compare_on_demand("SciPy matrix, 1,000 x 10", best_node_of_matrix, roads, 1000, 10, 0.02)
    compare_with_networkx(roads)
    compare_on_demand(
        "spopt PCenter, the sample, 40 x 5",
        p_center,
        cf.read_roads(cf.sample_paths()[0]),
        40,
        5,
        0.05,
    )
