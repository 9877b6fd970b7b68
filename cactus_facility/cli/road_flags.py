"""The flags that say how roads are read."""

from dataclasses import dataclass
from typing import Annotated

from cactus_facility.cli.flags import flag


@dataclass
class RoadFlags:
    """For `read_roads`."""

    place: Annotated[
        str | None, flag("Roads", "NAME", "Download an area through OSMnx, in place of ROADS.")
    ] = None
    mode: Annotated[
        str,
        flag(
            "Roads",
            "MODE",
            "drive, walk or bike. Filters OSM files; elsewhere sets speeds only.",
            "--mode",
        ),
    ] = "drive"
    roads_layer: Annotated[str | None, flag("Roads", "NAME", "The layer with the roads.")] = None
    roads_crs: Annotated[
        str | None, flag("Roads", "CRS", "Their coordinate system, if the file lacks it.")
    ] = None
    oneway: Annotated[
        str | None, flag("Roads", "COLUMN", "Marks the one-way lines of a layer.")
    ] = None
    speed: Annotated[str | None, flag("Roads", "COLUMN", "Speeds in km/h.")] = None
    tolerance: Annotated[
        float | None, flag("Roads", "METRES", "Join line ends this near a line (0.5).")
    ] = None
    join_crossings: Annotated[
        bool, flag("Roads", None, "Join lines wherever they cross.", "--join-crossings")
    ] = False
