"""Local search without capacities: open a site, and close the one that is missed least.

All swaps are valued at once, as in Resende and Werneck, "A fast swap-based local search procedure
for location problems". Those that touch no point in common are then made together.
"""

import numpy as np
from scipy.sparse import csr_array

from cactus_facility.core import clock
from cactus_facility.core.arrays import Floats, Ints, largest, sum_by
from cactus_facility.core.table.cell_table import Choice

_NOISE = 1e-10
_NEARLY_AS_GOOD = 0.7
"""Sites that are added together must each gain this share of what the best one does."""
_NONE = -1


def interchange(choice: Choice, start: Ints, enough: float, deadline: float) -> Ints:
    """As many sites as are allowed, with no swap that helps; or fewer that gain `enough`."""
    opened = without_surplus(choice, np.unique(start))
    while clock.seconds_until(deadline):
        served = _Served(choice.gain, opened)
        if served.best.sum() >= enough:
            break
        entering, leaving = _helpful_swaps(choice, opened, served)
        if not len(entering):
            break
        opened = _after_independent_swaps(choice, opened, entering, leaving)
    return opened


def without_surplus(choice: Choice, opened: Ints) -> Ints:
    """Close the sites that are missed least, until no more are open than are allowed."""
    for status, allowed in enumerate(choice.allowed):
        while np.count_nonzero(own := choice.status[opened] == status) > allowed:
            missed = np.where(own, _Served(choice.gain, opened).missed, np.inf)
            opened = np.delete(opened, missed.argmin())
    return opened


def best_gains(gain: csr_array) -> Floats:
    """For each point, its largest gain in some rows."""
    best = np.zeros(gain.shape[1])
    np.maximum.at(best, gain.indices, gain.data)
    return best


class _Served:
    """Each point's best and second best gain from the open sites, and which gives the best."""

    def __init__(self, gain: csr_array, opened: Ints) -> None:
        own = gain[opened]
        slot, point = np.repeat(np.arange(len(opened)), np.diff(own.indptr)), own.indices
        self.best, self.second = best_gains(own), np.zeros(gain.shape[1])
        self.slot = np.full(gain.shape[1], len(opened))
        is_best = own.data == self.best[point]
        self.slot[point[is_best]] = slot[is_best]
        np.maximum.at(self.second, point, np.where(slot == self.slot[point], 0.0, own.data))
        self.missed = sum_by(self.slot, self.best - self.second, len(opened) + 1)[:-1]
        """For each open site, what closing it loses."""


def _helpful_swaps(choice: Choice, opened: Ints, served: _Served) -> tuple[Ints, Ints]:
    """The sites that enter, and the slots of `opened` that they take, from the best swap down."""
    gain, points = choice.gain, np.arange(len(served.best))
    best, second = served.best.take(gain.indices), served.second.take(gain.indices)

    def like_gain(values: Floats) -> csr_array:
        return csr_array((values.clip(0), gain.indices, gain.indptr), gain.shape)

    added = like_gain(gain.data - best) @ np.ones(len(points))
    noise = _NOISE * served.best.sum()
    is_wanted = (choice.free_beside(opened) > 0)[choice.status]
    if (most := added.max(where=is_wanted, initial=0)) > noise:
        (site,) = np.nonzero(is_wanted & (added >= _NEARLY_AS_GOOD * most))
        return site[np.argsort(-added[site], kind="stable")], np.full(len(site), _NONE)

    if not len(opened):
        return opened, opened

    # The entering site makes up for some of what the leaving one's points lose.
    owner = csr_array((np.ones(len(points)), (points, served.slot)), (len(points), len(opened) + 1))
    made_up = (like_gain(np.minimum(gain.data, best) - second) @ owner).tocoo()
    parts = [(made_up.row, made_up.col, made_up.data)]
    # Or it serves none of those: the best such sites are paired with the least missed.
    for status in np.unique(choice.status[opened]):
        (own,) = np.nonzero(choice.status[opened] == status)
        (others,) = np.nonzero(choice.status == status)
        least_missed = own[np.argsort(served.missed[own], kind="stable")]
        others = others[np.argsort(-added[others], kind="stable")[: len(own)]]
        parts.append((others, least_missed, np.zeros(len(own))))
    entering, leaving, net = (np.concatenate(column) for column in zip(*parts, strict=True))
    net = net + added[entering] - served.missed[leaving]
    net[choice.status[entering] != choice.status[opened[leaving]]] = 0.0
    top = largest(net, min(int((net > noise).sum()), 20 * len(opened)))
    top = top[np.argsort(-net[top], kind="stable")]
    return entering[top], leaving[top]


def _after_independent_swaps(choice: Choice, opened: Ints, entering: Ints, leaving: Ints) -> Ints:
    gain, result = choice.gain, opened.tolist()
    free = choice.free_beside(opened)
    is_touched, taken_slots = np.zeros(gain.shape[1], bool), set()

    def points_of(site: int) -> Ints:
        return np.asarray(gain.indices[gain.indptr[site] : gain.indptr[site + 1]])

    for site, slot in zip(entering.tolist(), leaving.tolist(), strict=True):
        if slot in taken_slots or is_touched[points_of(site)].any():
            continue
        if slot != _NONE:
            if is_touched[points_of(result[slot])].any():
                continue
            is_touched[points_of(result[slot])] = True
            result[slot] = site
            taken_slots.add(slot)
        elif free[choice.status[site]]:
            free[choice.status[site]] -= 1
            result.append(site)
        is_touched[points_of(site)] = True
    return np.array(result, np.intp)
