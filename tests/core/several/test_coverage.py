import math

import numpy as np
import pytest

from cactus_facility.core import Demand
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.several.coverage import Coverage
from tests.core.cases import street_grid
from tests.core.several.problems import near


@pytest.mark.parametrize("seed", [39, 50])
def test_a_search_that_was_abandoned_does_not_keep_the_next_from_its_proof(seed):
    rng = np.random.default_rng(seed)
    network = street_grid(rng, 3, one_way=0)
    edge, fraction = rng.integers(0, len(network.u), 30), rng.random(30)
    demand = Demand(np.repeat(np.arange(10), 3), edge, fraction, np.full(30, 1 / 3), np.ones(10))
    coverage = Coverage(Instance(network, Locations.of(demand)), 2.5, math.inf)
    # Stop just after the table was corrected, while the patterns still make their false claims.
    assert any(coverage._model and coverage._model._is_stale for _ in coverage.search(3, []))
    *_, last = coverage.search(3, [])
    assert last.share == near(last.bound)
