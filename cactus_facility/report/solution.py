"""What `locate` returns."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from cactus_facility.adapter.aliases import PathLike
from cactus_facility.adapter.problem import Problem
from cactus_facility.core.arrays import Ints
from cactus_facility.core.cactus.spanning import Cactus
from cactus_facility.core.model import Center, Position
from cactus_facility.errors import InputError, listing, warn
from cactus_facility.report import frames, summary
from cactus_facility.report.files.export import export
from cactus_facility.report.files.record import input_paths, run_record
from cactus_facility.report.maps.saving import save_map
from cactus_facility.report.maps.scene import Scene
from cactus_facility.report.region import USUAL_SHARE, Regions, Within
from cactus_facility.report.routes import route_frame

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

LAYERS = ("center", "demand", "locations", "routes", "region", "cactus", "existing")
_MOST_ROUTES = 5000


class Solution:
    """The center of some demand, and how it serves that demand. Returned by `locate`.

    Attributes
    ----------
    center : GeoDataFrame
        One point, with ``u``, ``v``, ``key``, ``fraction``, ``radius``, ``lower_bound``, ``unit``,
        ``method`` and ``street``.
    radius : float
        The largest weighted expected cost, measured on the full network.
    lower_bound : float
        No permitted site has a smaller radius.
    demand : GeoDataFrame
        A row per uncertain point: ``id``, ``weight``, ``expected_cost``, ``weighted_cost`` and
        ``critical``; with existing facilities also ``served_by`` and ``expected_cost_before``.
    locations : GeoDataFrame
        A row per location, snapped: ``id``, ``probability``, ``u``, ``v``, ``key``, ``fraction``,
        ``snap_distance`` and ``cost``.
    radius_before : float or None
        The radius with the existing facilities alone, if there are any.

    Examples
    --------
    >>> import cactus_facility as cf
    >>> cf.locate(*cf.sample_paths())
    Center ...
    Quality     proven optimal
    ...
    """

    def __init__(
        self, problem: Problem, center: Center, cactus: Cactus | None, notes: list[str]
    ) -> None:
        self.notes = notes
        self._problem, self._cactus = problem, cactus
        self._site = Position(center.edge, center.fraction)
        self._service = problem.served_from(self._site)
        self._regions = Regions(problem, center)
        self.radius, self.lower_bound = center.radius, center.lower_bound
        self.radius_before = summary.radius_before(problem)
        self.center = frames.center_frame(problem.setting, [center])
        if self.radius_before is not None:
            self.center.insert(5, "radius_before", self.radius_before)
        self.locations = frames.location_frame(problem, self._service)
        self.demand = frames.demand_frame(
            problem, self._service, self.locations.geometry.to_numpy()
        )
        self._critical = self.demand["critical"].to_numpy(copy=True)
        self._lines = summary.solution_lines(problem, center, self.center, self.demand)

    def __repr__(self) -> str:
        return summary.as_text(self._lines)

    def _repr_html_(self) -> str:
        return summary.as_html(self._lines)

    def routes(self, ids: Iterable[Any] | None = None) -> gpd.GeoDataFrame:
        """The way between each location and its facility, along the streets.

        Parameters
        ----------
        ids : iterable, optional
            Only the locations of these uncertain points.

        Returns
        -------
        GeoDataFrame
            Lines in the direction of travel, with ``id``, ``location`` (the row of `locations`),
            ``probability`` and ``cost``.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> solution = cf.locate(*cf.sample_paths())
        >>> len(solution.routes()) == len(solution.locations)
        True
        """
        known, point = pd.Series(self._problem.demand.ids), self._problem.demand.arrays.point
        wanted = known if ids is None else pd.Series(list(ids) if is_list_like(ids) else [ids])
        if not wanted.isin(known).all():
            unknown = listing(map(repr, wanted[~wanted.isin(known)]))
            raise InputError(
                f"The demand has no id {unknown}. See solution.demand for those it has."
            )
        return self._routes(np.flatnonzero(known.isin(wanted).to_numpy()[point]))

    def region(self, within: float = USUAL_SHARE) -> gpd.GeoDataFrame:
        """Every permitted stretch of road whose radius is nearly the optimum.

        Parameters
        ----------
        within : float
            The share by which the radius may exceed the optimum.

        Returns
        -------
        GeoDataFrame
            Lines cut at the exact limits, with ``u``, ``v``, ``key`` and the fractions ``start``
            and ``stop``. Candidate sites come as points.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> solution = cf.locate(*cf.sample_paths())
        >>> len(solution.region(0.01)) < len(solution.region(0.25))
        True
        """
        return self._regions.find(within)

    def plot(self, ax: "Axes | None" = None, *, within: Within = "auto") -> "Axes":
        """Draw a map in the roads' coordinate system. Needs no internet.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.
        within : float, "auto" or None
            The `region` to show. "auto" is 0.05, if the exact method has proven the center.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import cactus_facility as cf
        >>> cf.locate(*cf.sample_paths()).plot()
        <Axes: ...>
        """
        from cactus_facility.report.maps.static_map import draw

        return draw(self._scene(within), ax)

    def explore(
        self, *, within: Within = "auto", tiles: str | None = "OpenStreetMap"
    ) -> "folium.Map":
        """Make a web map with layers and tooltips.

        Parameters
        ----------
        within : float, "auto" or None
            As for `plot`.
        tiles : str or None
            The name of a background map that folium knows, or None for the roads alone.

        Returns
        -------
        folium.Map

        Examples
        --------
        >>> import cactus_facility as cf
        >>> cf.locate(*cf.sample_paths()).explore()
        <folium.folium.Map object at ...>
        """
        from cactus_facility.report.maps.web_map import web_map

        return web_map(self._scene(within), tiles)

    def to_file(self, path: PathLike, *, layer: str | None = None, within: Within = "auto") -> None:
        """Write layers or a map, in the format of the extension. The write is atomic.

        Parameters
        ----------
        path : path
            ``.gpkg`` holds every layer and a record of the run. ``.geojson``, ``.shp``,
            ``.parquet`` and ``.csv`` hold one. ``.png``, ``.svg``, ``.pdf`` and ``.html`` are maps.
        layer : str, optional
            For the formats that hold one: ``"center"`` (the default), ``"demand"``,
            ``"locations"``, ``"routes"``, ``"region"``, ``"cactus"`` or ``"existing"``.
        within : float, "auto" or None
            As for `plot`.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> cf.locate(*cf.sample_paths()).to_file("center.gpkg")
        >>> len(gpd.read_file("center.gpkg", layer="center"))
        1
        """
        setting = self._problem.setting
        record = run_record(setting, [self._problem.demand], self._lines)
        if layer == "region" and within == "auto":
            within = USUAL_SHARE
        layers: dict[str, Callable[[], Any]] = {
            "center": lambda: self.center,
            "demand": lambda: self.demand,
            "locations": lambda: self.locations,
            "routes": self.routes if layer == "routes" else partial(self._routes_to_export, record),
            "region": partial(self._regions.to_show, within),
            "cactus": lambda: self._cactus_frame,
            "existing": partial(frames.existing_frame, setting),
        }
        inputs = input_paths(setting, [self._problem.demand])
        export(
            path,
            layers,
            layer=layer,
            record=record,
            draw=lambda draft: save_map(self._scene(within), draft),
            inputs=inputs,
        )

    def _routes(self, rows: Ints) -> gpd.GeoDataFrame:
        return route_frame(self._problem, self._site, self._service, rows)

    def _deciding_routes(self) -> gpd.GeoDataFrame:
        arrays = self._problem.demand.arrays
        rows = np.flatnonzero(self._critical[arrays.point] & (arrays.probability > 0))
        return self._routes(
            np.sort(rows[np.argsort(-arrays.probability[rows], kind="stable")[:_MOST_ROUTES]])
        )

    def _routes_to_export(self, record: dict[str, str]) -> gpd.GeoDataFrame:
        """A route has hundreds of vertices, so all those of a large demand take gigabytes."""
        if len(self._service.cost) <= _MOST_ROUTES:
            return self.routes()
        routes = self._deciding_routes()
        record["routes"] = (
            f"The routes layer holds {len(routes):,} routes of the deciding points only. For all "
            "of them, write a file of their own with layer='routes' (--output-layer routes)."
        )
        warn(record["routes"])
        return routes

    @cached_property
    def _cactus_frame(self) -> gpd.GeoDataFrame | None:
        return self._cactus and frames.stretch_frame(
            self._problem.setting.component, self._cactus.parts
        )

    def _scene(self, within: Within) -> Scene:
        problem, setting = self._problem, self._problem.setting
        locations = frames.location_frame(problem, self._service)
        return Scene(
            setting,
            title=f"Center: {summary.where(self.center)}",
            caption=summary.caption(self._lines),
            center=self.center,
            locations=locations.assign(critical=self._critical[problem.demand.arrays.point]),
            routes=self._deciding_routes(),
            region=self._regions.to_show(within),
            cactus=self._cactus_frame,
        )
