"""The fewest facilities that bring every point within a standard, by bisection on their number."""

from contextlib import suppress

from cactus_facility.core import clock
from cactus_facility.core.covering.active_points import Covering
from cactus_facility.core.covering.bracket import Bracket
from cactus_facility.core.covering.set_cover import Verdict
from cactus_facility.core.model import Position, Progress
from cactus_facility.core.placing.placer import Placer
from cactus_facility.core.placing.scorer import Served
from cactus_facility.core.plans.objective import STANDARD_SLACK

_MOST_EFFORT = 12


def solve_full_cover(
    placer: Placer,
    standard: float,
    start: list[Position],
    deadline: float,
    progress: Progress | None,
) -> tuple[list[Position], int]:
    """The smallest plan, and a number below which none will do. `start` covers all points."""
    sites, bound = start, min(len(start), 1)
    within = standard * STANDARD_SLACK
    aim = (standard + within) / 2  # so that rounding leaves the sites within

    def offer(tried: list[Position], served: Served) -> None:
        nonlocal sites
        if served.cost.max() <= within:
            sites = tried

    covering, bracket = Covering(placer, sites, deadline), Bracket()
    with suppress(clock.OutOfTimeError):
        while bound < len(sites) and bracket.effort <= _MOST_EFFORT:
            clock.check(deadline)
            if progress:
                progress(bound, len(sites))
            low, high = bracket.widest_opening(bound - 1, len(sites))
            if high - low < 2:
                bracket.try_harder()
                continue
            count = int(low + high) // 2
            verdict = covering.decide(aim, within, count, bracket.effort, offer)
            if verdict is Verdict.TOO_FEW:
                bound = count + 1
            elif verdict is Verdict.UNKNOWN:
                bracket.undecided.append(count)
    return sites, bound
