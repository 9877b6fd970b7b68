"""Where a facility may move at little cost to the radius, and when that is shown unasked."""

import math
from dataclasses import replace
from typing import Literal

import geopandas as gpd
import numpy as np

from cactus_facility.adapter.matrix_roads import require_streets
from cactus_facility.adapter.options import Options
from cactus_facility.core.exact.region import within_limit
from cactus_facility.core.model import Stretches
from cactus_facility.core.plans.facilities import Facilities
from cactus_facility.core.plans.objective import is_number
from cactus_facility.core.plans.problem import SitingProblem
from cactus_facility.core.routing.reach import reaching
from cactus_facility.errors import InputError, warn
from cactus_facility.report.answer import Answer
from cactus_facility.report.frames.places import stacked, stretch_frame

Within = float | Literal["auto"] | None

USUAL_WITHIN = 0.05
_NEAREST_ONLY = (
    "A region cannot honor close or capacities, since moving one facility could change what "
    "closes and who finds room. Leave those options out."
)


def region_frame(answer: Answer, within: float, facility: int | None) -> gpd.GeoDataFrame:
    """The region of one new facility, or those of all, each while the others stay."""
    setting, numbers = answer.setting, range(1, len(answer.new) + 1)
    require_streets(setting.component.streets, "a region")
    if answer.has_capacities:
        raise InputError(_NEAREST_ONLY)
    if not answer.new:
        raise InputError("There is no region, because this solution has no new facility.")
    if facility is not None and facility not in numbers:
        raise InputError(f"facility is {facility!r}; give a number from 1 to {len(answer.new)}.")
    if answer.goal.is_one_center and not answer.is_proven:
        raise InputError("The region needs the proven optimum. Allow a longer time_limit.")
    if within > 1:
        warn(f"within is a share, so {within:g} means {within:.0%} above the optimum.")
    return stacked(
        stretch_frame(setting, _stretches(answer, within, n)).assign(within=within, facility=n)
        for n in (numbers if facility is None else [facility])
    )


def shows_region(answer: Answer) -> bool:
    """Whether maps and exports hold the region unasked."""
    setting = answer.setting
    has_none = answer.has_capacities or setting.is_matrix or setting.options.method == "cactus"
    return answer.goal.is_one_center and answer.is_proven and not has_none


def _stretches(answer: Answer, within: float, number: int) -> Stretches:
    siting = answer.problem.siting
    if others := answer.new.take(np.arange(len(answer.new)) != number - 1):
        siting = siting.beside(Facilities.joined(siting.existing, others))
    site, limit = answer.new.positions()[number - 1], answer.radius * (1 + within)
    return within_limit(_with_reach(siting, limit).instance, site, limit)


def _with_reach(siting: SitingProblem, limit: float) -> SitingProblem:
    """Keep only the sites with a way to all the points that depend on the new facility."""
    demand, candidates = siting.demand, siting.candidates
    depends = (siting.nearest_existing.weighted_cost > limit)[demand.point]
    targets = siting.destinations.targets.take(depends & (demand.probability > 0))
    sites = reaching(siting.network, targets, siting.instance.stretches)
    if len(sites.edge) == len(siting.instance.stretches.edge):
        return siting
    if candidates is None:
        return replace(siting, permitted=sites)
    return replace(siting, candidates=candidates.take(np.isin(candidates.edge, sites.edge)))


def check_within(within: float, options: Options) -> None:
    """Refuse a region that cannot be found."""
    if not (is_number(within) and 0 <= within < math.inf):
        raise InputError(f"within is {within!r}; give a share, zero or more, such as 0.05 for 5%.")
    if options.method == "cactus":
        raise InputError("method='cactus' cannot honor a region. Use method='exact'.")
    if not options.goal.objective.takes_worst:
        raise InputError(
            f"objective={options.objective!r} cannot honor a region, which is where the radius "
            "stays near its least. Use objective='center'."
        )
    if options.close or options.capacity:
        raise InputError(_NEAREST_ONLY)
    if options.goal.facilities == 0:
        raise InputError("There is no region, because facilities=0 places no new facility.")
