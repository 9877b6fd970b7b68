"""Putting the rows of a table on the streets of one component."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.projection import reproject, reproject_shapes
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.adapter.snapping.nearest import Snapped, StreetIndex
from cactus_facility.adapter.snapping.node_labels import look_up
from cactus_facility.adapter.snapping.polygons import as_area, spread_over
from cactus_facility.adapter.tables.row_geometry import Places, near_roads, system_of
from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.errors import InputError, refuse, row_list, warn

SNAP_TO = ("accessible", "all")
"""A row goes to the nearest street that can be entered there, or to the nearest of any kind."""
_FAR = 500.0
_SAME_PLACE = 1.0


@dataclass(frozen=True)
class SnapRules:
    """The options of a call that decide where a row lands."""

    directed: bool
    max_snap: float
    drop_far: bool
    snap_to: str = "accessible"
    off_road: bool = False
    cost: str = "length"
    speeds: Mapping[str, float] | None = None
    """With `cost`, decides which points of a large zone are near enough to be merged."""


@dataclass(frozen=True)
class Placement:
    """One entry per location, in the order of the rows. A zone or a multipoint has several."""

    row: Ints
    share: Floats
    """The part of its row's probability."""
    street: Ints
    fraction: Floats
    distance: Floats
    xy: Floats
    """The point that was snapped; NaN where the position was given on the network."""
    in_zone: Bools

    @property
    def snapped(self) -> Snapped:
        """The positions alone."""
        return Snapped(self.street, self.fraction, self.distance)

    def take(self, which: Ints | Bools) -> "Placement":
        """A selection of the locations."""
        return Placement(*(column[which] for column in vars(self).values()))


def place(streets: Streets, places: Places) -> Placement:
    """Put rows on the nearest of all streets."""
    count, on_network = len(places.labels), places.on_network
    row, given = np.arange(count), "u" in on_network or "node" in on_network
    if places.shapes is None or (given and not streets.lines):
        nowhere = np.full((count, 2), np.nan)
        return Placement(row, np.ones(count), *look_up(streets, on_network), nowhere, row < 0)

    lines = streets.shapes("placing rows by their coordinates")
    crs, (xy, row, zone_rows) = system_of(places, lines), places.points_and_zones()
    xy = reproject(xy, crs, lines.crs)
    zones = reproject_shapes(places.take(zone_rows).geometries(), crs, lines.crs)
    index = streets.remember("index", lambda: StreetIndex(lines, np.arange(len(streets.u))))
    snapped = index.snap(xy)
    if given and len(row) == count and not len(zones):
        # Exported rows have both. Where they agree, the labels say which street of a crossing.
        with suppress(InputError):
            named = look_up(streets, on_network)
            apart = lines.plane.project(lines.points(*named[:2])) - lines.plane.project(xy)
            agree = np.hypot(*apart.T) <= (_SAME_PLACE if lines.crs else 1e-9)
            snapped = Snapped(
                *(np.where(agree, *pair) for pair in zip(named, snapped, strict=True))
            )

    parts: list[tuple[Any, ...]] = [(row, np.ones(len(row)), *snapped, xy, row < 0)]
    for zone_row, zone in zip(zone_rows, zones, strict=True):
        if np.isfinite(zone.bounds).all():
            street, fraction, metres = spread_over(lines, as_area(zone))
            size = len(street)
            if size:
                on_street = street, fraction, np.zeros(size), lines.points(street, fraction)
                parts.append((np.full(size, zone_row), metres, *on_street, np.ones(size, bool)))
                continue
            zone = shapely.point_on_surface(zone)
        inner = shapely.get_coordinates(zone)[:1]
        parts.append(([zone_row], [1.0], *index.snap(inner), inner, [False]))
    placement = Placement(*map(np.concatenate, zip(*parts, strict=True)))
    return _rescaled(placement.take(np.argsort(placement.row, kind="stable")))


