"""What every command does around its own work: check, read, write and print."""

import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

import cactus_facility as cf
from cactus_facility.cli.flags import DemandFlags, OutputFlags, TravelFlags
from cactus_facility.cli.road_flags import RoadFlags
from cactus_facility.errors import InputError, noting, require_choice
from cactus_facility.report.progress import Display

_INTERRUPTED = 130


@contextmanager
def plain_messages() -> Iterator[list[str]]:
    """Warnings, bad input and Ctrl-C as single messages on standard error. Lists the notes."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a street's name may not fit the console's code page
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings(), noting() as notes:
        warnings.simplefilter("always", cf.InputWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"Warning: {message}", file=sys.stderr
        )
        try:
            yield notes
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None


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
    inputs: Iterable[Any],
    layers: tuple[str, ...],
    layer: str | None = None,
    formats: tuple[str, ...] = (),
) -> None:
    """Refuse bad output paths before any work is done."""
    from cactus_facility.report.files.export import FORMATS, ONE_LAYER, check_output

    paths = [path for path in inputs if isinstance(path, Path)]
    for path in out.output or ():
        check_output(path, layers, paths, formats or FORMATS)
    if layer is not None:
        require_choice("--output-layer", layer, layers)
        if not any(path.suffix.lower() in ONE_LAYER for path in out.output or ()):
            raise InputError(
                f"--output-layer needs an output that holds one layer: {', '.join(ONE_LAYER)}."
            )


def read_roads(path: Path | None, flags: RoadFlags, out: OutputFlags) -> Any:
    """Read the roads, showing that it is going on."""
    with Display(not out.quiet) as display:
        display.stage("Reading roads")
        return cf.read_roads(
            path, **{name.removeprefix("roads_"): value for name, value in asdict(flags).items()}
        )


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
    out: OutputFlags, text: str, as_json: Callable[[], Any], write: Callable[[Path], None]
) -> None:
    """Print the result, and then write the files, so that a failed write does not lose it."""
    print(json.dumps(as_json(), default=str, allow_nan=False) if out.json else text, flush=True)
    for path in out.output or ():
        with Display(False if out.quiet else None) as display:
            display.stage("Writing")
            write(path)
        if not out.quiet:
            print(f"Wrote {path}", file=sys.stderr)


def layer_for(path: Path, layer: str | None) -> str | None:
    """The layer asked for, if the file holds only one."""
    from cactus_facility.report.files.export import ONE_LAYER

    return layer if path.suffix.lower() in ONE_LAYER else None


def json_rows(frame: Any) -> list[dict[str, Any]]:
    """The rows of a frame of points, with lon and lat for their geometry."""
    from cactus_facility.report.summary import lon_lat

    table = frame.drop(columns=frame.geometry.name)
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    places = (lon_lat(frame.iloc[[row]]) or (None, None) for row in range(len(rows)))
    return [row | {"lon": lon, "lat": lat} for row, (lon, lat) in zip(rows, places, strict=True)]


def record(files: list[Path], options: dict[str, Any]) -> dict[str, str]:
    """The record of a run whose result is a plain table or graph."""
    names = ", ".join(path.name for path in files)
    return {"files": names, "options": json.dumps(options, default=lambda path: path.name)}
