"""The near-optimal region of a solution, and when it is shown unasked."""

import math
from numbers import Real
from typing import Any, Literal

import geopandas as gpd

from cactus_facility.adapter.problem import Problem
from cactus_facility.core.exact.region import within_limit
from cactus_facility.core.instance import Instance
from cactus_facility.core.model import Center, Position, Stretches
from cactus_facility.errors import InputError, warn
from cactus_facility.report.frames import stretch_frame
from cactus_facility.report.summary import is_proven

Within = float | Literal["auto"] | None

USUAL_SHARE = 0.05


class Regions:
    """Finds each region once, since an export and both maps ask for the same."""

    def __init__(self, problem: Problem, center: Center) -> None:
        self._problem, self._center = problem, center
        self._found: dict[float, Stretches] = {}
        self._proven = is_proven(center.radius, center.lower_bound)

    def find(self, within: float) -> gpd.GeoDataFrame:
        """The region within a share of the optimum."""
        problem, setting, center = self._problem, self._problem.setting, self._center
        check_within(within, setting.options.method)
        within = float(within)  # a float32 would round the limit
        if not self._proven:
            raise InputError("The region needs the proven optimum. Allow a longer time_limit.")
        if within not in self._found:
            if within > 1:
                warn(f"within is a share, so {within:g} means {within:.0%} above the optimum.")
            network, limit = setting.travel.network, center.radius * (1 + within)
            site = Position(center.edge, center.fraction)
            self._found[within] = within_limit(
                Instance(network, problem.locations, setting.sites, problem.caps), site, limit
            )
        return stretch_frame(setting.component, self._found[within]).assign(within=within)

    def to_show(self, within: Within) -> gpd.GeoDataFrame | None:
        """The region for a map or an export, if any."""
        if within != "auto":
            return None if within is None else self.find(within)
        exact = self._proven and self._problem.setting.options.method == "exact"
        return self.find(USUAL_SHARE) if exact else None


def check_within(within: Any, method: str) -> None:
    """Refuse a region that cannot be found."""
    is_number = isinstance(within, Real) and not isinstance(within, bool)
    if not (is_number and 0 <= within < math.inf):
        raise InputError(f"within is {within!r}; give a share, zero or more, such as 0.05 for 5%.")
    if method == "cactus":
        raise InputError("method='cactus' cannot honor a region. Use method='exact'.")
