"""What each point adds to the sum that is minimized."""

from dataclasses import dataclass

import numpy as np

from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.core.plans.objective import COVERAGE, STANDARD_SLACK, Goal
from cactus_facility.core.plans.problem import SitingProblem

_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Loss:
    """Point i loses ``weight[i] * goal.loss(scale[i] * cost)``, which rises with its cost."""

    goal: Goal
    weight: Floats
    scale: Floats
    must_be_served: Bools
    """The points whose loss is infinite if they have no facility, even without a weight."""

    @property
    def is_step(self) -> bool:
        """Whether a point loses either nothing or all of its weight."""
        return self.goal.objective.needs_standard and not (self.goal.spread and self.goal.standard)

    @property
    def is_linear(self) -> bool:
        """Whether the loss is in proportion to the cost."""
        return not self.goal.objective.needs_standard

    def of(self, cost: Floats, points: Ints | slice = _ALL) -> Floats:
        """The losses at some costs, for all points or for those given."""
        is_served = np.isfinite(cost)
        loss = self.goal.loss(np.where(is_served, cost, 0.0) * self.scale[points])
        return np.where(is_served, self.weight[points] * loss, self._unserved[points])

    def gains(self, cost: Floats, points: Ints, limit: Floats, cap: Floats) -> Floats:
        """By how much less than their caps some points (rows) lose; zero beyond their limits."""
        is_within = cost <= limit[:, None]
        if self.is_step:
            return is_within * cap[:, None]
        if self.is_linear:
            gain = cap[:, None] - np.where(is_within, cost, 0.0) * self.weight[points, None]
            return np.asarray(np.maximum(gain, 0, out=gain) * is_within)
        gain, row = np.zeros(cost.shape), np.nonzero(is_within)[0]
        gain[is_within] = (cap[row] - self.of(cost[is_within], points[row])).clip(0)
        return gain

    @property
    def step_cost(self) -> Floats:
        """For each point of a step loss, the highest cost at which it loses nothing."""
        assert self.goal.standard is not None
        step = np.full(len(self.scale), np.inf)
        return np.divide(
            self.goal.standard * STANDARD_SLACK, self.scale, out=step, where=self.scale > 0
        )

    @property
    def _unserved(self) -> Floats:
        return np.where(self.must_be_served, np.inf, self.weight)


def loss_of(problem: SitingProblem, goal: Goal) -> Loss:
    """The loss that a goal's own value is made of."""
    weight = problem.demand.weight
    must_be_served = needing_service(problem) & (not goal.objective.needs_standard)
    if goal.objective.counts_facilities and goal.share == 1:
        weight = np.where(weight > 0, 1.0, 0.0)  # the lightest point matters as much as any
    return Loss(goal, weight, np.ones(len(weight)), must_be_served)


def target_of(goal: Goal, loss: Loss) -> float:
    """The highest sum of losses at which a goal's share is on time, with room for rounding."""
    return 0.0 if goal.share == 1 else float(loss.weight.sum() * (1 - goal.share + 1e-12))


def beyond_radius(problem: SitingProblem, goal: Goal, radius: float) -> Loss:
    """Each point loses 1 unless its weighted cost is within a radius."""
    counted, question = needing_service(problem), Goal(COVERAGE, 0, radius, close=goal.close)
    return Loss(question, 1.0 * counted, problem.demand.weight, np.zeros(len(counted), bool))


def needing_service(problem: SitingProblem) -> Bools:
    """The points that the center and the median must serve: those with a weight or a load."""
    return (problem.demand.weight > 0) | ((problem.destinations.load > 0) & problem.has_capacities)
