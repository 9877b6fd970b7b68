"""Gather what the map of a solution or a study shows."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from cactus_facility.adapter.snapping.snapped_demand import SnappedDemand
from cactus_facility.core.plans.facilities import Status
from cactus_facility.report.answer import Answer
from cactus_facility.report.frames.demand_rows import cut_off_frame
from cactus_facility.report.frames.places import facility_points, geo_frame, location_xy
from cactus_facility.report.frames.service_figures import finite
from cactus_facility.report.maps.scene import PlanScene
from cactus_facility.report.point_layer import PointLayer
from cactus_facility.report.text.phrases import standard_text


def plain_scene(
    answer: Answer,
    center: gpd.GeoDataFrame,
    demands: Sequence[SnappedDemand],
    title: str,
    caption: str,
) -> PlanScene:
    """The sites, the land and some demand, without saying how that is served."""
    setting, facilities = answer.setting, answer.plan.facilities
    names = setting.existing.names.tolist() if setting.existing else []
    names += center["candidate" if setting.candidates else "street"].tolist()
    status = np.select([facilities.is_new, facilities.is_open], ["new", "existing"], "closed")
    columns = {"name": names, "status": status}
    if answer.has_capacities:
        columns |= {"load": answer.after.used, "capacity": facilities.capacity}
    candidates = None
    if sites := setting.candidates:
        points = facility_points(setting, setting.facilities_at(sites, Status.NEW))
        candidates = geo_frame(setting, {"id": sites.names}, points).dropna()
    return PlanScene(
        title=title,
        caption=caption,
        unit=setting.travel.unit,
        streets=None if setting.is_matrix else setting.component.streets,
        facilities=geo_frame(setting, columns, facility_points(setting, facilities)),
        locations=pd.concat([_locations(answer, one) for one in demands], ignore_index=True),
        candidates=candidates,
        cut_off=cut_off_frame(setting, demands),
        land=setting.areas,
    )


def with_service(scene: PlanScene, answer: Answer) -> PlanScene:
    """Add who serves each location of the answer's demand, and how well."""
    goal, after, point = answer.goal, answer.after, answer.problem.demand.arrays.point
    locations = scene.locations.assign(cost=after.location_cost)
    if goal.objective.takes_worst:
        locations["critical"] = answer.deciding[point]
    if answer.setting.options.shows_catchments or answer.has_capacities or answer.setting.is_matrix:
        locations["facility"] = after.facility[point]
    if answer.worse_by is not None:
        locations["worse_by"] = finite(answer.worse_by)[point]
    if goal.standard is not None:
        locations["beyond"] = ~goal.within_standard(after.cost)[point]
    if answer.setting.options.has_on_time:
        locations["on_time"] = goal.on_time(after.cost)[point]
    return replace(
        scene,
        locations=locations,
        standard=standard_text(answer.setting),
        site_label="" if goal.objective.takes_worst else "New facility",
    )


def _locations(answer: Answer, demand: SnappedDemand) -> gpd.GeoDataFrame:
    arrays, setting = demand.arrays, answer.setting
    columns = {
        "id": demand.ids[arrays.point],
        "probability": arrays.probability,
        "weight": arrays.weight[arrays.point],
    }
    return PointLayer(pd.DataFrame(columns), location_xy(setting, demand), setting.crs).to_frame()
