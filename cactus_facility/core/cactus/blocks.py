"""The blocks of a network: its bridges, loops and largest parts without a cut node.

Section 2 finds them by a depth-first search. On a cactus, each is a bridge or a cycle.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from cactus_facility.core.arrays import Bools, Floats, Ints, group_order, latest
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Network
from cactus_facility.errors import InputError


@dataclass(frozen=True)
class Walk:
    """A depth-first walk that takes each edge once. Every array has one entry per *step*.

    Step 0 stands for the root and has no length. The steps form a tree, numbered in preorder,
    in which a step that closes a cycle is a leaf.
    """

    edge: Ints
    forward: Bools
    """Whether the step runs from the edge's u to its v."""
    parent: Ints
    end: Ints
    """The subtree of step s is ``range(s, end[s])``."""
    arrival: Ints
    """The step that first reached the node at which this one ends."""

    @property
    def closing(self) -> Ints:
        """The steps that close a cycle."""
        return np.flatnonzero(self.arrival != np.arange(len(self.arrival)))

    def below(self, counts: Ints) -> Ints:
        """Sum a count per step over each subtree."""
        total = np.concatenate([[0], np.cumsum(counts)])
        return np.asarray(total[self.end] - total[:-1])

    def place(self, edge: Ints, fraction: Floats) -> tuple[Ints, Floats]:
        """Positions as steps and shares of them. A node belongs to the step that reached it."""
        step_of_edge = np.empty(len(self.edge) - 1, np.intp)
        step_of_edge[self.edge[1:]] = np.arange(1, len(self.edge))
        step = step_of_edge[edge]
        along = np.where(self.forward[step], fraction, 1 - fraction)
        step = np.select([along == 0, along == 1], [self.parent[step], self.arrival[step]], step)
        return step, np.where(along == 0, 1.0, along)


@dataclass(frozen=True)
class Blocks:
    """The blocks of a connected network, numbered in preorder. Block 0 is the root node."""

    walk: Walk
    of_step: Ints
    head: Ints
    """The first step of each block."""
    cycles: Ints
    """The number of independent cycles in each block; on a cactus at most 1."""

    @classmethod
    def of(cls, network: Network, root: int) -> "Blocks":
        """Decompose a network in linear time."""
        walk = _walk(network, root)
        count, closing = len(walk.edge), walk.closing
        # A step shares its parent's block when some cycle passes through both.
        ends = np.bincount(closing, minlength=count)
        beginnings = np.bincount(_first_steps(walk, closing), minlength=count)
        continues = walk.below(ends - beginnings) > 0
        child, head = np.flatnonzero(continues), np.flatnonzero(~continues)
        links = csr_array((np.ones(len(child)), (child, walk.parent[child])), (count, count))
        label = connected_components(links, directed=False)[1]
        number = np.empty(len(head), np.intp)
        number[label[head]] = np.arange(len(head))
        of_step = number[label]
        return cls(walk, of_step, head, np.bincount(of_step[closing], minlength=len(head)))

    def spanning(self, step: Ints) -> Bools:
        """Which blocks lie on the way from the root to the given steps."""
        return self.walk.below(np.bincount(step, minlength=len(self.of_step)))[self.head] > 0


def node_near(network: Network, locations: Locations) -> int:
    """A node beside the heaviest location. Distances measured from it round the least."""
    row = np.argmax(locations.mass)
    ends = network.u if locations.fraction[row] <= 0.5 else network.v
    return int(ends[locations.edge[row]])


def _walk(network: Network, root: int) -> Walk:
    edges = len(network.u)
    entered, tried, left = _depth_first_times(network, root)
    if (tried < 0).any():
        raise InputError(
            f"The network is not connected: edge {np.argmin(tried) % edges} has no path to "
            f"node {root}. Pass one connected part."
        )
    forward = tried[:edges] < tried[edges:]
    taken = np.minimum(tried[:edges], tried[edges:])
    steps_so_far = np.cumsum(np.bincount(taken, minlength=left[root] + 1))
    edge = np.empty(edges + 1, np.intp)
    edge[steps_so_far[taken]] = np.arange(edges)
    edge[0] = edge[1]
    forward = forward[edge]
    u, v = network.u[edge], network.v[edge]
    tail, head = np.where(forward, u, v), np.where(forward, v, u)
    head[0] = root
    step_into = steps_so_far[entered]
    arrival, step = step_into[head], np.arange(edges + 1)
    end = np.where(arrival == step, steps_so_far[left][head], step) + 1
    return Walk(edge, forward, step_into[tail], end, arrival)


def _depth_first_times(network: Network, root: int) -> tuple[Ints, Ints, Ints]:
    """When each node is entered, each arc tried and each node left; -1 for never.

    SciPy's search rescans a node's arcs on every return to it, which is quadratic in the degree.
    So it runs on a graph in which a node leads to its first arc, an arc to its head and then to
    the next arc, and the last arc to an exit.
    """
    nodes, arcs = network.node_count, 2 * len(network.u)
    tail = np.concatenate([network.u, network.v])
    head = np.concatenate([network.v, network.u])
    order = group_order(tail)
    degree = np.bincount(tail, minlength=nodes)
    past = nodes + np.cumsum(degree)
    exits = nodes + arcs + np.arange(nodes)
    target = np.empty(nodes + 2 * arcs, np.int32)
    target[:nodes] = np.where(degree > 0, past - degree, exits)
    target[nodes::2] = head[order]
    following = target[nodes + 1 :: 2]
    following[:] = nodes + 1 + np.arange(arcs)
    following[past[degree > 0] - nodes - 1] = exits[degree > 0]
    fan_out = np.repeat(np.array([0, 1, 2, 0], np.int32), [1, nodes, arcs, nodes])
    size = 2 * nodes + arcs
    graph = csr_array(
        (np.ones(len(target)), target, np.cumsum(fan_out, dtype=np.int32)), (size, size)
    )
    visited = depth_first_order(graph, root, return_predecessors=False)
    time = np.full(size, -1)
    time[visited] = np.arange(len(visited))
    tried = np.empty(arcs, np.intp)
    tried[order] = time[nodes : nodes + arcs]
    return time[:nodes], tried, time[nodes + arcs :]


def _first_steps(walk: Walk, closing: Ints) -> Ints:
    """The step that began each closed cycle: the latest one out of the node returned to."""
    if not len(closing):
        return closing
    count = len(walk.edge)
    time = np.concatenate([np.arange(count), closing])
    node = np.concatenate([walk.parent, walk.arrival[closing]])
    order = group_order(time)
    order = order[group_order(node[order])]
    is_step = order < count
    return order[latest(is_step)][~is_step]
