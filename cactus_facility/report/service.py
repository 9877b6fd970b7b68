"""How well demand is served, in the figures that planners are held to.

All are of the points' expected costs. A weight says how much a point counts, and scales no cost.
"""

import math

import numpy as np
import pandas as pd

from cactus_facility.adapter.service import Service
from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.report.answer import Answer

_ROUNDING = 1 - 1e-9


def service_table(answer: Answer) -> pd.DataFrame:
    """A row for the service after the plan, preceded by one for before if facilities exist."""
    services = {"before": answer.problem.before, "after": answer.service}
    rows = {when: _figures(one, answer.goal.standard) for when, one in services.items() if one}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("when")
    return table.assign(unit=answer.problem.setting.travel.unit)


def loads(answer: Answer) -> dict[str, Floats | Ints]:
    """Columns that say of each new facility how many points it serves, their weight and costs."""
    service, standard = answer.service, answer.goal.standard
    rows = [_load(service, np.flatnonzero(service.facility == k), standard) for k in answer.new]
    points, load, mean, largest, within = np.array(rows, float).reshape(-1, 5).T
    columns = {
        "points": points.astype(np.intp),
        "load": load,
        "mean_cost": mean,
        "largest_cost": largest,
    }
    return columns if standard is None else columns | {"within_standard": within}


def share_within(service: Service, standard: float) -> float:
    """The share of the weight that is served within a standard."""
    return float(service.weight[service.within(standard)].sum() / service.weight.sum())


def _figures(service: Service, standard: float | None) -> dict[str, float]:
    counted = np.flatnonzero(service.weight > 0)
    order = counted[np.argsort(service.expected[counted])]
    cost, weight_so_far = service.expected[order], np.cumsum(service.weight[order])

    def least_cost_that_covers(share: float) -> float:
        return float(cost[np.searchsorted(weight_so_far, share * weight_so_far[-1] * _ROUNDING)])

    figures = {
        "mean": float(service.weighted.sum() / service.weight.sum()),
        "median": least_cost_that_covers(0.5),
        "p90": least_cost_that_covers(0.9),
        "largest": float(cost[-1]),
    }
    if standard is not None:
        figures["within_standard"] = share_within(service, standard)
    return figures


def _load(service: Service, points: Ints, standard: float | None) -> list[float]:
    cost, weight = service.expected[points], service.weight[points]
    load = weight.sum()
    if not load:
        return [len(points), 0.0, math.nan, math.nan, math.nan]
    within = math.nan if standard is None else weight[service.within(standard)[points]].sum()
    return [len(points), load, (cost * weight).sum() / load, cost[weight > 0].max(), within / load]
