"""A cactus within a network: extracted where the demand allows, and otherwise fitted to it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.core.cactus.blocks import Blocks, node_near
from cactus_facility.core.cactus.centroid_search import solve_cactus
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Center, Network, Position, Stretches
from cactus_facility.core.routing.paths import node_positions, shortest_path_tree


@dataclass(frozen=True)
class Cactus:
    """A cactus made of parts of a network's edges, with the demand moved onto it."""

    parts: Stretches
    """For each edge of the cactus, the part of the network that it is."""
    network: Network
    """Keeps the node numbers of the whole network; the tips of cut edges come after those."""
    locations: Locations

    def center(self) -> Center:
        """The center by the cactus's own distances, as a position on the whole network."""
        center = solve_cactus(self.network, self.locations)
        edge, start, stop = (column[center.edge] for column in self.parts)
        fraction = start * (1 - center.fraction) + stop * center.fraction
        return replace(center, edge=int(edge), fraction=float(fraction))


def extracted_cactus(network: Network, locations: Locations) -> Cactus | None:
    """The blocks that hold or join the demand, if they form a cactus. No route leaves them."""
    blocks = Blocks.of(network, node_near(network, locations))
    matters = blocks.spanning(blocks.walk.place(locations.edge, locations.fraction)[0])
    if blocks.cycles[matters].max() > 1:
        return None
    # Demand on the root alone still needs an edge to stand on, and step 0 names one.
    edges = np.unique(blocks.walk.edge[matters[blocks.of_step]][int(matters.sum() > 1) :])
    parts = Stretches.whole(edges)
    return _cactus_of(network, locations, parts, network.u[edges], network.v[edges])


def spanning_cactus(network: Network, locations: Locations, root: Position) -> Cactus:
    """A shortest-path tree with every cycle that still fits, so true distances from the root.

    An edge that does not fit is left out, or cut in two if demand lies on it.
    """
    distance, entry, top = _shortest_path_tree(network, root)
    whole = np.zeros(len(network.u), dtype=bool)
    whole[entry[entry >= 0]] = True

    # Cycles near the root come first: they are the ones that let the center move sideways.
    round_trip = distance[network.u] + distance[network.v] + network.cost
    round_trip[root.edge] = -1.0
    spare = np.flatnonzero(~whole)
    spare = spare[np.argsort(round_trip[spare], kind="stable")]
    whole[_free_cycles(network, entry, top, spare)] = True
    return _cactus_of(network, locations, *_parts(network, locations, whole, distance))


def _shortest_path_tree(network: Network, root: Position) -> tuple[Floats, Ints, int]:
    """Each node's distance, the edge from its parent or -1, and the one node that has no parent."""
    distance, last_arc = shortest_path_tree(network, root)
    entry = np.where(last_arc < 0, -1, last_arc % len(network.u))
    top, other = network.u[root.edge], network.v[root.edge]
    if entry[top] >= 0:
        top = other
    elif entry[other] < 0 and other != top:
        entry[other] = root.edge
    return distance, entry, int(top)


def _parts(
    network: Network, locations: Locations, whole: Bools, distance: Floats
) -> tuple[Stretches, Ints, Ints]:
    """The whole edges, and the stubs of others that hold demand; and the two ends of each.

    An edge is cut where the ways from the root meet, at ``t = (1 + (d(v) - d(u)) / cost) / 2``,
    which keeps each location at its true distance.
    """
    u, v, cost = network.u, network.v, network.cost
    lead = np.divide(distance[v] - distance[u], cost, out=np.zeros(len(u)), where=cost > 0)
    meet = np.clip((1 + lead) / 2, 0, 1)
    stranded = ~whole[locations.edge] & (locations.fraction > 0) & (locations.fraction < 1)
    near_u = locations.fraction <= meet[locations.edge]
    kept = np.flatnonzero(whole)
    from_u, from_v = (np.unique(locations.edge[stranded & side]) for side in (near_u, ~near_u))
    parts = Stretches.joined(
        Stretches.whole(kept),
        Stretches(from_u, np.zeros(len(from_u)), meet[from_u]),
        Stretches(from_v, meet[from_v], np.ones(len(from_v))),
    )
    tips = np.split(network.node_count + np.arange(len(from_u) + len(from_v)), [len(from_u)])
    tail = np.concatenate([u[kept], u[from_u], tips[1]])
    head = np.concatenate([v[kept], tips[0], v[from_v]])
    return parts, tail, head


def _free_cycles(network: Network, entry: Ints, top: int, spare: Ints) -> list[int]:
    """The spare edges, taken greedily, whose cycles through the tree share no edge."""
    child = np.flatnonzero(entry >= 0)
    parents = np.arange(network.node_count)
    parents[child] = network.u[entry[child]] + network.v[entry[child]] - child
    tree = csr_array((np.ones(len(child)), (parents[child], child)), (network.node_count,) * 2)
    order = breadth_first_order(tree, top, return_predecessors=False)
    rank = np.zeros(network.node_count, np.intp)
    rank[order] = np.arange(len(order))

    # Each choice depends on those before it, so this is a loop. An ancestor has the lower rank.
    parent, used, chosen = rank[parents[order]].tolist(), bytearray(len(order)), []
    ends = rank[network.u[spare]].tolist(), rank[network.v[spare]].tolist()
    for edge, a, b in zip(spare.tolist(), *ends, strict=True):
        cycle = []
        while a != b:
            if a < b:
                a, b = b, a
            if used[a]:
                break
            cycle.append(a)
            a = parent[a]
        else:
            chosen.append(edge)
            for node in cycle:
                used[node] = True
    return chosen


def _cactus_of(
    network: Network, locations: Locations, parts: Stretches, u: Ints, v: Ints
) -> Cactus:
    """Make each part an edge from `u` to `v`, and move the locations onto those."""
    index, width = np.arange(len(u)), parts.stop - parts.start
    cactus = Network(u, v, network.cost[parts.edge] * width)
    edge, fraction = locations.edge, locations.fraction

    # An edge has at most two parts, one at each end.
    low, high = np.full((2, len(network.u)), -1)
    low[parts.edge[u < network.node_count]] = index[u < network.node_count]
    high[parts.edge[v < network.node_count]] = index[v < network.node_count]
    part = np.where((low[edge] >= 0) & (fraction <= parts.stop[low[edge]]), low[edge], high[edge])
    along = np.divide(
        fraction - parts.start[part], width[part], out=np.zeros(len(part)), where=width[part] > 0
    )

    # A location on a node may have named an edge that is gone.
    on_node = np.flatnonzero((fraction == 0) | (fraction == 1))
    node = np.where(fraction == 0, network.u[edge], network.v[edge])[on_node]
    part[on_node], along[on_node] = node_positions(cactus, node)
    return Cactus(parts, cactus, replace(locations, edge=part, fraction=along))
