"""Snapping as a traveller would: to the nearest street that can be entered there."""

from functools import cached_property

import numpy as np

from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.snapping.street_index import COORDINATE_ERROR, Snapped, StreetIndex
from cactus_facility.adapter.snapping.street_kinds import StreetKinds
from cactus_facility.core.arrays import Floats, Ints

ON_MOTORWAY = 5.0
"""Within so many metres of a motorway's centerline a row lies on it, as a crash does."""


class Entrances:
    """The ways onto some streets. Each spatial index is built when it is first needed."""

    def __init__(self, streets: Streets, among: Ints) -> None:
        self._lines, self._among = streets.shapes("snapping"), among
        kinds = StreetKinds.of(streets)
        open_motorway = kinds.motorway & ~kinds.tunnel & ~kinds.ferry
        self._accessible = among[kinds.accessible[among]]
        self._motorways = among[open_motorway[among]]
        # How far from each street a point may lie and still be snapped to it.
        self._reach = np.select(
            [kinds.accessible, open_motorway], [np.inf, ON_MOTORWAY], COORDINATE_ERROR
        )

    def snap(self, xy: Floats, snap_to: str) -> tuple[Snapped, Floats]:
        """Where points land, and their distance from the nearest street of any kind."""
        snapped = self._any_street.snap(xy)
        nearest = snapped.distance
        if snap_to == "all" or not len(self._accessible):
            return snapped, nearest
        barred = np.flatnonzero(nearest > self._reach[snapped.street])
        if len(barred):
            snapped = snapped.with_rows(barred, self._snap_barred(xy[barred]))
        return snapped, nearest

    def _snap_barred(self, xy: Floats) -> Snapped:
        """A point over a tunnel may still lie on a motorway; the others take an ordinary street."""
        snapped = self._accessible_street.snap(xy)
        if not len(self._motorways):
            return snapped
        motorway = self._motorway.snap(xy)
        on_it = (motorway.distance <= ON_MOTORWAY) & (motorway.distance < snapped.distance)
        return snapped.with_rows(on_it, motorway.take(on_it))

    @cached_property
    def _any_street(self) -> StreetIndex:
        return StreetIndex(self._lines, self._among)

    @cached_property
    def _accessible_street(self) -> StreetIndex:
        return StreetIndex(self._lines, self._accessible)

    @cached_property
    def _motorway(self) -> StreetIndex:
        return StreetIndex(self._lines, self._motorways)
