"""What every command does around its own work: check, read, write and print."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cactus_facility as cf
from cactus_facility.cli.flags import (
    USUAL_TILES,
    LayerFlags,
    MapFlags,
    OutputFlags,
    TravelFlags,
)
from cactus_facility.cli.messages import release_warnings
from cactus_facility.cli.road_flags import RoadFlags
from cactus_facility.cli.table_flags import DemandFlags
from cactus_facility.errors import InputError, require_choice
from cactus_facility.report.progress import Display, say

if TYPE_CHECKING:
    from cactus_facility.adapter.tables.demand import CheckedDemand


def split_files(
    files: list[Path], roads: RoadFlags, usage: str, least: int, most: float
) -> tuple[Path | None, list[Path]]:
    """The road file, unless a place stands for it, and the others."""
    road_file, others = (None, files) if roads.place else (files[0] if files else None, files[1:])
    if not (road_file or roads.place) or not least <= len(others) <= most:
        raise InputError(f"Give the files {usage}; with --place, leave out ROADS. See --help.")
    return road_file, others


def check_outputs(
    out: OutputFlags,
    inputs: Iterable[object],
    layers: tuple[str, ...],
    formats: tuple[str, ...] = (),
) -> None:
    """Refuse bad paths, layers and backgrounds before any work is done."""
    from cactus_facility.adapter.files import split_layer
    from cactus_facility.report.files.export import FORMATS, ONE_LAYER, check_output

    paths = [split_layer(path)[0] for path in inputs if isinstance(path, Path)]
    for path in out.output or ():
        check_output(path, layers, paths, formats or FORMATS)
    suffixes = {path.suffix.lower() for path in out.output or ()}
    if isinstance(out, LayerFlags) and out.output_layer is not None:
        require_choice("--output-layer", out.output_layer, layers)
        if suffixes.isdisjoint(ONE_LAYER):
            raise InputError(
                f"--output-layer needs an output that holds one layer: {', '.join(ONE_LAYER)}."
            )
    if isinstance(out, MapFlags) and out.tiles != USUAL_TILES:
        if ".html" not in suffixes:
            raise InputError("--tiles needs a web map among the outputs, such as -o map.html.")
        from cactus_facility.report.maps.tiles import tile_layer

        tile_layer(out.tiles)


def read_roads(path: Path | None, flags: RoadFlags, out: OutputFlags) -> "cf.Roads":
    """Read the roads, showing that it is going on."""
    with Display(not out.quiet) as display:
        display.stage("Reading roads")
        return cf.read_roads(
            path, **{name.removeprefix("roads_"): value for name, value in asdict(flags).items()}
        )


def read_demand(path: Path, flags: DemandFlags, *, drop_far: bool) -> "CheckedDemand":
    """Read and check the demand, without the table that `cf.read_demand` would make of it."""
    from cactus_facility.adapter.tables.demand import ReadOptions, check_demand

    return check_demand(path, ReadOptions(**read_options(flags), drop_far=drop_far))


def read_options(flags: DemandFlags) -> dict[str, Any]:
    """The flags as options of `read_demand`. An empty name ignores the usual column."""
    return {
        name.removeprefix("demand_"): None if value == "" else value
        for name, value in asdict(flags).items()
    }


def travel_options(flags: TravelFlags) -> dict[str, Any]:
    """The flags as options of `locate`."""
    options = {name: value for name, value in asdict(flags).items() if value is not None}
    if flags.speeds:
        try:
            options["speeds"] = {
                name: float(kph) for name, kph in (entry.split("=") for entry in flags.speeds)
            }
        except ValueError:
            raise InputError("--speeds takes a class and km/h, such as residential=20.") from None
    return options


def finish(
    out: OutputFlags, text: str, as_json: Callable[[], object], write: Callable[[Path], None]
) -> None:
    """Print the result, and then write the files, so that a failed write does not lose it."""
    release_warnings("" if out.json else text)
    say(json.dumps(as_json(), default=str, allow_nan=False) if out.json else text, sys.stdout)
    for path in out.output or ():
        with Display(False if out.quiet else None) as display:
            display.stage("Writing")
            write(path)
        if not out.quiet:
            say(f"Wrote {path}", sys.stderr)


def layer_for(path: Path, out: LayerFlags) -> str | None:
    """The layer asked for, if the file holds only one."""
    from cactus_facility.report.files.export import ONE_LAYER

    return out.output_layer if path.suffix.lower() in ONE_LAYER else None


def record(files: list[Path], options: Mapping[str, object], notes: list[str]) -> dict[str, str]:
    """The record of a run whose result is a plain table or graph."""
    return {
        "files": ", ".join(path.name for path in files),
        "options": json.dumps(options, default=lambda path: path.name),
    } | ({"notes": "\n".join(notes)} if notes else {})
