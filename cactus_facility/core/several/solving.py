"""The way in: one call for every objective and any number of facilities."""

from collections.abc import Sequence

from cactus_facility.core.arrays import sum_by
from cactus_facility.core.exact.branch_and_bound import deadline_after, solve_exact
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Demand, Network, Position, Progress, check_fit
from cactus_facility.core.several.center import solve_center
from cactus_facility.core.several.coverage import Coverage, solve_coverage
from cactus_facility.core.several.fewest import solve_fewest
from cactus_facility.core.several.goal import Goal, Plan, plan_at, plan_of
from cactus_facility.core.several.median import solve_median
from cactus_facility.core.several.placing import refuse_unreached
from cactus_facility.errors import InputError


def best_sites(
    network: Network,
    demand: Demand,
    facilities: int | None,
    *,
    objective: str = "center",
    standard: float | None = None,
    share: float = 1,
    time_limit: float | None = None,
) -> Plan:
    """Place several facilities anywhere on a network, with a proof or a bound.

    Each point is served by the one facility with its lowest expected cost, ``c[i]``.

    Parameters
    ----------
    network : Network
        Costs run from the facilities. Swap ``cost`` and ``reverse_cost`` for travel to them.
    demand : Demand
        The uncertain points, with their weights ``w[i]``.
    facilities : int or None
        How many to place; None for ``"fewest"``.
    objective : {"center", "median", "coverage", "fewest"}
        The least ``max(w * c)``; the least ``sum(w * c) / sum(w)``; the greatest share of the
        weight with ``c <= standard``; or the fewest facilities with which that reaches `share`.
    standard : float, optional
        The cost within which a point is covered. Weights do not scale it.
    share : float
        For ``"fewest"``, the share of the weight to cover.
    time_limit : float, optional
        Seconds after which the best plan so far is returned, with its bound. By default 60, but
        none for a single center; ``inf`` runs to the proof.

    Returns
    -------
    Plan

    Raises
    ------
    InputError
        If no plan reaches all of the demand, or no number of facilities covers the share.

    Examples
    --------
    Four points lie along one road of length 16, at 0, 4, 12 and 16:

    >>> road = Network([0], [1], [16])
    >>> demand = Demand([0, 1, 2, 3], [0] * 4, [0, 0.25, 0.75, 1], [1] * 4, weight=[1] * 4)
    >>> plan = best_sites(road, demand, 2)
    >>> plan.value, sorted(plan.fraction.tolist())
    (2.0, [0.125, 0.875])
    >>> best_sites(road, demand, None, objective="fewest", standard=1).value
    4.0
    """
    goal = Goal(objective, facilities, standard, share)
    check_fit(network, demand)
    if objective in ("coverage", "fewest"):
        demand = _with_whole_weights(demand)
    instance = Instance(network, Locations.of(demand))
    return solve_plan(instance, goal, deadline=deadline_after(goal.seconds(time_limit)))


def solve_plan(
    instance: Instance,
    goal: Goal,
    *,
    deadline: float,
    progress: Progress | None = None,
    start: Sequence[Position] = (),
) -> Plan:
    """`best_sites` with restrictions and existing facilities.

    The plan is no worse than `start`, which has no more sites than the goal allows. `progress` is
    told the bound and the value.
    """
    has_weight = instance.locations.mass.any()
    if not has_weight and goal.objective != "center":
        raise InputError("Every point has the weight zero. Give some demand a positive one.")
    count, standard = goal.facilities, float(goal.standard or 0)
    if count is None:
        return solve_fewest(instance, standard, goal.share, start, deadline, progress)
    count = int(count)
    if not count:
        return _as_it_stands(instance, goal.objective, standard)
    if goal.objective == "coverage":
        return solve_coverage(instance, count, standard, start, deadline, progress)
    if goal.objective == "median":
        return solve_median(instance, count, start, deadline, progress)
    if count > 1 and has_weight:
        return solve_center(instance, count, start, deadline, progress)
    return plan_at(solve_exact(instance, deadline=deadline, progress=progress))


def _with_whole_weights(demand: Demand) -> Demand:
    """Probabilities that sum to 1 only roughly would change the weights, and so the shares."""
    total = sum_by(demand.point, demand.probability, len(demand.weight))
    probability = demand.probability / total[demand.point]
    return Demand(demand.point, demand.edge, demand.fraction, probability, demand.weight)


def _as_it_stands(instance: Instance, objective: str, standard: float) -> Plan:
    """The plan that builds nothing."""
    cost, locations = instance.cap, instance.locations
    if objective == "coverage":
        value = Coverage(instance, standard, deadline=0.0).share_of([])
    else:
        refuse_unreached(cost, locations.source, is_proven=True)
        value = float(cost.max() if objective == "center" else cost.sum() / locations.weight.sum())
    return plan_of([], value, value)
