"""The command that shows how the input is read."""

from pathlib import Path
from typing import Annotated

import cactus_facility as cf
from cactus_facility.cli import steps
from cactus_facility.cli.flags import (
    USUAL_TILES,
    DemandFlags,
    OutputFlags,
    OutputLayer,
    Tiles,
    TravelFlags,
    files_argument,
    with_groups,
)
from cactus_facility.cli.messages import plain_messages
from cactus_facility.cli.road_flags import RoadFlags

_USAGE = "ROADS [DEMAND]"


@with_groups
def check(
    *,
    files: Annotated[
        list[Path] | None, files_argument(_USAGE, "Roads, then any table of demand or sites.")
    ] = None,
    roads: RoadFlags,
    demand: DemandFlags,
    travel: TravelFlags,
    out: OutputFlags,
    output_layer: OutputLayer = None,
    tiles: Tiles = USUAL_TILES,
) -> None:
    """Show how roads and demand are read, without solving.

    Writes .gpkg, .geojson, .shp, .parquet and .csv, and maps as .png, .svg, .pdf and .html.
    """
    with plain_messages():
        from cactus_facility.report.check import LAYERS

        road_file, demand_files = steps.split_files(files or [], roads, _USAGE, 0, 1)
        steps.check_outputs(out, files or [], LAYERS, output_layer)
        steps.check_tiles(out, tiles)
        options, table = steps.travel_options(travel), None
        if demand_files:
            table = cf.read_demand(demand_files[0], **steps.read_options(demand), drop_far=True)
        result = cf.check(steps.read_roads(road_file, roads, out), table, **options)
        steps.finish(
            out,
            repr(result),
            lambda: result.figures | {"notes": result.notes},
            lambda path: result.to_file(
                path, layer=steps.layer_for(path, output_layer), tiles=tiles
            ),
        )
