"""The solvers, on plain arrays. Imports NumPy and SciPy only.

A `Network` has one entry per edge. A *position* is an edge and a fraction of the way from
its ``u`` to its ``v``; cost is spread evenly along the edge. A `Demand` has one entry per
possible location of an uncertain point. The center is the position ``x`` that minimizes the
*radius*, ``max_i weight[i] * sum_j probability[i, j] * cost(x, location[i, j])``.

Start at `model`, which defines these. `routing` finds shortest paths. `cactus` is the paper's
solver, `exact` the one for any network, and `approximate` solves a cactus in place of the network.
"""

from cactus_facility.core.cactus.centroid_search import cactus_center
from cactus_facility.core.exact.branch_and_bound import exact_center
from cactus_facility.core.model import Center, Demand, Network

__all__ = ["Center", "Demand", "Network", "cactus_center", "exact_center"]
