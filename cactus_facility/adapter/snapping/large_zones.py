"""Merging the points of a very large zone, with a bound on what that changes.

If each point p gives its probability to a point r(p), then by the triangle inequality the cost from
any site x changes by ``-d(p, r) <= d(x, p) - d(x, r) <= d(r, p)``. So the zone's expected cost
changes by no more than the larger of the two means, that of d(r, p) and that of d(p, r).
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cactus_facility.adapter.options import Options
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.adapter.snapping.snapped_rows import Placement
from cactus_facility.adapter.tables.demand import CheckedDemand
from cactus_facility.core.arrays import Floats, Ints, run_starts, share_of, sum_by
from cactus_facility.core.model import Network
from cactus_facility.core.routing.paths import arcs_of, reverse
from cactus_facility.errors import naming, note, row_list

LARGE = 10_000
"""A zone with more points than this is merged."""
_FEWEST = 1_000
_EFFORT = 2e8
"""Points times streets: a proof may search all the streets from each point that remains."""
_APART = 3
"""Cells that are searched from together lie so many cells apart."""
_LONGEST_WAY_BACK = 4
"""The search for the ways back ends at this multiple of the longest way there."""


def merge_large_zones(
    component: Component, placed: Placement, rows: CheckedDemand, options: Options
) -> tuple[Placement, float]:
    """The placement with fewer points, and the most by which an expected cost can have changed."""
    large_rows = np.flatnonzero(np.bincount(placed.row[placed.in_zone]) > LARGE)
    # Beside blocked land, a point could hand its probability to the far bank.
    if not len(large_rows) or options.blocked is not None:
        return placed, 0.0
    travel = component.travel(options)
    # The same points remain whichever way the trips go.
    network = reverse(travel.network) if options.direction == "to_facility" else travel.network
    plane = component.streets.shapes("zones").plane

    points = np.flatnonzero(np.isin(placed.row, large_rows))
    edge = component.edge[placed.street[points]]
    arcs = arcs_of(_with_nodes_at(network, edge, placed.fraction[points])).matrix
    arcs_back = arcs.T.tocsr()
    most = int(np.clip(_EFFORT / len(component.street), _FEWEST, LARGE))
    share, error = placed.share.copy(), 0.0
    for row in large_rows:
        own = np.flatnonzero(placed.row[points] == row)
        zone, node = points[own], network.node_count + own
        keeper, cell = _one_per_cell(plane.project(placed.xy[zone]), share[zone], most)
        owner, there, back = _nearest_keeper(arcs, arcs_back, node, keeper, cell)
        error = max(error, float(share[zone] @ there), float(share[zone] @ back))
        share[zone] = sum_by(owner, share[zone], len(zone))

    merged = replace(placed, share=share).take(share > 0)
    with naming(rows.path):
        note(
            f"Large zones were merged from {len(points):,} points to "
            f"{np.count_nonzero(share[points]):,}, in {row_list(rows.places.labels[large_rows])}. "
            f"That changes no expected cost by more than {_rounded_up(error)} {travel.unit}. For "
            "a finer result, split them into smaller polygons."
        )
    return merged, error


def _with_nodes_at(network: Network, edge: Ints, fraction: Floats) -> Network:
    """The network with position k as the node ``node_count + k``."""
    edges = np.arange(len(network.u))
    edge = np.concatenate([edges, edge, edges])
    at = np.concatenate([np.zeros(len(edges)), fraction, np.ones(len(edges))])
    node = np.concatenate([network.u, network.node_count + np.arange(len(fraction)), network.v])
    order = np.lexsort((at, edge))
    same_edge = ~run_starts(edge[order])[1:]
    tail, head = order[:-1][same_edge], order[1:][same_edge]
    onward, back = (
        share_of(cost[edge[tail]], at[head] - at[tail])
        for cost in (network.cost, network.reverse_cost)
    )
    return Network(node[tail], node[head], onward, back)


def _one_per_cell(xy: Floats, share: Floats, most: int) -> tuple[Ints, Ints]:
    """In each of at `most` grid cells, the point nearest to its center of mass; and the cells."""
    xy = xy - xy.min(axis=0)
    side = float(xy.max()) / most or 1.0
    while True:
        cell = (xy / side).astype(np.intp)
        _, group = np.unique(cell[:, 0] * (most + 1) + cell[:, 1], return_inverse=True)
        count = int(group.max()) + 1
        if count <= most:
            break
        side *= max(math.sqrt(count / most), 1.05)

    mass = sum_by(group, share, count)
    middle = np.column_stack([sum_by(group, share * axis, count) / mass for axis in xy.T])
    order = np.lexsort((np.hypot(*(xy - middle[group]).T), group))
    keeper = order[run_starts(group[order])]
    return keeper, cell[keeper]


def _nearest_keeper(
    arcs: csr_array, arcs_back: csr_array, node: Ints, keeper: Ints, cell: Ints
) -> tuple[Ints, Floats, Floats]:
    """For each point: the point that takes it over, the cost from there, and the cost back."""
    there, source = _search(arcs, node[keeper], node, np.inf)

    # One search gives the way back for many keepers at once, to each point that has no other of
    # them nearer than its own. So keepers that lie well apart are searched from together.
    back, limit = np.full(len(node), np.inf), _LONGEST_WAY_BACK * float(there.max())
    batch = cell[:, 0] % _APART * _APART + cell[:, 1] % _APART
    for number in np.unique(batch):
        cost, nearest = _search(arcs_back, node[keeper[batch == number]], node, limit)
        back = np.where(nearest == source, cost, back)

    # The few points whose way back is still unknown stay as they are.
    merges = np.isfinite(back)
    owner = np.where(merges, np.searchsorted(node, source), np.arange(len(node)))
    return owner, np.where(merges, there, 0.0), np.where(merges, back, 0.0)


def _search(arcs: csr_array, sources: Ints, targets: Ints, limit: float) -> tuple[Floats, Ints]:
    """For each target, the cost from the nearest source, and that source."""
    cost, _, source = dijkstra(
        arcs, indices=sources, min_only=True, return_predecessors=True, limit=limit
    )
    return cost[targets], source[targets]


def _rounded_up(value: float) -> str:
    """To three digits, and still a bound."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value else 1.0
    return f"{math.ceil(value / step) * step:,g}"
