"""What a plan is to achieve, and what a solver answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.model import Center, Position
from cactus_facility.errors import InputError, listing, require_choice

OBJECTIVES = ("center", "median", "coverage", "fewest")
USUAL_TIME_LIMIT = 60.0
PROVEN_GAP = 1e-6
STANDARD_SLACK = 1 + 1e-9
"""A cost that rounding puts this far above the standard is equal to it, and so within it."""


@dataclass(frozen=True)
class Goal:
    """An objective and its figures, checked."""

    objective: str = "center"
    facilities: int | None = 1
    """How many to build; None for ``"fewest"``."""
    standard: float | None = None
    share: float = 1.0

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, OBJECTIVES)
        count, standard, share = self.facilities, self.standard, self.share
        if self.objective == "fewest":
            if count is not None:
                raise InputError(
                    "objective='fewest' finds the number of facilities. Leave facilities out, or "
                    "use objective='coverage'."
                )
        elif not (_is_number(count) and isinstance(count, Integral) and count >= 0):
            raise InputError(f"facilities is {count!r}; give a whole number, zero or more.")
        if standard is None:
            if self.objective in ("coverage", "fewest"):
                raise InputError(
                    f"objective={self.objective!r} needs a standard (--standard): the cost within "
                    "which a point counts as covered."
                )
        elif not (_is_number(standard) and 0 <= standard < math.inf):
            raise InputError(f"standard is {standard!r}; give a finite cost, zero or more.")
        if not (_is_number(share) and 0 < share <= 1):
            raise InputError(f"share is {share!r}; give more than 0 and at most 1: 0.9 for 90%.")
        if share != 1 and self.objective != "fewest":
            raise InputError("share has no effect unless objective='fewest' (--objective fewest).")

    @property
    def is_one_center(self) -> bool:
        """Whether one facility is to have the least radius, which is quick to prove."""
        return self.objective == "center" and self.facilities == 1

    def seconds(self, time_limit: float | None) -> float | None:
        """How long a solve may take, given what was asked for; None for as long as it needs."""
        return USUAL_TIME_LIMIT if time_limit is None and not self.is_one_center else time_limit


@dataclass(frozen=True, eq=False)
class Plan:
    """Where the new facilities stand, and how good that is.

    Attributes
    ----------
    edge, fraction : ndarray
        For each facility, its edge and the share of the way from that edge's ``u`` to its ``v``.
        There are fewer than were asked for where one more would serve no point better.
    value : float
        The radius, the mean cost, the share covered or the number of facilities, by the objective.
    bound : float
        No plan has a better value. Within one part in a million of `value` once that is proven.

    Examples
    --------
    >>> import numpy as np
    >>> Plan(np.array([0]), np.array([0.5]), value=4.0, bound=3.0)
    Plan(edge=array([0]), fraction=array([0.5]), value=4.0, bound=3.0)
    """

    edge: Ints
    fraction: Floats
    value: float
    bound: float


class OutOfReachError(InputError):
    """No number of facilities brings the share that was asked for within the standard."""

    def __init__(self, points: Ints, share: float, is_complete: bool = True) -> None:
        others = "" if is_complete else " The time ran out before all other points were tried."
        super().__init__(
            f"No site serves the points {listing(points, len(points))} within the standard, so at "
            f"most {math.floor(share * 1e4) / 1e4:.2%} of the demand can be. Ask for that share, "
            f"or a wider standard.{others}"
        )
        self.points, self.share = points, share
        """Numbers in the `Demand`, and the share of the weight that the others hold."""
        self.is_complete = is_complete

    def __reduce__(self) -> tuple[type, tuple[Ints, float, bool]]:
        return type(self), (self.points, self.share, self.is_complete)


def plan_of(sites: Sequence[Position], value: float, bound: float) -> Plan:
    """A plan with a facility at each site."""
    return Plan(*as_arrays(sites), float(value), float(bound))


def plan_at(center: Center) -> Plan:
    """A plan with one facility, at a center."""
    return plan_of([Position(center.edge, center.fraction)], center.radius, center.lower_bound)


def as_arrays(sites: Sequence[Position]) -> tuple[Ints, Floats]:
    """The edges and the fractions of some sites."""
    edge = np.array([site.edge for site in sites], np.intp)
    return edge, np.array([site.fraction for site in sites], np.float64)


def positions_of(plan: Plan) -> list[Position]:
    """The site of each facility."""
    return list(map(Position, plan.edge.tolist(), plan.fraction.tolist()))


def gap_between(value: float, bound: float) -> float:
    """How far a value may be from the optimum, as a share of the larger of the two."""
    if value == bound:
        return 0.0
    larger = max(value, bound)
    return abs(value - bound) / larger if larger < math.inf else 1.0


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
