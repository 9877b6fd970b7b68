"""The flags that several commands share, in groups named for the function that takes them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cactus_facility.cli.groups import flag

USUAL_TILES = "OpenStreetMap"


@dataclass
class TravelFlags:
    """For every function that measures costs."""

    cost: Annotated[
        str | None,
        flag(
            "Travel",
            "NAME",
            "length, drive_time, travel_time (free flow) or a numeric column of the roads. By "
            "default length, or a time if --standard is one.",
        ),
    ] = None
    reverse_cost: Annotated[
        str | None, flag("Travel", "COLUMN", "The cost against the way that a line is drawn.")
    ] = None
    cost_unit: Annotated[
        str | None, flag("Travel", "UNIT", "That of your own cost: s, min, h, m, km, ft or mi.")
    ] = None
    direction: Annotated[
        str | None,
        flag("Travel", "WAY", "from_facility (the default), to_facility or undirected."),
    ] = None
    speeds: Annotated[
        list[str] | None,
        flag("Travel", "CLASS=KPH", "Assume it where none is stated, or for off_road. Repeatable."),
    ] = None
    max_snap: Annotated[
        float | None, flag("Demand", "METRES", "Refuse rows farther from a road (5000).")
    ] = None
    drop_far: Annotated[
        bool, flag("Demand", None, "Leave such rows out instead.", "--drop-far")
    ] = False
    snap_to: Annotated[
        str, flag("Demand", "ROADS", "accessible, or all to add motorways, tunnels and ferries.")
    ] = "accessible"
    off_road: Annotated[
        bool, flag("Travel", None, "Count the straight way to the road.", "--off-road")
    ] = False


Blocked = Annotated[
    Path | None, flag("Travel", "FILE", "Polygons in which nobody can travel, such as a flood.")
]


@dataclass
class TripFlags(TravelFlags):
    """The same for those that score facilities."""

    delay: Annotated[
        str | None, flag("Travel", "COST", "Added to every trip, such as 80s for the turnout.")
    ] = None
    time_factor: Annotated[
        float | None, flag("Travel", "FACTOR", "Multiplies the cost of every road.")
    ] = None
    islands: Annotated[
        bool, flag("Travel", None, "Also use the other large parts of the roads.", "--islands")
    ] = False
    blocked: Blocked = None
    matrix: Annotated[
        str | None,
        flag("Roads", "SITE,POINT,COST", "ROADS is a table of costs with these three columns."),
    ] = None


@dataclass
class GoalFlags:
    """What a plan is to achieve."""

    objective: Annotated[
        str,
        flag(
            "Plan",
            "NAME",
            "center (the least largest cost), median (the least mean cost), coverage (the most "
            "demand within --standard) or fewest (facilities that bring --share within it).",
        ),
    ] = "center"
    standard: Annotated[
        str | None, flag("Plan", "COST", "Such as 8min or 2km; a bare number is seconds or metres.")
    ] = None
    spread: Annotated[
        float | None, flag("Plan", "SIGMA", "How much a trip's time varies, such as 0.4.")
    ] = None
    share: Annotated[
        float, flag("Plan", "SHARE", "For fewest: the share of the demand to cover, such as 0.9.")
    ] = 1.0


FacilityCount = Annotated[
    int | None, flag("Plan", "N", "How many to place (1). 0 reports on --existing alone.")
]
Existing = Annotated[Path | None, flag("Sites", "FILE", "Facilities that stand already.")]


@dataclass
class SiteFlags:
    """For `locate`, `tradeoff` and `study`."""

    method: Annotated[str, flag("Sites", "NAME", "exact, or cactus for the approximation.")] = (
        "exact"
    )
    allowed: Annotated[Path | None, flag("Sites", "FILE", "Polygons to build in.")] = None
    forbidden: Annotated[Path | None, flag("Sites", "FILE", "Polygons not to build in.")] = None
    candidates: Annotated[Path | None, flag("Sites", "FILE", "The only sites to choose from.")] = (
        None
    )
    exclude: Annotated[
        list[str] | None,
        flag("Sites", "CLASS", "Do not build on motorway, tunnel, COLUMN=VALUE. Repeatable."),
    ] = None
    existing: Existing = None
    close: Annotated[
        int, flag("Plan", "N", "Close so many of --existing, chosen with the new sites.")
    ] = 0
    capacity: Annotated[
        float | None, flag("Plan", "LOAD", "The most weight, or --load, that a facility takes.")
    ] = None
    time_limit: Annotated[
        float | None,
        flag(
            "Sites",
            "SECONDS",
            "Stop with the best plan so far (60; none for one center). inf runs to the proof.",
        ),
    ] = None


@dataclass
class OutputFlags:
    """Where results go."""

    output: Annotated[
        list[Path] | None,
        flag("Output", "FILE", "Write a file, by extension. Repeatable.", "--output", "-o"),
    ] = None
    json: Annotated[
        bool, flag("Output", None, "Print one JSON object, not the summary.", "--json")
    ] = False
    quiet: Annotated[bool, flag("Output", None, "Show no progress.", "--quiet", "-q")] = False


@dataclass
class LayerFlags(OutputFlags):
    """The same for a result with several layers."""

    output_layer: Annotated[
        str | None, flag("Output", "NAME", "The layer for .geojson, .shp, .parquet and .csv.")
    ] = None


@dataclass
class MapFlags(LayerFlags):
    """The same for one that has a web map too."""

    tiles: Annotated[
        str, flag("Output", "NAME", "The background of .html: a provider, a URL template, or none.")
    ] = USUAL_TILES
