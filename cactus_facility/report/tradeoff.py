"""What `tradeoff` returns."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from cactus_facility.adapter.aliases import PathLike
from cactus_facility.adapter.setting import Problem
from cactus_facility.core.plans.objective import PROVEN_GAP
from cactus_facility.errors import percent, plural
from cactus_facility.report import summary
from cactus_facility.report.files.export import LAYER_FORMATS, export
from cactus_facility.report.files.layer_tables import Layers
from cactus_facility.report.files.record import Inputs
from cactus_facility.report.frames.facility_rows import existing_frame
from cactus_facility.report.frames.places import stacked
from cactus_facility.report.solution import Solution
from cactus_facility.report.text import phrases

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cactus_facility.report.chart import Chart

LAYERS = ("tradeoff", "plans", "existing")
FORMATS = (*LAYER_FORMATS, ".png", ".svg", ".pdf")
_MOST_ROWS = 12
_HARM = ["unserved", "worse_off"]
"""Shares that a plan lists only where they can be above zero."""
_SHARE_TOLERANCE = 1e-9
_NOT_NESTED = "the best plan for one number need not contain the best plan for a smaller one"


class Tradeoff:
    """The best plans for several numbers of facilities. Returned by `tradeoff`.

    Attributes
    ----------
    table : DataFrame
        A row for each number of ``facilities``: how many of them were ``placed``, the ``value``,
        ``bound``, ``gap`` and ``radius`` of the plan, and the columns of `Solution.service`.
        With `close`, ``closes`` names the facilities that close.
    solutions : dict
        The `Solution` for each number of facilities.
    notes : list of str
        All that was left out, moved, assumed or ignored.

    Examples
    --------
    >>> import cactus_facility as cf
    >>> result = cf.tradeoff(*cf.sample_paths(), facilities=[1, 2])
    >>> len(result.solutions[2].center)
    2
    """

    def __init__(
        self, problem: Problem, solutions: dict[int, Solution], notes: Sequence[str]
    ) -> None:
        self._problem, self._goal = problem, problem.setting.options.goal
        self._is_share = self._goal.objective.needs_standard
        self._weighted = self._goal.objective.takes_worst and phrases.is_weighted(
            problem.demand.arrays.weight
        )
        self.solutions, self.notes = solutions, list(notes)
        self.table = pd.DataFrame(
            {"facilities": number, "placed": len(solution.center)}
            | {name: getattr(solution, name) for name in ("value", "bound", "gap", "radius")}
            | solution.service.loc["after"].to_dict()
            for number, solution in solutions.items()
        )
        self.table = self.table.fillna(dict.fromkeys(_HARM, 0.0))
        if self._goal.close:
            stations = [one.existing for one in solutions.values() if one.existing is not None]
            self.table["closes"] = [
                ", ".join(map(str, one["name"][one["closed"]])) for one in stations
            ]

    def __repr__(self) -> str:
        table = self._table_text()
        lines = summary.with_notes(self._lines(), self.notes, below=len(table.splitlines()) + 1)
        return f"{table}\n\n{summary.as_text(lines)}"

    def _repr_html_(self) -> str:
        lines = summary.with_notes(self._lines(), self.notes)
        return str(self._in_words(self.table).to_html(index=False)) + summary.as_html(lines)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Chart the value and its bound by the number of facilities, on `ax` or a new figure.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> cf.tradeoff(*cf.sample_paths(), facilities=[1, 2]).plot()
        <Axes: ...>
        """
        return self._chart().draw(ax)

    def to_file(self, path: PathLike, *, layer: str | None = None) -> None:
        """Write layers or the chart, in the format of the extension. The write is atomic.

        Parameters
        ----------
        path : path
            ``.gpkg`` holds the layers and a record of the run. ``.csv``, ``.geojson``, ``.shp``
            and ``.parquet`` hold one. ``.png``, ``.svg`` and ``.pdf`` are the chart.
        layer : str, optional
            For the formats that hold one: ``"tradeoff"`` (the table, and the default), ``"plans"``
            (the sites of every plan, by its number of ``facilities``) or ``"existing"``.

        Examples
        --------
        >>> import cactus_facility as cf
        >>> cf.tradeoff(*cf.sample_paths(), facilities=[1, 2]).to_file("tradeoff.csv")
        >>> pd.read_csv("tradeoff.csv")["facilities"].tolist()
        [1, 2]
        """
        setting = self._problem.setting
        inputs = Inputs.of(self._problem)
        layers: Layers = {
            "tradeoff": lambda: self.table,
            "plans": self._plans,
            "existing": partial(existing_frame, setting),
        }
        options = setting.options.record() | {"facilities": list(self.solutions)}
        export(
            path,
            layers,
            layer=layer,
            record=inputs.record(self._lines(), self.notes, options),
            draw=lambda draft: self._chart().save(draft),
            inputs=inputs.paths,
            formats=FORMATS,
        )

    def _plans(self) -> gpd.GeoDataFrame:
        plans = stacked(
            solution.center.assign(facilities=number) for number, solution in self.solutions.items()
        )
        return plans[["facilities", *plans.columns.drop("facilities")]]

    @property
    def _value_name(self) -> str:
        return "coverage" if self._is_share else self._goal.objective.value_name

    def _lines(self) -> summary.Lines:
        setting, demand = self._problem.setting, self._problem.demand
        lines = {self._value_name.capitalize(): self._meaning()}
        if self._goal.objective.counts_facilities:
            lines["Fewest"] = self._fewest()
        lines["Plans"] = _NOT_NESTED
        lines["Demand"] = phrases.demand_line(setting, demand)
        return lines | phrases.input_lines(setting, demand)

    def _meaning(self) -> str:
        meaning = phrases.meaning(self._problem)
        return f"the share {meaning}" if self._is_share else meaning

    def _fewest(self) -> str:
        """The least of the numbers tried that reaches the share, and whether fewer could."""
        table, share = self.table, self._goal.share
        target = f"{100 * share:g}%"
        enough = table["facilities"][table["value"] >= share - _SHARE_TOLERANCE]
        if not len(enough):
            return f"none of these numbers was found to reach {target}; try more"
        least = int(enough.min())
        too_few = table["facilities"][table["bound"] < share - _SHARE_TOLERANCE].tolist()
        if not self._problem.setting.existing:
            too_few.append(0)
        is_proven = least == 0 or least - 1 in too_few
        fewer = "no fewer can" if is_proven else "it is not proven that fewer cannot"
        return f"{target} is reached with {least} new; {fewer}"

    def _table_text(self) -> str:
        table = self.table
        if len(table) <= _MOST_ROWS:
            return str(self._in_words(table).to_string(index=False))
        rows = np.linspace(0, len(table) - 1, _MOST_ROWS - 1).round().astype(int)
        rest = plural(len(table) - len(rows), "more row")
        text = self._in_words(table.iloc[rows]).to_string(index=False)
        return f"{text}\nand {rest} between these: see .table, --json, or an output file"

    def _in_words(self, table: pd.DataFrame) -> pd.DataFrame:
        setting = self._problem.setting
        cost = partial(summary.amount, unit=setting.travel.unit)
        value = percent if self._is_share else partial(cost, weighted=self._weighted)
        words = {
            "facilities": table["facilities"],
            self._value_name: table["value"].map(value),
            "gap": table["gap"].map(phrases.gap_text),
            "mean cost": table["mean"].map(cost),
            "largest cost": table["largest"].map(cost),
        }
        shares = {name: name.replace("_", " ") for name in _HARM}
        if not self._is_share:
            within = f"within {phrases.standard_text(setting)}"
            shares = {"within_standard": within, "on_time": "on time"} | shares
        words |= {shares[name]: table[name].map(percent) for name in shares if name in table}
        if "closes" in table:
            words["closes"] = table["closes"]
        return pd.DataFrame(words)

    def _chart(self) -> "Chart":
        from cactus_facility.report.chart import Chart

        setting, demand = self._problem.setting, self._problem.demand
        name = self._value_name.capitalize()
        size, unit = summary.display_unit(setting.travel.unit, weighted=self._weighted)
        if self._is_share:
            size = 0.01
            unit = "% of the kept demand" if demand.kept_share < 1 else "% of the demand"
        is_fewest = self._goal.objective.counts_facilities
        values = self.table["value"] / size
        labels = [f"{value:,.{'0f' if value >= 100 else '3g'}}" for value in values]
        return Chart(
            facilities=self.table["facilities"].to_numpy(),
            value=values.to_numpy(),
            bound=self.table["bound"].to_numpy() / size,
            proven=self.table["gap"].to_numpy() <= PROVEN_GAP,
            labels=list(map(percent, self.table["value"])) if self._is_share else labels,
            target=self._goal.share / size if is_fewest else None,
            value_label=f"{name} ({unit})",
            title=f"{name} by the number of new facilities",
            caption=summary.caption(
                self._meaning(),
                self._fewest() if is_fewest else "",
                _NOT_NESTED,
                phrases.dropped([demand]),
                phrases.dropped_existing(setting),
            ),
        )
