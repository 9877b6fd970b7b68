"""A quick outline of the region: the stretches that lower bounds do not rule out."""

from dataclasses import replace

import numpy as np

from cactus_facility.core.arrays import Floats, Ints, sum_by
from cactus_facility.core.exact.bounds import Bounds, groups_alike
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Stretches
from cactus_facility.core.routing.cost_tables import Gates, SearchSpace, targets_of
from cactus_facility.core.routing.hierarchy import hierarchy_of
from cactus_facility.core.routing.paths import Targets, end_nodes

_SAMPLE = 8
_GROUPS = 24
_POINTS_TRIED, _LOCATIONS_TRIED = 12, 4000  # of the worst-served demand, whichever is more


def outline(
    instance: Instance, locations: Locations, from_center: Floats, limit: float
) -> Stretches:
    """Stretches that include the region. `from_center` is the cost of each location.

    A sample of the open junctions shows which point rules out the most. The outline is done when
    that would save fewer searches than it takes.
    """
    network = instance.network
    hierarchy, bounds = hierarchy_of(network), Bounds(instance, locations, instance.stretches)
    untried = np.argsort(-(locations.weighted(from_center) + locations.access), kind="stable")
    enough = int(np.searchsorted(np.cumsum(locations.size[untried]), _LOCATIONS_TRIED)) + 1
    untried, rng = untried[: max(enough, _POINTS_TRIED)], np.random.default_rng(0)
    while len(untried):
        nodes = end_nodes(network, bounds.open)
        junctions = hierarchy.in_core(nodes)
        if len(junctions) < 4 * _SAMPLE:
            break
        sample = Gates(network, np.sort(rng.choice(junctions, _SAMPLE, replace=False)))
        misses = (sample.weighted(locations.take(untried)) > limit - locations.access[untried]).sum(
            axis=0
        )
        best = int(np.argmax(misses))
        point, untried = int(untried[best]), np.delete(untried, best)
        own, seen = locations.take(np.array([point])), from_center[locations.rows(point)]
        searches = min(len(seen), _GROUPS)
        if misses[best] < 2 or misses[best] / _SAMPLE * len(junctions) < 2 * searches:
            break
        targets = targets_of(network, own)
        groups = groups_alike(sample.costs_to(targets) - seen, own.mass, searches)
        floor = np.zeros(network.node_count)
        floor[nodes] = _floor(SearchSpace(network, nodes), targets, own.mass, seen, groups)
        bounds.tighten(point, floor, limit, float(own.mass @ seen))
    return bounds.open


def _floor(
    space: SearchSpace, targets: Targets, mass: Floats, from_center: Floats, groups: list[Ints]
) -> Floats:
    """Bound a point's weighted cost at each node: each location gains as the best of its group."""
    rows = np.concatenate(groups)
    group = np.repeat(np.arange(len(groups)), [len(members) for members in groups])
    lead = np.array([from_center[members].max() for members in groups])[group] - from_center[rows]
    own = targets.take(rows)
    level = replace(own, from_u=own.from_u + lead, from_v=own.from_v + lead)
    group_mass = sum_by(group, mass[rows], len(groups))
    return np.asarray(space.search_to(level, group) @ group_mass - mass[rows] @ lead)
