"""Putting the rows of a table on the streets, and then on those of one component."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.matrix_roads import Matrix
from cactus_facility.adapter.projection import reproject, reproject_shapes
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.snapping.component import Component
from cactus_facility.adapter.snapping.entrances import Entrances
from cactus_facility.adapter.snapping.node_labels import look_up, look_up_in_matrix
from cactus_facility.adapter.snapping.polygons import as_area, spread_over
from cactus_facility.adapter.snapping.street_index import Snapped
from cactus_facility.adapter.snapping.street_kinds import StreetKinds
from cactus_facility.adapter.tables.row_geometry import Places, facing_roads, system_of
from cactus_facility.core.arrays import Bools, Floats, Ints, sum_by
from cactus_facility.errors import InputError

_SAME_PLACE = 1.0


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
    passed_over: Floats
    """The distance of a nearer street that was not taken; otherwise equal to `distance`."""
    unconnected: Ints
    """That street, if it was not taken because it is outside the component; otherwise -1."""
    in_zone: Bools

    @classmethod
    def of_points(cls, row: Ints, xy: Floats, snapped: Snapped, nearest: Floats) -> "Placement":
        """Points with equal shares, given the distance of each from the nearest street."""
        count = len(row)
        no_street, in_zone = np.full(count, -1), np.zeros(count, dtype=bool)
        return cls(row, np.ones(count), *snapped, xy, nearest, no_street, in_zone)

    @classmethod
    def joined(cls, parts: list["Placement"]) -> "Placement":
        """The locations of all the parts, in the order of their rows."""
        if len(parts) == 1:
            return parts[0]
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        whole = cls(*map(np.concatenate, columns))
        return whole.take(np.argsort(whole.row, kind="stable"))

    @property
    def snapped(self) -> Snapped:
        """The positions alone."""
        return Snapped(self.street, self.fraction, self.distance)

    def take(self, which: Ints | Bools) -> "Placement":
        """A selection of the locations."""
        if which.dtype == bool and which.all():
            return self
        return Placement(*(column[which] for column in vars(self).values()))

    def rescaled(self) -> "Placement":
        """With the shares of each row summing to 1."""
        total = sum_by(self.row, self.share, 0)
        return replace(self, share=self.share / total[self.row])


def facing(streets: Streets, places: Places) -> Places:
    """The places as `place` takes them: with coordinates in the order that fits the roads."""
    return facing_roads(places, streets.lines) if streets.lines else places


def place(streets: Streets, places: Places, snap_to: str, *, are_sites: bool = False) -> Placement:
    """Put rows on the streets, connected or not."""
    if isinstance(streets, Matrix):
        return _place_in_matrix(streets, places, are_sites=are_sites)
    count, on_network = len(places.labels), places.on_network
    has_labels = "u" in on_network or "node" in on_network
    if places.shapes is None or (has_labels and not streets.lines):
        named = look_up(streets, on_network)
        nowhere = np.full((count, 2), np.nan)
        return Placement.of_points(np.arange(count), nowhere, named, named.distance)

    lines = streets.shapes("placing rows by their coordinates")
    crs = system_of(places, lines)
    xy, row, zone_rows = places.points_and_zones()
    xy = reproject(xy, crs, lines.crs)
    snapped, nearest = _entrances(streets).snap(xy, snap_to)
    if has_labels and len(row) == count and not len(zone_rows):
        snapped = _by_labels_where_they_agree(streets, places, xy, snapped)
    points = Placement.of_points(row, xy, snapped, np.minimum(nearest, snapped.distance))

    zones = reproject_shapes(places.take(zone_rows).geometries(), crs, lines.crs)
    return Placement.joined([points, *_place_zones(streets, zone_rows, zones, snap_to)]).rescaled()


def move_onto(component: Component, placement: Placement, snap_to: str) -> Placement:
    """Move locations onto a component. One that was given on the network may stay outside."""
    usable = component.edge[placement.street] >= 0
    if usable.all():
        return placement

    # A zone is spread over the streets that can be used, if it has any.
    has_usable = np.bincount(placement.row, usable)[placement.row] > 0
    placement = placement.take(usable | ~placement.in_zone | ~has_usable).rescaled()
    streets, snapped = component.streets, placement.snapped
    outside = np.flatnonzero(component.edge[snapped.street] < 0)

    # A junction of the component may have been named by a street that leaves it.
    node = streets.end_node(snapped.street[outside], snapped.fraction[outside])
    inner, end = streets.node_positions(node, component.street)
    at_junction = Snapped(inner, end, snapped.distance[outside]).take(inner >= 0)
    snapped = snapped.with_rows(outside[inner >= 0], at_junction)

    again = outside[(inner < 0) & ~np.isnan(placement.xy[outside, 0])]
    passed_over, unconnected = placement.passed_over.copy(), placement.unconnected.copy()
    if len(again):
        passed_over[again], unconnected[again] = snapped.distance[again], snapped.street[again]
        moved, _ = component.entrances.snap(placement.xy[again], snap_to)
        snapped = snapped.with_rows(again, moved)
    return replace(placement, **snapped._asdict(), passed_over=passed_over, unconnected=unconnected)


def _place_in_matrix(matrix: Matrix, places: Places, *, are_sites: bool) -> Placement:
    """Labels place the rows. Any coordinates stay in the table's system, for the results."""
    named = look_up_in_matrix(matrix, places.on_network, are_sites=are_sites)
    xy = np.full((len(named.street), 2), np.nan)
    if places.shapes is not None:
        xy = shapely.bounds(shapely.point_on_surface(places.geometries()))[:, :2]
    return Placement.of_points(np.arange(len(xy)), xy, named, named.distance)


