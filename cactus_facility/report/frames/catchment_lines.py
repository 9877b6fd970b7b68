"""The streets, cut by their nearest facility and by the standard."""

import geopandas as gpd
import numpy as np

from cactus_facility.core.routing.catchments import cut_at_cost, divide
from cactus_facility.report.answer import Answer
from cactus_facility.report.frames.facility_rows import served_by
from cactus_facility.report.frames.places import stretch_frame


def catchment_frame(answer: Answer) -> gpd.GeoDataFrame:
    """A line for each stretch. Its ``facility`` is a row of the plan's facilities."""
    goal, rows = answer.goal, np.flatnonzero(answer.plan.facilities.is_open)
    serving = answer.plan.facilities.take(rows)
    network = answer.problem.siting.network
    catchments = divide(network, serving.edge, serving.fraction, serving.offset)
    if goal.standard is not None:
        catchments = cut_at_cost(catchments, goal.standard)
    frame = stretch_frame(answer.setting, catchments.stretches).assign(
        facility=rows[catchments.facility],
        **served_by(answer, rows[catchments.facility]),
        start_cost=catchments.start_cost,
        stop_cost=catchments.stop_cost,
        cost=catchments.largest_cost,
    )
    if goal.standard is not None:
        middle = (catchments.start_cost + catchments.stop_cost) / 2
        frame["within_standard"] = goal.within_standard(middle)
    return frame[[*frame.columns.drop("geometry"), "geometry"]]
