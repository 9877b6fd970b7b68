"""What `study` returns."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from cactus_facility.adapter.aliases import PathLike
from cactus_facility.adapter.problem import Setting
from cactus_facility.adapter.snapping.demand import SnappedDemand
from cactus_facility.core.arrays import Floats
from cactus_facility.core.model import Center
from cactus_facility.errors import listing, plural
from cactus_facility.report import frames, summary
from cactus_facility.report.files.export import export
from cactus_facility.report.files.record import input_paths, run_record
from cactus_facility.report.maps.saving import save_map
from cactus_facility.report.maps.scene import Scene

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

LAYERS = ("centers", "robust", "regret", "existing")
_MOST_LISTED = 12


class Study:
    """The centers of several scenarios, compared. Returned by `study`.

    Attributes
    ----------
    centers : GeoDataFrame
        A row per scenario: ``scenario`` and the columns of `Solution.center`.
    radii : DataFrame
        The radius of each scenario's center (rows) under each scenario (columns).
    regret : DataFrame
        The same, less the radius of the column's own center: the price of planning for the row
        when the column comes true.
    robust : GeoDataFrame
        The one site whose radius in its worst scenario is least, with ``worst_scenario``.
    failures : dict
        Why a scenario was not solved, by its name.

    Examples
    --------
    >>> import cactus_facility as cf
    >>> roads, calls = cf.sample_paths()
    >>> cf.study(roads, {"usual": calls}).centers["scenario"].tolist()
    ['usual']
    """

    def __init__(
        self,
        setting: Setting,
        demands: dict[Hashable, SnappedDemand],
        centers: list[Center],
        radii: Floats,
        robust: Center,
        robust_radii: Floats,
        failures: dict[Hashable, str],
    ) -> None:
        self._setting, self._demands = setting, list(demands.values())
        names = pd.Index(list(demands), tupleize_cols=False)
        self.centers = frames.center_frame(setting, centers)
        self.centers.insert(0, "scenario", names)
        self.radii = pd.DataFrame(radii, names.rename("center"), names.rename("scenario"))
        self.regret = self.radii - np.diag(radii)
        self.robust = frames.center_frame(setting, [robust])
        self.robust.insert(5, "worst_scenario", names[[robust_radii.argmax()]])
        self.failures = failures
        self.notes: list[str] = []

    def __repr__(self) -> str:
        return summary.as_text(self._lines())

    def _repr_html_(self) -> str:
        return summary.as_html(self._lines())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the centers and the robust site on `ax`, or on a new figure, and return it.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> roads, calls = cf.sample_paths()
        >>> cf.study(roads, {"usual": calls}).plot()
        <Axes: ...>
        """
        from cactus_facility.report.maps.static_map import draw

        return draw(self._scene(), ax)

    def explore(self, *, tiles: str | None = "OpenStreetMap") -> "folium.Map":
        """Make a web map of the centers and the robust site; `tiles` is as for `Solution.explore`.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> roads, calls = cf.sample_paths()
        >>> cf.study(roads, {"usual": calls}).explore()
        <folium.folium.Map object at ...>
        """
        from cactus_facility.report.maps.web_map import web_map

        return web_map(self._scene(), tiles)

    def to_file(self, path: PathLike, *, layer: str | None = None) -> None:
        """Write layers or a map, in the formats of `Solution.to_file`.

        The layers are ``"centers"`` (the default), ``"robust"``, ``"regret"`` and ``"existing"``.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> roads, calls = cf.sample_paths()
        >>> cf.study(roads, {"usual": calls}).to_file("regret.csv", layer="regret")
        """
        layers: dict[str, Callable[[], Any]] = {
            "centers": lambda: self.centers,
            "robust": lambda: self.robust,
            "regret": self._regret_rows,
            "existing": partial(frames.existing_frame, self._setting),
        }
        record = run_record(self._setting, self._demands, self._lines())
        inputs = input_paths(self._setting, self._demands)
        export(
            path,
            layers,
            layer=layer,
            record=record,
            draw=lambda draft: save_map(self._scene(), draft),
            inputs=inputs,
        )

    def _regret_rows(self) -> gpd.GeoDataFrame:
        center, scenario = np.indices(self.radii.shape).reshape(2, -1)
        columns = {
            "center": self.radii.index[center],
            "scenario": self.radii.columns[scenario],
            "radius": self.radii.to_numpy().ravel(),
            "regret": self.regret.to_numpy().ravel(),
            "unit": self._setting.travel.unit,
        }
        return gpd.GeoDataFrame(columns, geometry=self.centers.geometry.array[center])

    def _lines(self) -> summary.Lines:
        setting, robust = self._setting, self.robust.iloc[0]
        amount = partial(summary.amount, unit=setting.travel.unit)
        lines = {
            "Robust site": summary.where(self.robust),
            "Radius": f"{amount(robust['radius'])} at worst, in {robust['worst_scenario']}: "
            f"the largest {summary.measure(setting)}",
            "Quality": summary.quality(setting, robust["radius"], robust["lower_bound"]),
        }
        for row, center in enumerate(self.centers.head(_MOST_LISTED).itertuples()):
            exact = summary.is_proven(center.radius, center.lower_bound)
            lines[f"Scenario {center.scenario}"] = (
                f"{summary.where(self.centers.iloc[[row]])}; radius {amount(center.radius)}"
                f"{'' if exact else ' (approximate)'}, regret up to "
                f"{amount(self.regret.iloc[row].max())}"
            )
        if len(self.centers) > _MOST_LISTED:
            lines["And"] = plural(len(self.centers) - _MOST_LISTED, "more scenario")
        if self.failures:
            lines["Not solved"] = listing(self.failures)
        return lines | {"Columns": self._demands[0].columns} | summary.setting_lines(setting)

    def _scene(self) -> Scene:
        setting, lines = self._setting, self._lines()
        parts = [demand.arrays for demand in self._demands]
        edge, fraction, probability = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("edge", "fraction", "probability")
        )
        ids = np.concatenate(
            [demand.ids[demand.arrays.point] for demand in self._demands], dtype=object
        )
        locations = frames.position_frame(setting.component, edge, fraction)
        return Scene(
            setting,
            title=f"Robust site: {lines['Robust site']}",
            caption=summary.caption(lines),
            center=self.robust,
            locations=locations.assign(id=ids, probability=probability, critical=False),
            scenarios=self.centers,
        )
