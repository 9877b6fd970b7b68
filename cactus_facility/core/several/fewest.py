"""The fewest facilities that bring a share of the weight within a standard, by bisection."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Position, Progress
from cactus_facility.core.several import clock
from cactus_facility.core.several.bracket import Bracket
from cactus_facility.core.several.coverage import Coverage
from cactus_facility.core.several.covering import Covering
from cactus_facility.core.several.goal import OutOfReachError, Plan, plan_of
from cactus_facility.core.several.service import Service
from cactus_facility.core.several.set_cover import Verdict
from cactus_facility.errors import InputError

_ROUNDING = 1e-12
_ROUNDS = 8
_MOST_EFFORT = 12
_GRACE = 3.0  # seconds past the limit in which a first plan may still be completed
_POINTS_AT_ONCE = 100


def solve_fewest(
    instance: Instance,
    standard: float,
    share: float,
    start: Sequence[Position],
    deadline: float,
    progress: Progress | None,
) -> Plan:
    """The smallest plan that covers a share; its facilities stand in the middle of their points."""
    coverage = Coverage(instance, standard, deadline)
    search = _Bisection(coverage, share, deadline, progress)
    search.complete(list(start))
    with suppress(clock.OutOfTimeError):
        search.run()
    sites = coverage.tidied(search.sites, 0)
    if search.bound < len(sites):
        coverage.note_any_merging()
    return plan_of(sites, float(len(sites)), float(min(search.bound, len(sites))))


class _Bisection:
    """The smallest plan so far, and a number of facilities below which none will do."""

    def __init__(
        self, coverage: Coverage, share: float, deadline: float, progress: Progress | None
    ) -> None:
        self._coverage, self._placer = coverage, coverage.placer
        self._share, self._deadline, self._progress = share, deadline, progress
        self.sites: list[Position] = []
        self.bound = 0 if self._is_enough(coverage.share_of([])) else 1
        self._covering: Covering | None = None

    def complete(self, sites: list[Position]) -> None:
        """Make a first plan, by adding facilities until the share is covered; or refuse."""
        coverage, deadline = self._coverage, self._deadline + _GRACE
        is_stuck = False
        while self.bound and not self._is_enough(coverage.share_of(sites)):
            reachable, before = coverage.reachable_share, len(sites)
            if not self._is_enough(reachable):
                raise self._out_of_reach(sites)
            if is_stuck or not clock.seconds_until(deadline):
                raise InputError(
                    f"No plan that covers {self._share:.4g} of the demand was found in time; "
                    f"{before:,} facilities cover {coverage.share_of(sites):.4g}. Allow a "
                    "longer time_limit (--time-limit), a wider standard or a smaller share."
                )
            unknown = np.isnan(self._placer.own.least_cost).sum()
            sites = self._placer.filled(sites, before * 5 // 4 + 1, coverage.urgency)
            is_stuck = (
                len(sites) == before and np.isnan(self._placer.own.least_cost).sum() == unknown
            )
        self.sites = sites if self.bound else []

    def run(self) -> None:
        """Search until the two numbers meet, or no effort decides those between."""
        bracket = Bracket()
        while self.bound < len(self.sites) and bracket.effort <= _MOST_EFFORT:
            clock.check(self._deadline)
            if self._progress:
                self._progress(self.bound, len(self.sites))
            low, high = bracket.widest_opening(self.bound - 1, len(self.sites))
            if high - low < 2:
                bracket.try_harder()
                continue
            count = int(low + high) // 2
            ask = self._ask_for_all if self._share == 1 else self._ask_for_a_share
            verdict = ask(count, bracket.effort)
            if verdict is Verdict.TOO_FEW:
                self.bound = count + 1
            elif verdict is Verdict.UNKNOWN:
                bracket.undecided.append(count)

    def _ask_for_all(self, count: int, effort: int) -> Verdict:
        """Where every point must be covered, few of them decide, as for the center."""
        coverage = self._coverage

        def offer(sites: list[Position], service: Service) -> None:
            if service.cost.max() <= coverage.within:
                self.sites = sites

        self._covering = self._covering or Covering(self._placer, self.sites, self._deadline)
        return self._covering.decide(coverage.aim, coverage.within, count, effort, offer)

    def _ask_for_a_share(self, count: int, effort: int) -> Verdict:
        search = self._coverage.search(count, self.sites[:count])
        for found in islice(search, _ROUNDS * 4**effort):
            if self._is_enough(found.share):
                self.sites = found.sites
                return Verdict.ENOUGH
            if not self._is_enough(found.bound):
                return Verdict.TOO_FEW
        return Verdict.UNKNOWN

    def _is_enough(self, share: float) -> bool:
        return share >= self._share * (1 - _ROUNDING * (self._share < 1))

    def _out_of_reach(self, sites: list[Position]) -> OutOfReachError:
        """The refusal, with all the points that the time allows to be found."""
        coverage, scorer = self._coverage, self._placer.scorer
        (doubtful,) = np.nonzero(scorer.serve(sites).cost > coverage.within)
        with suppress(clock.OutOfTimeError):
            for points in np.array_split(doubtful, len(doubtful) // _POINTS_AT_ONCE + 1):
                self._placer.own.find(points, self._deadline + _GRACE)
        points = scorer.instance.locations.source[coverage.is_out_of_reach]
        is_complete = not np.isnan(self._placer.own.least_cost[doubtful]).any()
        return OutOfReachError(points, coverage.reachable_share, is_complete)
