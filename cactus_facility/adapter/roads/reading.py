"""From whatever holds roads to `Roads`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import geopandas as gpd

from cactus_facility.adapter.aliases import PathLike
from cactus_facility.adapter.files import GIS_FORMATS, existing_file, read_layer
from cactus_facility.adapter.projection import parse_crs
from cactus_facility.adapter.roads.attributes import find_column
from cactus_facility.adapter.roads.costs import with_usual_time
from cactus_facility.adapter.roads.graphs import load_graphml, streets_from_graph
from cactus_facility.adapter.roads.layers import streets_from_layer
from cactus_facility.adapter.roads.osm import download_place, streets_from_osm
from cactus_facility.adapter.roads.rules import MODES
from cactus_facility.adapter.roads.streets import Roads, Streets, streets_of
from cactus_facility.errors import InputError, naming, noting, require_choice, warn

if TYPE_CHECKING:
    import networkx as nx

RoadSource: TypeAlias = "nx.Graph | gpd.GeoDataFrame | gpd.GeoSeries | PathLike | Roads"

_OSM = (".pbf", ".osm", ".xml")


def read_roads(
    source: "RoadSource | None" = None,
    *,
    place: str | None = None,
    mode: str = "drive",
    layer: str | None = None,
    crs: Any = None,
    oneway: str | None = None,
    speed: str | None = None,
    tolerance: float | None = None,
    join_crossings: bool = False,
) -> Roads:
    """Prepare a road network once, for any number of solves.

    Parameters
    ----------
    source : NetworkX graph, GeoDataFrame of lines, path or Roads
        A path names an OpenStreetMap file (PBF or XML, which may be compressed), GraphML, or a
        layer of lines (GeoPackage, Shapefile, GeoJSON, FlatGeobuf, GeoParquet).
    place : str, optional
        Instead of `source`, an area for OSMnx to download, such as ``"Kamppi, Helsinki"``.
    mode : {"drive", "walk", "bike"}
        Which OpenStreetMap ways count, and for any roads, how speeds are assumed.
    layer : str, optional
        The layer to read, where a file has several with lines.
    crs : optional
        The coordinate system of a graph or a layer that states none or a wrong one.
    oneway : str, optional
        The column of a layer that marks one-way lines. By default ``oneway``, if there is one.
    speed : str, optional
        The column with speeds in km/h. By default ``speed_kph``, then ``maxspeed``.
    tolerance : float, optional
        The end of a line joins any line within so many metres; by default 0.5.
    join_crossings : bool
        Join lines wherever they cross. By default a mere crossing is taken for a bridge.

    Returns
    -------
    Roads

    Examples
    --------
    >>> import networkx as nx
    >>> read_roads(nx.DiGraph([("a", "b"), ("b", "a"), ("b", "c")]))
    <Roads: 3 nodes, 2 streets (1 one-way), no CRS>
    """
    require_choice("mode", mode, MODES)
    if (source is None) == (place is None):
        raise InputError("Give the roads either as a source or as a place, and not both.")
    given = {"layer": layer, "oneway": oneway, "tolerance": tolerance}
    given["join_crossings"] = join_crossings or None
    if isinstance(source, Roads):
        mode_change = None if mode in ("drive", streets_of(source).mode) else mode
        _refuse_options("prepared roads", **given, crs=crs, speed=speed, mode=mode_change)
        return source
    path = existing_file(source) if isinstance(source, str | os.PathLike) else None
    with naming(path), noting() as notes:
        if place is not None:
            source = download_place(place, mode)
        elif path:
            source = _open(path, layer, mode)
        if isinstance(source, gpd.GeoSeries):
            source = gpd.GeoDataFrame(geometry=source)

        if isinstance(source, Streets):
            _refuse_options("an OpenStreetMap file", **given, crs=crs)
            streets = source
        elif isinstance(source, gpd.GeoDataFrame):
            streets = streets_from_layer(
                source, parse_crs(crs), oneway, tolerance, join_crossings=join_crossings
            )
        elif hasattr(source, "is_multigraph"):
            _refuse_options("a graph", **given)
            streets = streets_from_graph(source, parse_crs(crs))
        else:
            raise InputError(
                f"A {type(source).__name__} cannot be read as roads. Pass a NetworkX graph, a "
                "GeoDataFrame of lines, or the path of a road file."
            )
        if mode == "walk" and not isinstance(source, Streets) and (streets.backward < 0).any():
            warn(
                "In a graph or a layer, mode='walk' changes only the assumed speeds, and one-way "
                "streets stay one-way. To ignore them, pass direction='undirected' (--direction)."
            )
        streets = replace(streets, arcs=with_usual_time(streets.arcs))
        if speed is not None:
            speeds = streets.arcs[find_column(streets.arcs, speed)]
            arcs = streets.arcs.drop(columns="travel_time", errors="ignore")
            streets = replace(streets, arcs=arcs.assign(speed_kph=speeds))
    return Roads(replace(streets, mode=mode, path=path and path.resolve(), notes=tuple(notes)))


def _open(path: Path, layer: str | None, mode: str) -> Any:
    suffix = Path(path.name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix
    if suffix == ".graphml":
        return load_graphml(path)
    if suffix in _OSM:
        return streets_from_osm(path, mode)
    if suffix in GIS_FORMATS:
        return read_layer(path, layer, ("LineString", "Unknown"))
    raise InputError(
        f"not a known format for roads, which are {', '.join(['.graphml', *_OSM, *GIS_FORMATS])}. "
        "The roads come first, then the demand."
    )


def _refuse_options(kind: str, **options: Any) -> None:
    given = [name for name, value in options.items() if value is not None]
    if given:
        raise InputError(f"{', '.join(given)} cannot apply to {kind}. Leave that out.")
