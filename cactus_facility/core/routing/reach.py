"""The sites from which all demand can be reached."""

import numpy as np

from cactus_facility.core.model import Network, Position, Stretches
from cactus_facility.core.routing.paths import Targets, is_strongly_connected, reverse, search_from
from cactus_facility.errors import InputError


def reaching(network: Network, targets: Targets, sites: Stretches) -> Stretches:
    """Cut sites down to those with a way to every target."""
    if is_strongly_connected(network):
        return sites
    # Whoever reaches a target reaches all that it does, so few targets need a search.
    # Taking them in a scrambled order keeps a long one-way chain from needing one for each.
    pending = np.random.default_rng(0).permutation(len(targets.edge))
    while len(pending):
        target = Position(int(targets.edge[pending[0]]), float(targets.fraction[pending[0]]))
        arrives = np.isfinite(search_from(reverse(network), target))
        from_u, from_v = arrives[network.u[sites.edge]], arrives[network.v[sites.edge]]
        beside = sites.edge == target.edge
        stop = np.where(from_v, 1.0, np.where(beside, target.fraction, 0.0))
        start = np.where(from_u, 0.0, np.where(beside, target.fraction, 1.0))
        sites = Stretches(sites.edge, np.maximum(sites.start, start), np.minimum(sites.stop, stop))
        sites = sites.take((from_u | from_v) & (sites.start <= sites.stop))
        if not len(sites.edge):
            raise InputError(
                f"No site reaches all of the demand: those that reach the rest have no way to the "
                f"location on edge {target.edge}. Connect the network, or solve each part alone."
            )
        onward = targets.take(pending).costs_from(network, target, search_from(network, target))
        pending = pending[np.isinf(onward)]
    return sites
