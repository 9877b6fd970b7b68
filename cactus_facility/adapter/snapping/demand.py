"""Checked demand as uncertain points on the edges of a component."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.adapter.snapping.snapped_rows import SnapRules, place, settle
from cactus_facility.adapter.tables.demand import CheckedDemand
from cactus_facility.core.arrays import Floats, sum_by
from cactus_facility.core.model import Demand
from cactus_facility.errors import naming, warn


@dataclass(frozen=True)
class SnappedDemand:
    """Demand on the edges of a component, with what is needed to report on it."""

    component_label: int
    arrays: Demand
    ids: Any
    """For each point."""
    snap_distance: Floats
    """For each location."""
    xy: Floats
    """For each location, where it was before it was snapped; NaN if given on the network."""
    has_zones: bool
    columns: str
    path: Path | None


def snap_demand(
    streets: Streets, rows: CheckedDemand, rules: SnapRules, label: int | None = None
) -> SnappedDemand:
    """Put demand on the component with the most of it, or on a given one."""
    probability, weight, places = rows.probability, rows.weight, rows.places
    directed = rules.directed
    with naming(rows.path):
        placed = place(streets, places)
        if label is None:
            mass = (probability * weight)[placed.row] * placed.share
            label = Component.with_most(streets, placed.snapped, mass, directed=directed).label
        component = Component.of(streets, label, directed=directed)
        if left_out := component.left_out():
            warn(left_out)
        counts = probability * weight > 0
        placed = settle(
            component, placed, places, rules.max_snap, drop_far=rules.drop_far, counts=counts
        )

    # A point that lost all its likely locations is gone; one that lost some keeps the rest.
    chance = probability[placed.row] * placed.share
    point = pd.factorize(rows.id)[0][placed.row]
    total = sum_by(point, chance, 0)[point]
    placed, chance = placed.take(total > 0), chance[total > 0] / total[total > 0]
    point, ids = pd.factorize(rows.id[placed.row])
    weights = np.empty(len(ids))
    weights[point] = weight[placed.row]
    arrays = Demand(point, component.edge[placed.street], placed.fraction, chance, weights)
    has_zones = bool(placed.in_zone.any())
    return SnappedDemand(
        label, arrays, ids, placed.distance, placed.xy, has_zones, rows.columns, rows.path
    )
