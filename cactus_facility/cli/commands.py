"""The commands: flags in, summary out."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import cactus_facility as cf
from cactus_facility.cli import steps
from cactus_facility.cli.flags import (
    DemandFlags,
    Existing,
    HelpInGroups,
    OutputFlags,
    OutputLayer,
    SiteFlags,
    TravelFlags,
    Within,
    with_groups,
)
from cactus_facility.cli.road_flags import RoadFlags
from cactus_facility.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # loading rich for the help would double the wait for it
    context_settings={"help_option_names": ["--help", "-h"]},
)


def _examples(*calls: str) -> str:
    # \b keeps the lines from being rewrapped.
    return "\n".join(["\b", "Examples:", *(f"  cactus-facility {call}" for call in calls)])


def _files(usage: str, text: str) -> Any:
    return typer.Argument(metavar=usage, help=text, show_default=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(cf.__version__)
        raise typer.Exit


@app.callback(epilog=_examples("demo", "locate city.osm.pbf calls.csv -o center.gpkg -o map.png"))
def _top(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Site one facility on a road network when nobody knows exactly where demand will appear."""


@app.command(
    cls=HelpInGroups,
    epilog=_examples(
        "locate city.osm.pbf calls.csv -o center.gpkg -o map.png -o map.html",
        "locate roads.shp census.xlsx --id zone --probability people --normalize",
        "locate --place 'Kamppi, Helsinki' calls.csv --cost travel_time --existing posts.gpkg",
    ),
)
@with_groups
def locate(
    files: Annotated[
        list[Path],
        _files(
            "ROADS DEMAND",
            "Roads (OSM, GraphML or GIS lines), then a table with a row per possible location.",
        ),
    ],
    roads: RoadFlags,
    demand: DemandFlags,
    travel: TravelFlags,
    sites: SiteFlags,
    out: OutputFlags,
    output_layer: OutputLayer = None,
    within: Within = None,
) -> None:
    """Find the site with the least largest weighted expected cost.

    Writes .gpkg, .geojson, .shp, .parquet and .csv, and maps as .png, .svg, .pdf and .html.
    """
    with steps.plain_messages() as notes:
        from cactus_facility.report.region import check_within
        from cactus_facility.report.solution import LAYERS

        road_file, (demand_file,) = steps.split_files(files, roads, "ROADS DEMAND", 1, 1)
        steps.check_outputs(out, [*files, *asdict(sites).values()], LAYERS, output_layer)
        if within is not None:
            check_within(within, sites.method)
        options = steps.travel_options(travel) | asdict(sites)
        table = cf.read_demand(demand_file, **steps.read_options(demand))
        solution = cf.locate(
            steps.read_roads(road_file, roads, out), table, progress=not out.quiet, **options
        )
        steps.finish(
            out,
            repr(solution),
            lambda: steps.json_rows(solution.center)[0] | {"notes": notes},
            lambda path: solution.to_file(
                path,
                layer=steps.layer_for(path, output_layer),
                within="auto" if within is None else within,
            ),
        )


@app.command(cls=HelpInGroups, epilog=_examples("demo", "demo --folder results"))
def demo(
    folder: Annotated[
        Path, typer.Option(metavar="PATH", help="Where to write the layers and the maps.")
    ] = Path("cactus-demo"),
) -> None:
    """Solve the bundled sample: central Helsinki, with illustrative probabilities."""
    with steps.plain_messages():
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder} cannot be made ({error.strerror}). Choose another --folder."
            ) from error
        print("Central Helsinki: each street's next call comes from one of its addresses.")
        print("The probabilities are illustrative. Data (c) OpenStreetMap contributors, ODbL.\n")
        solution = cf.locate(*cf.sample_paths())
        out = OutputFlags([folder / name for name in ("center.gpkg", "map.png", "map.html")])
        steps.finish(out, f"{solution}\n", dict, solution.to_file)


