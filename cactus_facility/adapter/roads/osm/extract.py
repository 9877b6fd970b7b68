"""What a piece of OpenStreetMap holds for a router, whatever form it came in."""

from dataclasses import dataclass

import pandas as pd

from cactus_facility.adapter.roads.rules import CLASS_KEYS, RULE_KEYS, SPEED_KEYS
from cactus_facility.core.arrays import Bools, Floats, Ints, run_starts
from cactus_facility.errors import InputError

ATTRIBUTES = ("highway", "name", "ref", "maxspeed", "tunnel", "bridge")
"""The tags that every street keeps."""
WAY_KEYS = tuple(dict.fromkeys([*ATTRIBUTES, *SPEED_KEYS, *CLASS_KEYS, *RULE_KEYS]))
ROUTABLE = (
    ("route", "ferry"),
    ("route", "shuttle_train"),
    ("railway", "platform"),
    ("public_transport", "platform"),
    ("man_made", "pier"),
)
"""The tags of the ways that may be travelled though they have no `highway`."""


@dataclass(frozen=True)
class Extract:
    """The ways that may be roads, as they are now."""

    tags: pd.DataFrame
    """A row for each way, under its id, and a column for each key that is used."""
    way: Ints
    """For each vertex, the row of its way. No node follows itself."""
    node: Ints
    xy: Floats
    """Longitude and latitude; NaN for a node that the extract lacks."""
    barriers: pd.DataFrame
    """The tags of each barrier node, under its id."""
    signals: Ints
    """The nodes that are traffic signals."""
    turn_restrictions: int
    attributes: tuple[str, ...] = ATTRIBUTES


def moves_on(way: Ints, node: Ints) -> Bools:
    """Which vertices are not the one before them again."""
    return run_starts(way) | run_starts(node)


def refuse_partial_reply(remark: str) -> None:
    """Overpass reports a failure as a remark at the end of an otherwise good reply."""
    if any(sign in remark.lower() for sign in ("error", "timed out", "out of memory")):
        raise InputError(
            f"The data is incomplete, for Overpass stopped with the remark: "
            f"{' '.join(remark.split())[:200].rstrip('.')}. Download a smaller area, or an extract."
        )
