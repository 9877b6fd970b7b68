"""Local search for the least sum of costs: open a site, and close the one that is missed least."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.several import clock

Table = NDArray[np.floating]
"""The cost of each point (columns) from some sites (rows), at most the point's cap."""

_NOISE = 1e-9


def total_cost(table: Table, cap: Floats) -> float:
    """The sum of the points' costs, each from its nearest site."""
    return float(np.minimum(table.min(axis=0, initial=np.inf), cap).sum())


def interchange(table: Table, cap: Floats, start: Ints, count: int, deadline: float) -> Ints:
    """Add the best rows up to `count`, then make the best swap until none lowers the sum."""
    opened = list(dict.fromkeys(start.tolist()))
    cap = cap.astype(table.dtype)
    total = total_cost(table[opened], cap)
    while True:
        clock.check(deadline)
        costs = np.vstack([table[opened], cap, cap])
        nearest, points = costs.argmin(axis=0), np.arange(len(cap))
        first = costs[nearest, points]
        # Opening a site saves sum(first - min(first, cost)).
        with_site = np.minimum(table, first)
        saving = (first - with_site).sum(axis=1, dtype=np.float64)
        if len(opened) < count:
            trial = [*opened, int(saving.argmax())]
        else:
            # Closing another then sends its points to the new site or to their second nearest.
            costs[nearest, points] = np.inf
            detour = np.minimum(table, costs.min(axis=0)) - with_site
            own = csr_array((np.ones_like(first), (nearest, points)), costs.shape)[:count]
            change = own @ detour.T - saving
            closed, site = divmod(int(change.argmin()), len(table))
            trial = [*opened[:closed], site, *opened[closed + 1 :]]
        trial_total = total_cost(table[trial], cap)
        if trial_total >= total - _NOISE * abs(total):
            return np.array(opened, np.intp)
        opened, total = trial, trial_total
