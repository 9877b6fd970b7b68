"""The flags that several commands share, in groups named for the function that takes them."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

USUAL_TILES = "OpenStreetMap"


def flag(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    """An option under a heading of the help."""
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def files_argument(usage: str, text: str) -> Any:
    """The files of a command, as they are to be typed."""
    return typer.Argument(metavar=usage, help=text, show_default=False)


def examples(*calls: str) -> str:
    """The end of a command's help."""
    # \b keeps the lines from being rewrapped.
    return "\n".join(["\b", "Examples:", *(f"  cactus-facility {call}" for call in calls)])


@dataclass
class DemandFlags:
    """For `read_demand`."""

    id: Annotated[str, flag("Demand", "COLUMN", "Groups rows into uncertain points.")] = "id"
    probability: Annotated[str, flag("Demand", "COLUMN", "The probability of each row.")] = (
        "probability"
    )
    weight: Annotated[str, flag("Demand", "COLUMN", "The weight of each point.")] = "weight"
    normalize: Annotated[
        bool, flag("Demand", None, "Scale counts to probabilities.", "--normalize")
    ] = False
    crs: Annotated[
        str | None, flag("Demand", "CRS", "Its coordinate system, such as EPSG:3067.", "--crs")
    ] = None
    x: Annotated[str | None, flag("Demand", "COLUMN", "Longitude or easting.")] = None
    y: Annotated[str | None, flag("Demand", "COLUMN", "Latitude or northing.")] = None
    wkt: Annotated[str | None, flag("Demand", "COLUMN", "Points or polygons as WKT.")] = None
    demand_layer: Annotated[
        str | None, flag("Demand", "NAME", "The layer or sheet with the demand.")
    ] = None
    encoding: Annotated[
        str | None, flag("Demand", "NAME", "A text file's encoding, such as cp1250.")
    ] = None
    decimal: Annotated[str | None, flag("Demand", "MARK", "The decimal mark, '.' or ','.")] = None


@dataclass
class TravelFlags:
    """For every function that measures costs."""

    cost: Annotated[
        str, flag("Travel", "NAME", "length, travel_time or a numeric column of the roads.")
    ] = "length"
    direction: Annotated[
        str | None,
        flag("Travel", "WAY", "from_facility (the default), to_facility or undirected."),
    ] = None
    speeds: Annotated[
        list[str] | None,
        flag(
            "Travel",
            "CLASS=KPH",
            "Assume this speed where none is stated, or off_road. Repeatable.",
        ),
    ] = None
    max_snap: Annotated[
        float | None, flag("Demand", "METRES", "Refuse rows farther from a road (5000).")
    ] = None
    drop_far: Annotated[
        bool, flag("Demand", None, "Leave such rows out instead.", "--drop-far")
    ] = False
    snap_to: Annotated[
        str,
        flag(
            "Demand", "ROADS", "accessible, or all to snap to motorways, tunnels and ferries too."
        ),
    ] = "accessible"
    off_road: Annotated[
        bool, flag("Travel", None, "Count the straight way to the road.", "--off-road")
    ] = False


Standard = Annotated[
    str | None, flag("Plan", "COST", "Such as 8min or 2km; a bare number is in seconds or metres.")
]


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
    standard: Standard = None
    share: Annotated[
        float, flag("Plan", "SHARE", "For fewest: the share of the demand to cover, such as 0.9.")
    ] = 1.0


Facilities = Annotated[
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


OutputLayer = Annotated[
    str | None, flag("Output", "NAME", "The layer for .geojson, .shp, .parquet and .csv.")
]
Tiles = Annotated[
    str, flag("Output", "NAME", "The background of .html: a provider, a URL template, or none.")
]
Within = Annotated[
    float | None, flag("Output", "SHARE", "Map and export the roads this near the optimum (0.05).")
]


class HelpInGroups(TyperCommand):
    """Plain help with the flags under their headings, which Typer does only through rich."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The files as they are to be typed."""
        return [
            "[OPTIONS]",
            *(p.metavar or "" for p in self.params if p.param_type_name == "argument"),
        ]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write a section for each heading."""
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                heading, row = (
                    "Files",
                    (parameter.metavar or "", getattr(parameter, "help", None) or ""),
                )
            else:
                heading = getattr(parameter, "rich_help_panel", None) or "Other"
                row = parameter.get_help_record(ctx) or ("", "")
            sections.setdefault(heading, []).append(row)
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as flags of their own."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def grouped(**values: Any) -> None:
        made = {
            name: groups[name](**{field: values.pop(field) for field in fields[name]})
            for name in groups
        }
        command(**values, **made)

    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, own in parameters.items()
        for parameter in (fields[name].values() if name in groups else [own])
    ]
    grouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    grouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return grouped
