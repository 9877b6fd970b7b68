"""Values that differ between the two directions of a line, such as `maxspeed:forward`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.attributes import find_column
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.core.arrays import Bools


def with_values_by_direction(
    streets: Streets, turned: Bools, names: tuple[str, ...] = ("maxspeed",)
) -> Streets:
    """Fold the columns NAME:forward and NAME:backward into NAME, with an arc for each direction.

    Those speak of a line as it was drawn. `turned` marks the arcs that run against that.
    """
    arcs, ahead, behind = streets.arcs, {}, {}
    for name in names:
        sides = [f"{name}:forward", f"{name}:backward"]
        if any(side in arcs for side in sides):
            name = find_column(arcs, name, required=False) or name
            values = arcs.reindex(columns=[name, *sides]).astype(object)
            forward, backward = (
                values[side].where(values[side].notna(), values[name]) for side in sides
            )
            ahead[name] = forward.mask(turned, backward).infer_objects()
            behind[name] = backward.mask(turned, forward).infer_objects()
    if not ahead:
        return streets

    differs = np.zeros(len(arcs), dtype=bool)
    for name, values in ahead.items():
        differs |= ((values != behind[name]) & (values.notna() | behind[name].notna())).to_numpy()
    street = np.flatnonzero((streets.forward == streets.backward) & differs[streets.forward])
    copied, backward_arc = streets.forward[street], streets.backward.copy()
    backward_arc[street] = len(arcs) + np.arange(len(street))
    source = np.append(np.arange(len(arcs)), copied)
    both = [arcs.assign(**ahead), arcs.assign(**behind).iloc[copied]]
    return replace(
        streets,
        arcs=pd.concat(both, ignore_index=True),
        backward=backward_arc,
        keys=streets.keys[source],
        portion=np.broadcast_to(streets.portion, len(arcs))[source],
    )
