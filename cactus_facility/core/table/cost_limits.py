"""How far each point's costs are followed: the cut-offs that keep the table sparse."""

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, sum_by
from cactus_facility.core.plans.assignment import Assignment
from cactus_facility.core.table.loss import Loss
from cactus_facility.core.table.point_groups import Groups

_USUAL, _BEYOND_OWN = 2.0, 0.5
"""A limit is that many times its neighborhood's mean cost, and that far beyond its own cost."""
_WIDER = 1.5


class Limits:
    """Each point's `limit`, a cost, and the loss that it is given beyond: by column, the `cap`."""

    def __init__(self, loss: Loss, groups: Groups, otherwise: Floats, highest_loss: float) -> None:
        """`otherwise` is each point's cost from the facilities that every plan has.

        No plan worth finding makes one point lose more than `highest_loss`.
        """
        self._loss, self.groups, self._otherwise = loss, groups, otherwise
        self._ceiling = np.minimum(loss.of(otherwise), highest_loss)

    def fit_to(self, plan: Assignment) -> None:
        """Set the limits by how far a plan's facilities are from their points."""
        if self._loss.is_step:
            self._set(self._loss.step_cost, self._ceiling)
            return
        self._delay = plan.facilities.offset.min() if len(plan.facilities) else 0.0
        counts = plan.is_served & (self._loss.weight > 0)
        cost = np.where(plan.is_served, plan.cost - self._delay, np.inf)
        group = plan.facility + 1  # the unserved points come first
        sizes = sum_by(group, counts.astype(float), 0)
        mean = sum_by(group, np.where(counts, cost, 0.0), 0) / sizes.clip(1)
        overall = float(cost[counts].sum() / max(counts.sum(), 1)) or 1.0
        mean = mean.clip(overall / 2)[group]
        self._beyond_delay = np.maximum(_USUAL * mean, cost + _BEYOND_OWN * mean)
        self._apply()

    def widen(self, columns: Bools) -> Bools:
        """Follow the costs of some columns further, and return the points behind them."""
        points = self.groups.points_in(columns)
        self._beyond_delay[points] *= _WIDER
        self._apply()
        return points

    def _apply(self) -> None:
        loss, limit = self._loss, np.minimum(self._delay + self._beyond_delay, self._otherwise)
        # A point without weight may still need room. It gains the same from any site at all.
        has_weight = loss.weight > 0
        cap = np.where(has_weight, loss.of(limit), loss.weight.mean() * limit)
        self._set(np.where(has_weight, limit, np.inf), np.minimum(cap, self._ceiling))

    def _set(self, limit: Floats, cap: Floats) -> None:
        self.limit, self.point_cap, self.cap = limit, cap, self.groups.of_columns(cap)
        self.total = float(cap.sum())
        """What all points lose together where nothing is gained."""
        self.is_cut_off = self.groups.columns_of(cap < self._ceiling)
        """The columns that a plan can make lose more than their cap."""
