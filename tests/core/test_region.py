from fractions import Fraction
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cactus_facility.core.exact import solve_exact
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Position, Stretches
from cactus_facility.core.region import TooMuchWorkError, within_limit
from tests.brute_force import BruteForce
from tests.core import cases
from tests.core.cases import arrays, networks, problems


def with_ring(edges):
    """A one-way ring through all nodes makes any network strongly connected."""
    nodes = 1 + max(max(u, v) for u, v, *_ in edges)
    return edges + [(node, (node + 1) % nodes, 5, None) for node in range(nodes)]


def true_length(reference, edge, start, stop, limit):
    length = 0
    for a, b in pairwise(reference.turning_points(edge, Fraction(start), Fraction(stop))):
        p, q = (reference.radius_at(edge, t) for t in ((2 * a + b) / 3, (a + 2 * b) / 3))
        low, high = sorted([2 * p - q, 2 * q - p])
        length += (b - a) * (
            1 if high <= limit else 0 if low >= limit else (limit - low) / (high - low)
        )
    return length


@pytest.mark.parametrize(
    "graphs", [networks(), networks(directed=True).map(with_ring)], ids=["two-way", "one-way"]
)
@given(data=st.data())
def test_matches_brute_force(graphs, data):
    edges, points = data.draw(problems(graphs))
    sites = data.draw(st.just([(e, 0.0, 1.0) for e in range(len(edges))]) | cases.stretches(edges))
    reference = BruteForce(edges, points, data.draw(st.just([]) | cases.positions(edges)))
    caps = None if inf in reference.caps else np.array(reference.caps, dtype=float)
    network, demand = arrays(edges, points)
    problem = (
        network,
        Locations.of(demand),
        Stretches(*map(np.array, zip(*sites, strict=True))),
        caps,
    )
    center = solve_exact(*problem)
    limit = center.radius * data.draw(st.sampled_from([1.0537, 1.5137])) + 1e-3

    region = within_limit(*problem, Position(center.edge, center.fraction), limit)

    for edge, start, stop in zip(*region, strict=True):
        assert reference.radius_at(edge, (start + stop) / 2) <= limit
    assert len(region.edge)
    for edge, start, stop in sites:
        found = region.take(region.edge == edge)
        if start == stop:
            assert len(found.edge) == (reference.radius_at(edge, start) <= limit)
        expected = true_length(reference, edge, start, stop, Fraction(limit))
        assert (found.stop - found.start).sum() == pytest.approx(float(expected), abs=1e-7)


def test_a_center_that_qualifies_alone_is_in_the_region():
    network, demand = arrays(
        [(0, 1, 100, None), (0, 1, 1, None), (1, 0, 2, None)], [(1, [(1, 0.5, 1)])]
    )
    sites = Stretches(np.array([0, 2]), np.array([0.0, 0.0]), np.array([0.5, 0.9]))
    region = within_limit(network, Locations.of(demand), sites, None, Position(0, 0.0), 1.0)
    assert np.transpose(region).ravel().tolist() == pytest.approx([2, 0.75, 0.9, 0, 0, 0])


def test_gives_up_when_told_to():
    network, demand = arrays([(0, 1, 4, 4)], [(1, [(0, 0, 1)]), (1, [(0, 1, 1)])])
    sites = Stretches.whole(np.array([0]))
    with pytest.raises(TooMuchWorkError):
        within_limit(network, Locations.of(demand), sites, None, Position(0, 0.5), 2.1, 1)
