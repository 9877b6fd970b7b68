"""The usual baseline: add, one at a time, the junction that helps most. For certain points."""

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from cactus_facility.core.plans.facilities import Facilities
from cactus_facility.core.routing.paths import arcs_of, node_positions, reverse

SEARCHED_NODES = 3e8
"""It chooses on a sample of the points, as large as so much searching allows."""


def greedy_value(problem, goal):
    network, demand, rng = problem.network, problem.demand, np.random.default_rng(0)
    points = rng.permutation(len(demand.edge))[
        : int(min(SEARCHED_NODES / network.node_count, 6000))
    ]
    targets, weight = problem.destinations.targets.take(points), demand.weight[demand.point[points]]
    limit = goal.standard or 2 * _mean_cost_of_random_sites(problem, goal.facilities, rng)
    gain = _gains(network, targets, limit, is_step=bool(goal.standard))
    gained, chosen = np.zeros(len(points), np.float32), []
    while len(chosen) != goal.facilities and not (
        goal.share < 1 and weight @ gained >= goal.share * weight.sum()
    ):
        more = csr_array(
            ((gain.data - gained[gain.indices]).clip(0), gain.indices, gain.indptr), gain.shape
        )
        chosen.append((more @ weight).argmax())
        gained = np.maximum(gained, gain[[chosen[-1]]].toarray()[0])
    return goal.value(
        problem.nearest_with(Facilities.at(*node_positions(network, np.array(chosen))))
    )


def _mean_cost_of_random_sites(problem, count, rng):
    rows = rng.choice(len(problem.demand.edge), count)
    sites = Facilities.at(problem.demand.edge[rows], problem.demand.fraction[rows])
    return problem.nearest_with(sites).cost.mean()


def _gains(network, targets, limit, *, is_step):
    """For each junction (rows), what it saves each point against the limit."""
    arcs, blocks = arcs_of(reverse(network)).matrix, []
    for rows in np.array_split(np.arange(len(targets.u)), len(targets.u) // 20 + 1):
        by_u = dijkstra(arcs, indices=targets.u[rows], limit=limit) + targets.from_u[rows, None]
        by_v = dijkstra(arcs, indices=targets.v[rows], limit=limit) + targets.from_v[rows, None]
        cost = np.minimum(by_u, by_v)
        blocks.append(
            csr_array(cost <= limit if is_step else (limit - cost).clip(0), dtype=np.float32)
        )
    return csr_array(vstack(blocks).T)
