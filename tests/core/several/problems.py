"""Drawing small problems for several facilities, and solving them."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Stretches
from cactus_facility.core.several import cost_table
from cactus_facility.core.several.goal import Goal
from cactus_facility.core.several.solving import solve_plan
from tests.brute_force import BruteForce
from tests.core import cases
from tests.core.several.partitions import Partitions


def near(value):
    return pytest.approx(float(value), rel=1e-6, abs=1e-12)


def draw_problem(data, *, connected=False):
    """One-way streets, restrictions, existing facilities and ways off the road, in any mix."""
    edges, points = data.draw(cases.problems(cases.networks(directed=data.draw(st.booleans()))))
    points += data.draw(cases.problems(st.just(edges)))[1][:2]
    assume(any(weight for weight, _ in points))
    ways = data.draw(st.none() | cases.access(points))
    listed = data.draw(st.just([]) | cases.candidates(edges))
    anywhere = [(edge, 0.0, 1.0) for edge in range(len(edges))]
    sites = [(edge, at, at) for edge, at, _ in listed]
    sites = sites or data.draw(st.just(anywhere) | cases.stretches(edges))
    is_connected = math.inf not in BruteForce(edges, []).between.values()
    existing = data.draw(st.just([]) | cases.positions(edges)) if is_connected else []
    assume(is_connected or (sites == anywhere and not connected))
    weighted, plain = (
        BruteForce(edges, own, existing, ways, listed)
        for own in (points, [(int(weight > 0), places) for weight, places in points])
    )
    network, demand = cases.arrays(edges, points)
    instance = Instance(
        network,
        Locations.of(demand, ways),
        Stretches(*map(np.array, zip(*sites, strict=True))),
        np.array(weighted.caps, dtype=float) if existing else None,
        np.array([way for _, _, way in listed]) if listed else None,
    )
    return instance, Partitions(weighted, plain, sites), sites


def solved(instance, *goal, single_precision=False):
    with patch.object(cost_table, "_MOST_IN_DOUBLE_PRECISION", 0 if single_precision else 10**7):
        return solve_plan(instance, Goal(*goal), deadline=math.inf)


def assert_permitted(plan, sites):
    for edge, fraction in zip(plan.edge, plan.fraction, strict=True):
        assert any(e == edge and start <= fraction <= stop for e, start, stop in sites)