@app.command(
    cls=HelpInGroups, epilog=_examples("evaluate city.osm.pbf calls.csv plots.csv -o scores.gpkg")
)
@with_groups
def evaluate(
    files: Annotated[
        list[Path], _files("ROADS DEMAND SITES", "As for locate, then a table of points.")
    ],
    roads: RoadFlags,
    demand: DemandFlags,
    travel: TravelFlags,
    out: OutputFlags,
    existing: Existing = None,
) -> None:
    """Score proposed sites by their radius and their worst-served point.

    Writes .gpkg, .geojson, .shp, .parquet and .csv.
    """
    with steps.plain_messages() as notes:
        from cactus_facility.report.files.export import LAYER_FORMATS, export
        from cactus_facility.report.summary import site_table

        road_file, (demand_file, site_file) = steps.split_files(
            files, roads, "ROADS DEMAND SITES", 2, 2
        )
        steps.check_outputs(out, [*files, existing], ("sites",), formats=LAYER_FORMATS)
        options: dict[str, Any] = {**steps.travel_options(travel), "existing": existing}
        table = cf.read_demand(demand_file, **steps.read_options(demand))
        scored = cf.evaluate(steps.read_roads(road_file, roads, out), table, site_file, **options)
        steps.finish(
            out,
            f"{site_table(scored)}\n\nDemand columns: {table.attrs['columns']}",
            lambda: {"sites": steps.json_rows(scored), "notes": notes},
            lambda path: export(
                path, {"sites": lambda: scored}, record=steps.record(files, options)
            ),
        )


@app.command(
    cls=HelpInGroups,
    epilog=_examples("cactus city.osm.pbf calls.csv -o cactus.gpkg -o cactus.graphml"),
)
@with_groups
def cactus(
    *,
    files: Annotated[
        list[Path] | None, _files("ROADS [DEMAND]", "Without demand, every junction counts alike.")
    ] = None,
    roads: RoadFlags,
    demand: DemandFlags,
    travel: TravelFlags,
    out: OutputFlags,
) -> None:
    """Export the cactus sub-network that --method cactus solves.

    Writes .graphml, .gpkg, .geojson, .shp, .parquet and .csv. Here --direction is undirected
    unless given. For a map, use locate --method cactus.
    """
    with steps.plain_messages() as notes:
        from cactus_facility.report.files.cactus import FORMATS, describe, write_cactus

        files = files or []
        road_file, others = steps.split_files(files, roads, "ROADS [DEMAND]", 0, 1)
        steps.check_outputs(out, files, ("cactus",), formats=FORMATS)
        options = steps.travel_options(travel)
        table = cf.read_demand(others[0], **steps.read_options(demand)) if others else None
        graph = cf.extract_cactus(steps.read_roads(road_file, roads, out), table, **options)
        counts = describe(graph)
        steps.finish(
            out,
            "A cactus: {nodes:,} nodes, {edges:,} edges ({cut:,} cut), {cycles:,} cycles".format(
                **counts
            ),
            lambda: counts | {"notes": notes},
            lambda path: write_cactus(graph, path, steps.record(files, options)),
        )


@app.command(
    cls=HelpInGroups,
    epilog=_examples(
        "study city.osm.pbf day.csv night.csv -o study.gpkg -o study.png",
        "study city.osm.pbf calls.csv --by hour --n-jobs 2 -o regret.csv --output-layer regret",
    ),
)
@with_groups
def study(
    files: Annotated[
        list[Path],
        _files("ROADS DEMAND...", "Roads, then a table for each scenario, or one with --by."),
    ],
    roads: RoadFlags,
    demand: DemandFlags,
    travel: TravelFlags,
    sites: SiteFlags,
    out: OutputFlags,
    output_layer: OutputLayer = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Splits one table into scenarios.")
    ] = None,
    n_jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes; -1 for every core.")
    ] = None,
) -> None:
    """Compare scenarios, and find the site that is best in the worst of them.

    Writes the formats of locate. Exits 1 if some scenarios were faulty and the others solved.
    """
    with steps.plain_messages() as notes:
        from cactus_facility.report.study import LAYERS

        usage = "ROADS DEMAND" if by else "ROADS DEMAND..."
        road_file, tables = steps.split_files(files, roads, usage, 1, 1 if by else math.inf)
        steps.check_outputs(out, [*files, *asdict(sites).values()], LAYERS, output_layer)
        distinct = len({path.stem for path in tables}) == len(tables)
        scenarios = (
            tables[0] if by else {path.stem if distinct else str(path): path for path in tables}
        )
        options = (
            steps.travel_options(travel)
            | asdict(sites)
            | {"read_options": steps.read_options(demand)}
        )
        result = cf.study(
            steps.read_roads(road_file, roads, out),
            scenarios,
            by=by,
            n_jobs=n_jobs,
            progress=not out.quiet,
            **options,
        )
        steps.finish(
            out,
            repr(result),
            lambda: {
                "centers": steps.json_rows(result.centers),
                "robust": steps.json_rows(result.robust)[0],
                "regret": result.regret.rename(index=str, columns=str).to_dict("index"),
                "failures": {str(name): why for name, why in result.failures.items()},
                "notes": notes,
            },
            lambda path: result.to_file(path, layer=steps.layer_for(path, output_layer)),
        )
    if result.failures:
        raise typer.Exit(1)
