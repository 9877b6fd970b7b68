"""The result of `check`."""

from functools import partial
from typing import TYPE_CHECKING

from cactus_facility.adapter.aliases import PathLike
from cactus_facility.report import summary
from cactus_facility.report.check_layers import Findings
from cactus_facility.report.check_summary import Tally
from cactus_facility.report.files.export import export
from cactus_facility.report.files.record import Inputs
from cactus_facility.report.maps.saving import save_map

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

    from cactus_facility.report.maps.check_scene import CheckScene

LAYERS = ("streets", "arrows", "left_out", "barriers", "snaps")
_COST_OPTIONS = ("cost", "reverse_cost", "cost_unit", "direction", "speeds", "off_road")
_OPTIONS = (*_COST_OPTIONS, "max_snap", "drop_far", "snap_to", "blocked")


class Check:
    """How some roads and demand were read. Returned by `check`.

    Attributes
    ----------
    notes : list of str
        All that was left out, moved, assumed or ignored, and what a solve would refuse.
    figures : dict
        The figures behind the summary, as plain values; ``figures["classes"]`` has each road class.
    streets : GeoDataFrame
        The streets that a solve would use: ``u``, ``v``, ``key``, ``highway``, ``length``,
        ``oneway``, ``speed_kph``, ``assumed`` and ``accessible``.
    left_out : GeoDataFrame
        All other lines: ``highway``, ``reason``, ``length`` and, if not connected, ``part``.
    barriers : GeoDataFrame
        The points at which a way is closed, with the kind of ``barrier``.
    snaps : GeoDataFrame or None
        A line from each location of the demand to where it lands: ``row``, ``id``, ``status``,
        ``snap_distance`` and ``passed_over``, the distance of a nearer street that was not taken.

    Examples
    --------
    >>> import cactus_facility as cf
    >>> cf.check(*cf.sample_paths())
    Source ...
    Parts    all streets reach each other
    ...
    """

    def __init__(self, findings: Findings, notes: list[str], advice: list[str]) -> None:
        self._findings, self._tally = findings, Tally(findings)
        demand_file = findings.rows.path if findings.rows else None
        reading = findings.rows.options if findings.rows else {}
        self._inputs = Inputs(findings.component.streets, [demand_file], findings.options, reading)
        self.notes, self._advice = notes, advice
        self.figures = self._tally.figures()
        self.streets, self.left_out = findings.streets.copy(), findings.left_out.copy()
        self.barriers = findings.barriers.copy()
        self.snaps = None if findings.snaps is None else findings.snaps.copy()

    def __repr__(self) -> str:
        return summary.as_text(self._lines())

    def _repr_html_(self) -> str:
        return summary.as_html(self._lines())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the streets with one-way arrows, the lines left out, and where the rows land.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import cactus_facility as cf
        >>> cf.check(*cf.sample_paths()).plot()
        <Axes: ...>
        """
        from cactus_facility.report.maps.static_map import draw

        return draw(self._scene(), ax)

    def explore(self, *, tiles: str | None = "OpenStreetMap") -> "folium.Map":
        """Make the same as a web map, whose tooltips give each line's class, speed or reason.

        Parameters
        ----------
        tiles : str or None
            As for `Solution.explore`.

        Returns
        -------
        folium.Map

        Examples
        --------
        >>> import cactus_facility as cf
        >>> cf.check(*cf.sample_paths()).explore()
        <folium.folium.Map object at ...>
        """
        from cactus_facility.report.maps.web_map import web_map

        return web_map(self._scene(), tiles)

    def to_file(
        self, path: PathLike, *, layer: str | None = None, tiles: str | None = "OpenStreetMap"
    ) -> None:
        """Write layers or a map, in the format of the extension. The write is atomic.

        Parameters
        ----------
        path : path
            As for `Solution.to_file`.
        layer : str, optional
            For the formats that hold one: ``"streets"`` (the default), ``"arrows"``,
            ``"left_out"``, ``"barriers"`` or ``"snaps"``.
        tiles : str or None
            The background of an ``.html`` map, as for `explore`.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> import geopandas as gpd
        >>> cf.check(*cf.sample_paths()).to_file("check.gpkg")
        >>> len(gpd.read_file("check.gpkg", layer="snaps"))
        455
        """
        options = {name: getattr(self._findings.options, name) for name in _OPTIONS}
        export(
            path,
            {
                "streets": lambda: self.streets,
                "arrows": self._findings.arrow_frame,
                "left_out": lambda: self.left_out,
                "barriers": lambda: self.barriers,
                "snaps": lambda: self.snaps,
            },
            layer=layer,
            record=self._inputs.record(self._tally.lines(), self.notes, options),
            draw=lambda draft: save_map(draft, self.plot, partial(self.explore, tiles=tiles)),
            inputs=self._inputs.paths,
        )

    def _lines(self) -> summary.Lines:
        """The summary. Notes may be cut short, but the advice on unused columns never is."""
        others = [note for note in self.notes if not any(text in note for text in self._advice)]
        lines = summary.with_notes(self._tally.lines(), others)
        if self._advice:
            lines["Unused"] = "\n".join(f"- {text}" for text in self._advice)
        return lines

    def _scene(self) -> "CheckScene":
        from cactus_facility.report.maps.check_scene import CheckScene

        return CheckScene(self._findings, self._title, self._tally.caption())

    @property
    def _title(self) -> str:
        names = " and ".join(path.name for path in self._inputs.paths)
        return f"Check of {names or 'the input'}"
