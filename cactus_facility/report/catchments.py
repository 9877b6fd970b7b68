"""The streets, cut by their nearest facility and by the standard."""

import geopandas as gpd
import numpy as np

from cactus_facility.core.routing.catchments import cut_at_cost, divide
from cactus_facility.core.several.goal import STANDARD_SLACK
from cactus_facility.report.answer import Answer
from cactus_facility.report.frames import facility_names, stretch_frame


def catchment_frame(answer: Answer) -> gpd.GeoDataFrame:
    """A line for each stretch, whose ``facility`` is negative for an existing one."""
    setting, standard = answer.problem.setting, answer.goal.standard
    facilities = answer.service.facilities
    catchments = divide(
        setting.travel.network,
        [facility.site for facility in facilities.values()],
        [facility.access for facility in facilities.values()],
    )
    if standard is not None:
        catchments = cut_at_cost(catchments, standard)
    number = np.array(list(facilities))[catchments.facility]
    frame = stretch_frame(setting.component, catchments.stretches).assign(
        facility=number,
        served_by=facility_names(answer, number),
        start_cost=catchments.start_cost,
        stop_cost=catchments.stop_cost,
        cost=catchments.largest_cost,
    )
    if standard is not None:
        middle = (catchments.start_cost + catchments.stop_cost) / 2
        frame["within_standard"] = middle <= standard * STANDARD_SLACK
    return frame[[*frame.columns.drop("geometry"), "geometry"]]
