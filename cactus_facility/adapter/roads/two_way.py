"""Values that differ between the two directions of a line, such as `maxspeed:forward`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.attributes import find_column
from cactus_facility.adapter.roads.streets import Streets


def with_limits_by_direction(streets: Streets) -> Streets:
    """Fold the columns `maxspeed:forward` and `maxspeed:backward` into `maxspeed`."""
    sides = ["maxspeed:forward", "maxspeed:backward"]
    if not any(side in streets.arcs for side in sides):
        return streets
    name = find_column(streets.arcs, "maxspeed", required=False) or "maxspeed"
    limits = streets.arcs.reindex(columns=[name, *sides]).astype(object)
    along, against = (limits[side].where(limits[side].notna(), limits[name]) for side in sides)
    return with_values_by_direction(streets, name, along, against)


def with_values_by_direction(
    streets: Streets, name: str, along: pd.Series, against: pd.Series
) -> Streets:
    """Give each arc the value for its direction, of those along its line as drawn and against it.

    A two-way street whose values differ gets a second arc.
    """
    arcs, turned = streets.arcs, streets.against_drawing
    assert turned is not None
    along, against = along.astype(object), against.astype(object)
    differs = along.where(along.notna(), "") != against.where(against.notna(), "")
    has_one_arc = streets.forward == streets.backward
    street = np.flatnonzero(has_one_arc & differs.to_numpy()[streets.forward])
    copied, backward = streets.forward[street], streets.backward.copy()
    backward[street] = len(arcs) + np.arange(len(street))
    source, turned = np.append(np.arange(len(arcs)), copied), np.append(turned, ~turned[copied])
    values = pd.Series(np.where(turned, against.iloc[source], along.iloc[source])).infer_objects()
    return replace(
        streets,
        arcs=arcs.iloc[source].reset_index(drop=True).assign(**{name: values}),
        backward=backward,
        keys=streets.keys[source],
        portion=np.broadcast_to(streets.portion, len(arcs))[source],
        against_drawing=turned,
    )
