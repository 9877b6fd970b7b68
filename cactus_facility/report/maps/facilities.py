"""The facilities that a map tells apart, each with its number, its name and its color."""

from collections.abc import Iterator
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from cactus_facility.adapter.aliases import Geometries
from cactus_facility.core.arrays import Ints
from cactus_facility.report.maps.borders import NO_BORDERS, Borders, find_borders
from cactus_facility.report.maps.meridian import Meridian
from cactus_facility.report.maps.palette import contrasting_colors
from cactus_facility.report.maps.scene import COLORS, Scene, expected_weight

_NEAREST_SITES = 3


class Site(NamedTuple):
    """A facility with a color of its own."""

    facility: int
    """As the scene's layers call it: negative for an existing one."""
    point: shapely.Point
    name: str
    color: str
    share: float | None
    """Of the demand's weight, if the scene says who serves whom."""

    @property
    def number(self) -> int:
        """What its marker shows."""
        return abs(self.facility)

    @property
    def load(self) -> str:
        """Its share in words."""
        if self.share is None:
            return ""
        return "<1%" if 0 < self.share < 0.005 else f"{self.share:.0%}"


class FacilityKey:
    """The numbered sites of a scene, and the borders between all its catchments.

    The new facilities are numbered, and the existing ones then share a gray. Where nothing is
    new, the existing ones are numbered instead. One facility alone needs no number.
    """

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self.are_new = len(scene.center) > 0
        frame = scene.center if self.are_new else scene.existing
        borders = _borders(scene)
        self.borders = borders.lines
        self.sites: list[Site] = []
        has_rivals = self.are_new and scene.existing is not None and scene.catchments is not None
        if frame is None or (len(frame) == 1 and not has_rivals):
            return
        codes = np.arange(1, len(frame) + 1) * (1 if self.are_new else -1)
        colors = contrasting_colors(len(frame), _neighbors(frame, codes, borders.neighbors))
        if scene.scenarios is not None:  # there, hues tell the scenarios apart
            colors = [COLORS["center"]] * len(frame)
        columns = codes.tolist(), frame.geometry, _names(frame), colors, _shares(scene, codes)
        self.sites = [Site(*row) for row in zip(*columns, strict=True)]

    @property
    def unnumbered_existing(self) -> gpd.GeoDataFrame | None:
        """The existing facilities, unless they are the numbered sites."""
        return None if self.sites and not self.are_new else self._scene.existing

    @property
    def colored_streets(self) -> gpd.GeoDataFrame | None:
        """The catchments; but with a standard only the streets within it, so that gaps show."""
        if self._scene.covered is not None:
            return self._scene.covered
        return self._scene.catchments if self.sites else None

    def describe(self, facility: int) -> str:
        """A facility in a tooltip."""
        existing = self._scene.setting.existing
        if facility < 0 and existing:
            return f"the existing facility {existing.names[-facility - 1]}"
        return f"new facility {facility}" if facility else "an existing facility"

    def colors(self, layer: pd.DataFrame, otherwise: str) -> list[str]:
        """The color of each row's facility, or `otherwise` if they are not told apart."""
        if not self.sites or "facility" not in layer:
            return [otherwise] * len(layer)
        known = {site.facility: site.color for site in self.sites}
        return [known.get(code, COLORS["served_before"]) for code in layer["facility"].tolist()]

    def by_color(
        self, layer: gpd.GeoDataFrame, otherwise: str
    ) -> Iterator[tuple[str, gpd.GeoDataFrame]]:
        """A layer's rows in groups of one color."""
        yield from layer.groupby(np.array(self.colors(layer, otherwise), dtype=object))


def _borders(scene: Scene) -> Borders:
    # Across the 180th meridian the scene's box goes round the world, and its grid is too coarse.
    is_torn = Meridian.of(scene.setting.component.streets.shapes("a map")).is_crossed
    if scene.catchments is None or is_torn:
        return NO_BORDERS
    streets: Geometries = scene.catchments.geometry.to_numpy()
    return find_borders(streets, scene.catchments["facility"].to_numpy(), scene.bounds())


def _neighbors(sites: gpd.GeoDataFrame, codes: Ints, sharing_a_border: Ints) -> Ints:
    """Pairs of rows whose catchments meet, or whose markers stand nearest to each other."""
    meeting = np.abs(sharing_a_border[np.isin(sharing_a_border, codes).all(axis=1)]) - 1
    xy = sites.get_coordinates().to_numpy()
    nearest = KDTree(xy).query(xy, min(len(xy), _NEAREST_SITES + 1))[1].reshape(len(xy), -1)
    near = np.column_stack([np.repeat(np.arange(len(xy)), nearest.shape[1]), nearest.ravel()])
    pairs = np.concatenate([meeting, near])
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]])


def _names(sites: gpd.GeoDataFrame) -> list[str]:
    """A bare number gets a noun, or it would run into the marker's number beside it."""
    for column, noun in ("candidate", "Candidate"), ("id", "Facility"):
        if column in sites:
            return [
                f"{noun} {name}" if name.isdigit() else name for name in map(str, sites[column])
            ]
    return [name or "Unnamed street" for name in sites["street"]]


def _shares(scene: Scene, codes: Ints) -> list[float | None]:
    if "facility" not in scene.locations:
        return [None] * len(codes)
    load = expected_weight(scene.locations).groupby(scene.locations["facility"]).sum()
    return list(load.reindex(codes, fill_value=0) / load.sum())
