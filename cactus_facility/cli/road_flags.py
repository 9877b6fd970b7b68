"""The flags that say how the roads are read."""

from dataclasses import dataclass
from typing import Annotated

from cactus_facility.cli.groups import flag


@dataclass
class RoadFlags:
    """For `read_roads`."""

    place: Annotated[
        str | None, flag("Roads", "NAME", "Download an area from OpenStreetMap, in place of ROADS.")
    ] = None
    mode: Annotated[
        str | None,
        flag(
            "Roads",
            "MODE",
            "drive (the default), walk, bike, emergency or all. If given, it filters layers too.",
            "--mode",
        ),
    ] = None
    roads_layer: Annotated[str | None, flag("Roads", "NAME", "The layer with the roads.")] = None
    roads_crs: Annotated[
        str | None, flag("Roads", "CRS", "Their coordinate system, if the file lacks it.")
    ] = None
    road_class: Annotated[
        str | None, flag("Roads", "COLUMN", "The class of each line of a layer; '' for none.")
    ] = None
    oneway: Annotated[
        str | None, flag("Roads", "COLUMN", "Marks the one-way lines of a layer.")
    ] = None
    levels: Annotated[
        str | None,
        flag("Roads", "FROM,TO", "The columns with the levels of a line's ends; '' for none."),
    ] = None
    speed: Annotated[str | None, flag("Roads", "COLUMN", "The speed on each line.")] = None
    speed_unit: Annotated[
        str | None, flag("Roads", "UNIT", "km/h (the default), mph or knots.")
    ] = None
    tolerance: Annotated[
        float | None, flag("Roads", "METRES", "Join line ends this near a line (0.5).")
    ] = None
    join_crossings: Annotated[
        bool, flag("Roads", None, "Join lines wherever they cross.", "--join-crossings")
    ] = False
    ferries: Annotated[
        bool, flag("Roads", None, "Take the ferries that admit the mode.", "--ferries/--no-ferries")
    ] = True
