"""Sites: those that a user names, and the stretches of road on which a facility may stand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.projection import reproject_shapes
from cactus_facility.adapter.roads.attributes import find_column, has_value, map_values
from cactus_facility.adapter.roads.rules import ROAD_CLASSES
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.adapter.snapping.polygons import as_area, clip, permitted
from cactus_facility.adapter.snapping.snapped_rows import SnapRules, place, settle
from cactus_facility.adapter.tables.columns import plain
from cactus_facility.adapter.tables.numbers import NumberReader
from cactus_facility.adapter.tables.opening import Table
from cactus_facility.adapter.tables.row_geometry import Places, read_places, system_of
from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.core.model import Position, Stretches
from cactus_facility.errors import InputError, listing, naming, refuse, row_list, warn


@dataclass(frozen=True)
class Sites:
    """The rows of a table as positions on a component's edges."""

    names: Any
    edge: Ints
    fraction: Floats
    distance: Floats
    xy: Floats
    """Where each was before it was snapped; NaN if given on the network."""

    @classmethod
    def on(cls, component: Component, table: Table, rules: SnapRules, role: str) -> "Sites":
        """Snap a table of points."""
        with naming(table.path or role):
            places = _places(table)
            if places.shapes is not None:
                several = shapely.get_num_coordinates(places.geometries()) > 1
                if several.any():
                    raise InputError(
                        f"a site must be one point, unlike {row_list(places.labels[several])}. Use "
                        "a point within each; or, for land to build on, allowed= (--allowed)."
                    )
            placed = settle(component, place(component.streets, places), places, rules.max_snap)
        return cls(
            site_names(table.rows),
            component.edge[placed.street],
            placed.fraction,
            placed.distance,
            placed.xy,
        )

    def positions(self) -> list[Position]:
        """One position for each row."""
        return list(map(Position, self.edge.tolist(), self.fraction.tolist()))


def site_names(rows: pd.DataFrame) -> Any:
    """What to call each site: its id, else its name, else its row."""
    columns = [column for name in ("id", "name") for column in rows if plain(column) == name]
    return (rows[columns[0]] if columns else rows.index).to_numpy()


def read_area(streets: Streets, table: Table | None, role: str) -> Any:
    """The union of a table's polygons, in the roads' coordinate system."""
    if table is None:
        return None
    lines = streets.shapes(role)
    with naming(table.path or role):
        if role == "forbidden" and not len(table.rows):
            return None
        places = _places(table)
        if places.shapes is None or (shapely.get_dimensions(places.geometries()) < 2).any():
            raise InputError(
                f"{role} takes polygons only. Buffer points, or pass them as candidates= "
                "(--candidates)."
            )
        shapes = reproject_shapes(places.geometries(), system_of(places, lines), lines.crs)
        if not np.isfinite(shapely.bounds(shapes)).all():
            raise InputError("the polygons do not fit their coordinate system. Give the right one.")
        area = shapely.union_all(as_area(shapes))
    if role == "forbidden" and not area.intersects(shapely.box(*lines.xy.min(0), *lines.xy.max(0))):
        warn(
            "The forbidden land lies wholly outside the roads, and forbids nothing. Check its "
            "coordinate system, and the order of its coordinates."
        )
    return area


def buildable(
    component: Component,
    allowed: Any,
    forbidden: Any,
    exclude: Sequence[str],
    candidates: Sites | None,
) -> Stretches | None:
    """Where the facility may stand; None for anywhere."""
    has_areas = allowed is not None or forbidden is not None
    if not (has_areas or exclude or candidates):
        return None
    streets = component.streets
    open_street = ~_excluded(streets, exclude)
    if candidates:
        street = component.street[candidates.edge]
        kept = open_street[street] | _on_open_junction(
            streets, street, candidates.fraction, open_street
        )
        if has_areas:
            xy = streets.shapes("polygons").points(street, candidates.fraction)
            kept &= permitted(xy, allowed, forbidden)
        if kept.any() and not kept.all():
            warn(
                "Candidates left out by the other restrictions: "
                f"{listing(candidates.names[~kept])}."
            )
        sites = Stretches(street, candidates.fraction, candidates.fraction).take(kept)
    else:
        sites = Stretches.whole(component.street[open_street[component.street]])
        if has_areas:
            sites = clip(streets.shapes("polygons"), sites.edge, allowed, forbidden)
    if not len(sites.edge):
        raise InputError(
            "The restrictions leave nowhere to build on the roads that reach the demand. Check "
            "that allowed, forbidden, candidates and exclude fit these roads, or loosen one."
        )
    return sites._replace(edge=component.edge[sites.edge])


def _places(table: Table) -> Places:
    numbers = NumberReader()
    places, _ = read_places(table, {}, None, numbers)
    refuse(numbers.faults)
    return places


def _on_open_junction(
    streets: Streets, street: Ints, fraction: Floats, open_street: Bools
) -> Bools:
    node = streets.end_node(street, fraction)
    return streets.node_positions(node, np.flatnonzero(open_street))[0] >= 0


def _excluded(streets: Streets, exclude: Sequence[str]) -> Bools:
    arcs = streets.arcs
    closed = np.zeros(len(arcs), dtype=bool)
    for entry in exclude:
        if entry in ("tunnel", "bridge"):
            # OSMnx has such a column only if some street has the tag.
            find_column(arcs, entry, required=not streets.from_osm)
            closed |= map_values(arcs, entry, _is_set)
            continue
        column, _, value = entry.rpartition("=")
        find_column(arcs, column or "highway")
        matches = has_value(arcs, column or "highway", {value, f"{value}_link"})
        if not matches.any() and (column or value not in ROAD_CLASSES):
            present = sorted(set(map_values(arcs, column or "highway", "/".join)) - {""})
            raise InputError(
                f"exclude names {entry!r}, which no road has. Use tunnel, bridge, column=value, or "
                f"one of: {listing(present, most=30)}."
            )
        closed |= matches
    return np.asarray(closed[streets.arc])


def _is_set(values: list[str]) -> bool:
    return any(value.lower() not in ("no", "false", "f", "n", "0", "0.0") for value in values)
