"""The shapes of streets, addressed by fractions of their length in metres."""

from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.adapter.projection import Plane
from cactus_facility.core.arrays import Floats, Ints, ranges, run_starts, running_sum, sum_by
from cactus_facility.core.model import Stretches
from cactus_facility.errors import InputError


class Centerlines:
    """Polylines as flat arrays with one entry per vertex. Each has two vertices or more."""

    def __init__(self, xy: Floats, line: Ints, crs: CRS | None) -> None:
        if not np.isfinite(xy).all():
            raise InputError("The roads have coordinates that are not numbers. Remove those roads.")
        self.xy, self.line, self.crs = xy, line, crs
        self.plane = Plane(xy, crs)
        self.metric = self.plane.project(xy)
        starts = run_starts(line)
        self.first = np.append(np.flatnonzero(starts), len(line))
        last = self.first[1:] - 1
        step = np.where(starts, 0.0, np.hypot(*(self.metric - np.roll(self.metric, 1, axis=0)).T))
        along = running_sum(step, starts)
        self.span: Floats = along[last]
        """The length of each line on the plane."""
        self.share = np.divide(along, self.span[line], out=0 * along, where=self.span[line] > 0)
        self.share[last] = 1.0

    @classmethod
    def of(cls, shapes: Geometries, crs: CRS | None) -> "Centerlines":
        """From an array of LineStrings."""
        xy, line = shapely.get_coordinates(shapes, return_index=True)
        return cls(xy, line, crs)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("shapes", "tree")}

    @cached_property
    def shapes(self) -> Geometries:
        """The lines as an array of LineStrings."""
        return np.asarray(shapely.linestrings(self.xy, indices=self.line))

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A spatial index of `shapes`."""
        return shapely.STRtree(self.shapes)

    def lengths(self) -> Floats:
        """The true length of each line, in metres on the ellipsoid."""
        within = self.line[1:] == self.line[:-1]
        return sum_by(self.line[1:], self.plane.steps(self.xy) * within, len(self.span))

    def segments(self, lines: Ints) -> Ints:
        """The first vertex of every segment of some lines."""
        return ranges(self.first[lines], self.first[lines + 1] - self.first[lines] - 1)[1]

    def fraction_on(self, segment: Ints, part: Floats) -> Floats:
        """A part of the way along a segment, as a fraction of its line."""
        return np.asarray(self.share[segment] * (1 - part) + self.share[segment + 1] * part)

    def points(self, line: Ints, fraction: Floats) -> Floats:
        """The coordinates of positions."""
        segment, part = self._part_of_segment(line, fraction)
        start, stop = self.xy[segment], self.xy[segment + 1]
        xy: Floats = start * (1 - part[:, None]) + stop * part[:, None]
        run = stop[:, 0] - start[:, 0]
        across = (np.abs(run) > 180) & (part > 0) & (part < 1)
        if across.any() and self.crs and self.crs.is_geographic:
            # The short way leads over the 180th meridian, and not round the world.
            longitude = start[:, 0] + (run - 360 * np.sign(run)) * part
            xy[across, 0] = (longitude[across] + 180) % 360 - 180
        return xy

    def interpolate(self, values: Floats, line: Ints, fraction: Floats) -> Floats:
        """A quantity that is known at the vertices, at positions."""
        segment, part = self._part_of_segment(line, fraction)
        return np.asarray(values[segment] * (1 - part) + values[segment + 1] * part)

    def cut(self, legs: Stretches, route: Ints | None = None) -> Geometries:
        """LineStrings along stretches, which may run backwards; those of a route are joined."""
        if not len(legs.edge):
            return np.empty(0, dtype=object)
        at_start, at_stop = (self._segment_at(legs.edge, at) for at in (legs.start, legs.stop))
        count = np.abs(at_stop - at_start) + 2
        leg, rank = ranges(np.zeros_like(count), count)
        backwards = (at_stop < at_start)[leg]
        xy = self.xy[at_start[leg] + np.where(backwards, 1 - rank, rank)]
        last = np.cumsum(count) - 1
        xy[last - count + 1] = self.points(legs.edge, legs.start)
        xy[last] = self.points(legs.edge, legs.stop)
        owner = leg if route is None else route[leg]
        starts = run_starts(owner)
        moves = starts | (xy != np.roll(xy, 1, axis=0)).any(axis=1)
        # A line needs two vertices even if it goes nowhere.
        moves[np.flatnonzero(starts)[np.bincount(owner[moves]) == 1] + 1] = True
        return np.asarray(shapely.linestrings(xy[moves], indices=owner[moves]))

    @cached_property
    def _keys(self) -> Floats:
        return np.asarray(2.0 * self.line + self.share)

    def _part_of_segment(self, line: Ints, fraction: Floats) -> tuple[Ints, Floats]:
        segment = self._segment_at(line, fraction)
        before, width = self.share[segment], self.share[segment + 1] - self.share[segment]
        return segment, np.divide(
            fraction - before, width, out=np.zeros(len(line)), where=width > 0
        )

    def _segment_at(self, line: Ints, fraction: Floats) -> Ints:
        vertex = np.searchsorted(self._keys, 2.0 * line + fraction, side="right") - 1
        return np.asarray(np.minimum(vertex, self.first[line + 1] - 2))


def project_onto(points: Floats, start: Floats, stop: Floats) -> tuple[Floats, Floats]:
    """For points and segments: the part of the way at which each is nearest, and the distance."""
    run, offset = stop - start, points - start
    squared = np.einsum("...i,...i", run, run)
    dot = np.einsum("...i,...i", offset, run)
    part = np.clip(np.divide(dot, squared, out=np.zeros_like(dot), where=squared > 0), 0, 1)
    away = offset - part[..., None] * run
    return part, np.sqrt(np.einsum("...i,...i", away, away))