def settle(
    component: Component,
    placement: Placement,
    places: Places,
    max_snap: float,
    *,
    drop_far: bool = False,
    counts: Bools | None = None,
) -> Placement:
    """Move locations onto a component, and refuse or drop those that end up too far away.

    A row that does not `count` has no probability, and is dropped quietly where it cannot stay.
    """
    labels = places.labels
    # A zone is spread over the streets that can be used, if it has any.
    usable = component.edge[placement.street] >= 0
    has_usable = np.bincount(placement.row[usable], minlength=len(labels))[placement.row] > 0
    placement = _onto(component, placement.take(usable | ~placement.in_zone | ~has_usable))

    row, distance = placement.row, placement.distance
    matters = np.ones(len(row), dtype=bool) if counts is None else counts[row]
    stranded = component.edge[placement.street] < 0
    far = ~stranded & ~(np.isfinite(distance) & (distance <= max_snap))
    faults = _far_faults(component.streets, placement.take(far & matters), places, max_snap)
    if (stranded & matters).any():
        rows = row_list(labels[row[stranded & matters]])
        faults.append(f"no way to and from the roads with most of the demand for {rows}.")
    kept = ~(far | stranded)
    if not (drop_far and (kept & matters).any()):
        may_drop = counts is not None and (kept & matters).any()
        remedy = " To leave them out, pass drop_far=True (--drop-far)." * bool(may_drop)
        refuse([fault + remedy for fault in faults])
    for fault in faults:
        warn(f"Left out, with the other locations of their points made likelier: {fault}")
    distant = placement.take(kept & matters & (distance > _FAR))
    if len(distant.row) and component.streets.crs:
        warn(f"Snapped to a road over {_FAR:.0f} m away: {_rows_with_distances(distant, labels)}.")
    return _rescaled(placement.take(kept))


def _rescaled(placement: Placement) -> Placement:
    total = sum_by(placement.row, placement.share, 0)
    return replace(placement, share=placement.share / total[placement.row])


def _onto(component: Component, placement: Placement) -> Placement:
    streets, outside = component.streets, component.edge[placement.street] < 0
    # A junction of the component may have been named by a street that leaves it.
    node = streets.end_node(placement.street, placement.fraction)
    inner, end = streets.node_positions(node, component.street)
    renamed = outside & (inner >= 0)
    street = np.where(renamed, inner, placement.street)
    fraction, distance = np.where(renamed, end, placement.fraction), placement.distance.copy()
    again = np.flatnonzero(outside & ~renamed & ~np.isnan(placement.xy[:, 0]))
    if len(again):
        street[again], fraction[again], distance[again] = component.index.snap(placement.xy[again])
    return replace(placement, street=street, fraction=fraction, distance=distance)


def _far_faults(streets: Streets, far: Placement, places: Places, max_snap: float) -> list[str]:
    if not len(far.row):
        return []
    faults, lines, labels = [], streets.shapes("snapping"), places.labels
    if crs := system_of(places, lines):
        given = shapely.bounds(places.take(far.row).geometries())[:, :2]
        origin = (np.abs(given) < 1e-6).all(axis=1)
        swapped = ~origin & near_roads(given[:, ::-1], crs, lines)
        swapped &= ~near_roads(given, crs, lines)
        for which, cause in (
            (origin, "the coordinates are 0, 0, as after a failed geocode, in {}."),
            (swapped, "longitude and latitude (x and y) would fit the roads if swapped, in {}."),
        ):
            if which.any():
                faults.append(cause.format(row_list(labels[np.unique(far.row[which])])))
        far = far.take(~origin & ~swapped)
    if len(far.row):
        faults.append(
            f"no usable road within max_snap (--max-snap), {max_snap:g} m, of "
            f"{_rows_with_distances(far, labels)}."
        )
    return faults


def _rows_with_distances(placement: Placement, labels: pd.Index) -> str:
    farthest = (
        pd.Series(placement.distance).groupby(placement.row).max().sort_values(ascending=False)
    )
    metres = (f"{d:,.0f} m" if np.isfinite(d) else "off the map" for d in farthest)
    return row_list(labels[farthest.index], metres)
