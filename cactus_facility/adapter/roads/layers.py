"""Layers of lines as streets."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.centerlines import Centerlines
from cactus_facility.adapter.files import check_geometry_column
from cactus_facility.adapter.roads.attributes import find_column
from cactus_facility.adapter.roads.junctions import split_at_junctions
from cactus_facility.adapter.roads.streets import Streets, find_twins, parallel_rank
from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.errors import InputError, listing, plural, warn

_ALONG, _BOTH, _AGAINST = 1, 0, -1
_ONEWAY = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0", "ft", "forward"], _ALONG),
    **dict.fromkeys(["[false, true]", "[true, false]"], _ALONG),  # merged by OSMnx
    **dict.fromkeys(["-1", "-1.0", "tf", "reverse", "backward"], _AGAINST),
    **dict.fromkeys(["", "no", "n", "false", "0", "0.0", "b", "both", "alternating"], _BOTH),
}
_DEFAULT_TOLERANCE = 0.5


def streets_from_layer(
    layer: Any,
    crs: CRS | None,
    oneway: str | None,
    tolerance: float | None,
    *,
    join_crossings: bool,
) -> Streets:
    """Lines meet where their u and v columns say so, and otherwise where they touch."""
    if tolerance is not None and not 0 <= tolerance < np.inf:
        raise InputError(f"tolerance is {tolerance}; give a distance in metres, zero or more.")
    if layer.active_geometry_name is None:
        raise InputError("The roads have no geometry column. Pass a layer of lines.")
    check_geometry_column(layer)
    if {"u", "v"} <= set(layer.index.names):
        layer = layer.reset_index(drop=bool({"u", "v"} & set(layer.columns)))
    rows = pd.DataFrame(layer.drop(columns=layer.active_geometry_name))
    shapes, row = _single_lines(layer.geometry.to_numpy(), rows.notna().any(axis=1).to_numpy())
    crs = crs or layer.crs
    if crs is None:
        warn(
            "The roads have no coordinate system, so lengths are in their own units. If they "
            "have one, give it with crs= (--roads-crs)."
        )
    column = find_column(rows, oneway or "oneway", required=oneway is not None)
    heading = np.zeros(len(row), int) if column is None else _headings(rows[column])[row]
    lines, arcs = Centerlines.of(shapes, crs), rows.iloc[row].reset_index(drop=True)
    if tolerance is None:
        tolerance = _DEFAULT_TOLERANCE if crs else 1e-6 * float(np.ptp(lines.xy, axis=0).max())
    portion = lines.span / sum_by(row, lines.span, len(rows))[row]

    stated = None if join_crossings else _stated_ends(arcs, lines, tolerance)
    if stated:
        nodes, u, v, drawn_backwards = stated
        shapes = np.where(drawn_backwards, shapely.reverse(shapes), shapes)
        keys = arcs["key"].to_numpy() if "key" in arcs else parallel_rank(u, v)
        arcs["length"], remaining = _lengths(arcs, lines.lengths())
        portion *= remaining
    else:
        parts, u, v = split_at_junctions(lines, tolerance, join_crossings=join_crossings)
        nodes, keys = pd.RangeIndex(max(u.max(), v.max()) + 1), parallel_rank(u, v)
        shapes, arcs = lines.cut(parts), arcs.iloc[parts.edge].reset_index(drop=True)
        portion, heading = portion[parts.edge] * (parts.stop - parts.start), heading[parts.edge]
        arcs["length"] = Centerlines.of(shapes, crs).lengths()
    against = heading == _AGAINST
    u, v = np.where(against, v, u), np.where(against, u, v)
    shapes, two_way = np.where(against, shapely.reverse(shapes), shapes), heading == _BOTH

    # OSMnx's undirected export has `from` and `to`, and a row for each street, not each arc.
    per_arc = not (stated and "from" in arcs)
    twin = find_twins(u, v, shapes, np.full(len(u), per_arc), arcs["length"])
    if stated and per_arc and column is None:
        two_way &= not (twin >= 0).any()
    elif stated and per_arc and oneway is None and _lost_directions(arcs, twin, two_way):
        warn(
            "These look like the edges of an undirected graph, which no longer know which way its "
            "one-way streets run, so all are taken as two-way. Export the directed graph instead; "
            "or, if they run from u to v, pass oneway='oneway' (--oneway oneway)."
        )
        two_way[:] = True
    from_osm = bool({"osmid", "osm_id"} & set(arcs.columns))
    fields = {"nodes": nodes, "arcs": arcs, "keys": keys, "portion": portion, "from_osm": from_osm}
    return Streets.from_arcs(u, v, twin, two_way, shapes, crs, joined_by_touch=not stated, **fields)


def _single_lines(geometry: Any, has_attributes: Bools) -> tuple[Any, Ints]:
    parts, row = shapely.get_parts(shapely.force_2d(geometry), return_index=True)
    is_line: Bools = shapely.get_num_points(parts) > 0
    others = len(np.unique(row[~is_line & ~shapely.is_empty(parts)]))
    # GDAL reads a damaged geometry as none; only a row with nothing in it is merely empty.
    others += int((shapely.is_missing(geometry) & has_attributes).sum())
    is_line &= shapely.length(parts) != 0
    if not is_line.any():
        raise InputError("The layer has no lines. Pass the layer that holds the roads.")
    if others:
        warn(f"Left out of the roads, for having no line: {plural(others, 'row')}.")
    return parts[is_line], row[is_line]


def _headings(column: pd.Series) -> Ints:
    text = column.astype(object).where(column.notna(), "").astype(str).str.strip().str.lower()
    # In Geofabrik's shapefiles F and T are directions; elsewhere they may be false and true.
    meaning = _ONEWAY | ({"f": _ALONG, "t": _AGAINST} if (text == "b").any() else {})
    heading = text.map(meaning)
    if heading.isna().any():
        unknown = listing(map(repr, column[heading.isna()].unique().tolist()))
        raise InputError(
            f"The one-way column {column.name!r} has values of unclear meaning: {unknown}. Use "
            "yes or FT (as drawn), -1 or TF (against it), and no or nothing (both ways)."
        )
    return np.asarray(heading, dtype=np.intp)


def _stated_ends(
    arcs: pd.DataFrame, lines: Centerlines, tolerance: float
) -> tuple[pd.Index, Ints, Ints, Bools] | None:
    """The nodes that the columns name, if the geometry agrees; and which lines run v to u."""
    if not {"u", "v"} <= set(arcs.columns):
        return None
    names = ("from", "to") if {"from", "to"} <= set(arcs.columns) else ("u", "v")
    end, nodes = pd.factorize(pd.concat([arcs[name] for name in names]))
    xy = lines.metric[np.stack([lines.first[:-1], lines.first[1:] - 1])]
    # A node is where most of its lines have an end.
    spot = pd.factorize(xy.reshape(-1, 2) @ [1, 1j])[0].reshape(2, -1)
    claims = np.tile(end, 2) * spot.size + np.append(spot, spot[::-1])
    _, claim, votes = np.unique(claims, return_inverse=True, return_counts=True)
    as_drawn, turned = votes[claim].reshape(2, 2, -1).sum(axis=1)
    backwards = turned > as_drawn
    xy = np.where(backwards[:, None], xy[::-1], xy).reshape(-1, 2)
    place = np.zeros((len(nodes) + 1, 2))
    place[end] = xy
    if end.min() < 0 or np.hypot(*(place[end] - xy).T).max() > tolerance:
        return None
    u, v = np.split(end, 2)
    return pd.Index(nodes), u, v, backwards


def _lengths(arcs: pd.DataFrame, measured: Floats) -> tuple[Floats, Floats | float]:
    """The length of each edge, and the share of it that is left if it was clipped.

    Only OSMnx's `length` is known to be in true metres.
    """
    if not {"key", "length"} <= set(arcs.columns):
        return measured, 1.0
    stated = pd.to_numeric(arcs["length"], errors="coerce").to_numpy(float, na_value=np.nan)
    slack = 1 + 0.02 * measured
    clipped = (stated > measured + slack) & (np.abs(stated - measured) <= slack).any()
    if clipped.any():
        warn(
            "Measured anew, for being drawn shorter than their `length` as after clipping: "
            f"{plural(int(clipped.sum()), 'edge')}. Their other costs shrink alike."
        )
    remaining = np.divide(measured, stated, out=np.ones(len(stated)), where=clipped)
    return np.where(clipped, measured, stated), remaining


def _lost_directions(arcs: pd.DataFrame, twin: Ints, two_way: Bools) -> bool:
    """In a directed OSMnx graph, a two-way street has an arc for each direction."""
    from_osmnx = {"osmid", "key"} <= set(arcs.columns)
    return bool(from_osmnx and not two_way.all() and 2 * (twin[two_way] < 0).sum() > two_way.sum())