def _entrances(streets: Streets) -> Entrances:
    return streets.remember("entrances", lambda: Entrances(streets, np.arange(len(streets.u))))


def _by_labels_where_they_agree(
    streets: Streets, places: Places, xy: Floats, snapped: Snapped
) -> Snapped:
    """Exported rows have both. Their labels say which street of a crossing is meant."""
    try:
        named = look_up(streets, places.on_network)
    except InputError:  # the labels are those of other roads
        return snapped
    lines = streets.shapes("snapping")
    on_street = lines.points(named.street, named.fraction)
    apart = np.hypot(*(lines.plane.project(on_street) - lines.plane.project(xy)).T)
    agree = apart <= (_SAME_PLACE if lines.crs else 1e-9)
    return snapped.with_rows(agree, named.take(agree))


def _place_zones(streets: Streets, rows: Ints, zones: Geometries, snap_to: str) -> list[Placement]:
    """Spread each zone over its streets. One without any snaps as a point."""
    lines, accessible = streets.shapes("zones"), StreetKinds.of(streets).accessible
    inhabited = accessible if snap_to != "all" and accessible.any() else np.ones_like(accessible)
    parts, bare_rows, inner_points = [], [], []
    for row, zone in zip(rows, zones, strict=True):
        if np.isfinite(zone.bounds).all():
            street, fraction, metres = spread_over(lines, as_area(zone), inhabited)
            if count := len(street):
                on_street = Snapped(street, fraction, np.zeros(count))
                spread = Placement.of_points(
                    np.full(count, row), lines.points(street, fraction), on_street, np.zeros(count)
                )
                parts.append(replace(spread, share=metres, in_zone=np.ones(count, dtype=bool)))
                continue
            zone = shapely.point_on_surface(zone)
        bare_rows.append(row)
        inner_points.append(shapely.get_coordinates(zone)[0])
    if bare_rows:
        xy = np.array(inner_points)
        snapped, nearest = _entrances(streets).snap(xy, snap_to)
        parts.append(Placement.of_points(np.array(bare_rows), xy, snapped, nearest))
    return parts
