"""The greatest share of the weight within a standard."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Position, Progress
from cactus_facility.core.several import clock, merging
from cactus_facility.core.several.coverage_model import CoverageModel
from cactus_facility.core.several.goal import (
    PROVEN_GAP,
    STANDARD_SLACK,
    Plan,
    gap_between,
    plan_of,
)
from cactus_facility.core.several.placing import Placer, by_lot
from cactus_facility.core.several.service import Scorer, Service, unweighted


class Covered(NamedTuple):
    """A plan, the share that it covers, and a share that none with so many facilities exceeds."""

    sites: list[Position]
    share: float
    bound: float


def solve_coverage(
    instance: Instance,
    count: int,
    standard: float,
    start: Sequence[Position],
    deadline: float,
    progress: Progress | None,
) -> Plan:
    """The plan with the greatest share of the weight within a standard."""
    coverage = Coverage(instance, standard, deadline)
    sites = coverage.placer.filled(start, count, coverage.urgency)
    best = Covered(sites, coverage.share_of(sites), coverage.reachable_share)
    with suppress(clock.OutOfTimeError):
        for best in coverage.search(count, sites):
            if progress:
                progress(best.bound, best.share)
    sites = coverage.tidied(best.sites, count)
    share = coverage.share_of(sites)
    if gap_between(share, best.bound) > PROVEN_GAP:
        coverage.note_any_merging()
    return plan_of(sites, share, max(best.bound, share))


class Coverage:
    """One standard on one instance, for any number of facilities."""

    def __init__(self, instance: Instance, standard: float, deadline: float) -> None:
        self.weight, self._deadline = instance.locations.weight, deadline
        self.placer = Placer(Scorer(unweighted(instance)), deadline)
        self.within = standard * STANDARD_SLACK
        self.aim = (standard + self.within) / 2
        """Sites are chosen for this cost, so that rounding leaves them `within`."""
        self._is_covered_before = self.placer.scorer.instance.cap <= self.within
        self._model: CoverageModel | None = None

    @property
    def is_out_of_reach(self) -> Bools:
        """The points of which it is known that no site covers them."""
        return (self.placer.own.least_cost > self.within) & ~self._is_covered_before

    @property
    def reachable_share(self) -> float:
        """No number of facilities covers more."""
        return self.share(~self.is_out_of_reach)

    def share(self, points: Bools) -> float:
        """The share of the weight that some points hold; 1 only for all of them."""
        if points.all():
            return 1.0
        return min(float(self.weight @ points / self.weight.sum()), math.nextafter(1, 0))

    def share_of(self, sites: Sequence[Position]) -> float:
        """The share that a plan covers."""
        return self.share(self.placer.scorer.serve(sites).cost <= self.within)

    def urgency(self, service: Service) -> Floats:
        """An uncovered point wants a facility by its weight."""
        return by_lot(self.weight * ((service.cost > self.within) & ~self.is_out_of_reach))

    def tidied(self, sites: Sequence[Position], count: int) -> list[Position]:
        """A plan that covers the same points, with each facility in the middle of its own.

        Facilities that coverage leaves spare go to the worst-served points.
        """
        placer = self.placer
        sites = placer.topped_up(sites, count)
        sites = placer.centered(sites, placer.scorer.serve(sites).cost <= self.within)
        return placer.topped_up(sites, count)

    def search(self, count: int, start: list[Position]) -> Iterator[Covered]:
        """Ever better plans and bounds, until they meet or can go no further."""
        best = Covered(start, self.share_of(start), self.reachable_share)
        if best.share == best.bound or not count:
            yield best._replace(bound=best.share)
            return
        yield best
        if self._model is None:
            at_stake = ~self._is_covered_before & ~self.is_out_of_reach
            instance = self.placer.scorer.instance.for_points(np.flatnonzero(at_stake))
            weight = self.weight[at_stake]
            stake = instance.locations.mass * weight[instance.locations.point]
            build = partial(CoverageModel, instance, weight, self.aim, self._deadline)
            self._model = merging.whole_or_merged(instance, stake, self._deadline, build)
        before, whole = self.share(self._is_covered_before), float(self.weight.sum())
        for sites, most_weight in self._model.search(count, start, self.within - self.aim):
            if (share := self.share_of(sites)) > best.share:
                best = best._replace(sites=sites, share=share)
            best = best._replace(
                bound=max(min(best.bound, before + most_weight / whole), best.share)
            )
            yield best
            if gap_between(best.share, best.bound) <= PROVEN_GAP:
                return

    def note_any_merging(self) -> None:
        """Say so, if the search was on merged demand."""
        if self._model and self._model.anchors:
            merging.note_merging(self._model.instance, self._model.anchors)
