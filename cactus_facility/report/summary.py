"""What all summaries share: figures in a planner's words, and lines that fit on one screen."""

import html
import math
import textwrap
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cactus_facility.adapter.problem import Problem, Setting
from cactus_facility.adapter.projection import WGS84, reproject
from cactus_facility.adapter.snapping.demand import SnappedDemand
from cactus_facility.adapter.tables.sites import site_names
from cactus_facility.core.arrays import Floats
from cactus_facility.errors import percent, plural
from cactus_facility.report.answer import Answer

Lines = dict[str, str]
"""A summary: text by its heading."""

VALUE_NAMES = {
    "center": "radius",
    "median": "mean cost",
    "coverage": "coverage",
    "fewest": "facilities",
}

_WIDTH = 100
_HEIGHT = 24
_LEAST_LINES_OF_NOTES = 4
_MOST_SITES_LISTED = 12
_TRIPS = {
    "from_facility": "from the facility",
    "to_facility": "to the facility",
    "undirected": "ignoring one-way streets",
}


def amount(value: float, unit: str, *, weighted: bool = False) -> str:
    """A cost in km or minutes, where it is a length or a time; or a weight times such a cost."""
    if weighted:
        size, name = display_unit(unit, weighted=True)
        return f"{value / size:,.{'0f' if value >= 1000 * size else '4g'}} {name}"
    if unit == "m":
        return f"{value / 1000:,.{3 if value < 10_000 else 2}f} km"
    return f"{value / 60:,.2f} min" if unit == "s" else f"{value:,.6g} ({unit})"


def display_unit(unit: str, *, weighted: bool = False) -> tuple[float, str]:
    """The size and the name of the unit in which costs are shown."""
    size, name = {"m": (1000, "km"), "s": (60, "minutes")}.get(unit, (1, unit))
    return size, f"weight x {name}" if weighted else name


def is_weighted(weight: Floats) -> bool:
    """Whether a radius is more than a plain cost."""
    return bool(((weight != 1) & (weight != 0)).any())


def facility_count(count: int) -> str:
    """'1 facility' or '3 facilities'."""
    return f"{count:,} {'facility' if count == 1 else 'facilities'}"


def standard_text(setting: Setting) -> str:
    """The standard as it was given, or with the cost's unit; empty if there is none."""
    options, unit = setting.options, setting.travel.unit
    if options.goal.standard is None or options.standard_text:
        return options.standard_text
    return f"{options.goal.standard:,.10g} {unit if unit in ('m', 's') else f'({unit})'}"


def lon_lat(points: gpd.GeoDataFrame) -> Floats:
    """The points in WGS 84; NaN if they are nowhere on Earth."""
    if points.crs is None or points.crs.geodetic_crs is None or not len(points):
        return np.full((len(points), 2), np.nan)
    xy = shapely.bounds(points.geometry.to_numpy())[:, :2]
    return reproject(xy, points.crs, WGS84)


def where(center: gpd.GeoDataFrame) -> str:
    """The street and the coordinates of the first row, or else its edge."""
    row, (lon, lat) = center.iloc[0], lon_lat(center.iloc[:1])[0]
    text = f"latitude {lat:.6f}, longitude {lon:.6f}"
    if math.isnan(lon):
        text = f"{row['fraction']:.1%} of the way from node {row['u']} to node {row['v']}"
    candidate = f"candidate {row['candidate']}" if "candidate" in row else ""
    return ", ".join(filter(None, [candidate, row["street"], text]))


def the_demand(demand: SnappedDemand) -> str:
    """What a share is of."""
    if not demand.dropped_share:
        return "the demand"
    return f"the demand that was kept ({percent(1 - demand.dropped_share)} of all)"


def meaning(problem: Problem) -> str:
    """What the objective measures; for a share, the words that follow it."""
    setting = problem.setting
    objective, cost = setting.options.goal.objective, _cost_of_a_point(setting)
    if objective == "center":
        return f"the largest weighted {cost}"
    if objective == "median":
        return f"the weighted mean of the {cost}"
    return f"of {the_demand(problem.demand)} within {standard_text(setting)} of {cost}"


def _cost_of_a_point(setting: Setting) -> str:
    options = setting.options
    cost = {"length": "distance", "travel_time": "travel time"}.get(options.cost, options.cost)
    off_road = ", with the ways to the road" if options.off_road else ""
    return f"expected {cost}, {_TRIPS[options.direction]}{off_road}"


def quality(answer: Answer, *, weighted: bool) -> str:
    """How near to optimal a plan is; empty where nothing was to be chosen."""
    setting, value, bound = answer.problem.setting, answer.plan.value, answer.plan.bound
    options = setting.options
    objective = options.goal.objective
    if options.goal.facilities == 0:
        return ""
    if answer.is_proven:
        return "proven optimal" + " among the permitted sites" * bool(options.restrictions)
    if objective == "coverage":
        return f"{why_unproven(answer)}: no plan covers more than {percent(bound, up=True)}"
    if objective == "fewest":
        return f"{why_unproven(answer)}: no plan does with fewer than {math.ceil(bound)}"
    least = amount(bound, setting.travel.unit, weighted=weighted and objective == "center")
    excess = ""
    if bound > 0:
        excess = f", at most {max(value / bound - 1, 1e-4):.2%} above the optimum"
    rival = "site" if options.goal.facilities == 1 else "plan"
    return f"{why_unproven(answer)}{excess}: no {rival} does better than {least}"


def why_unproven(answer: Answer) -> str:
    """What kept a value and its bound apart."""
    options = answer.problem.setting.options
    if options.method == "cactus":
        return "a cactus approximation"
    if not answer.ran_out_of_time:
        return "not proven"
    return f"stopped at the time limit of {options.seconds:g} s"


def demand_line(setting: Setting, demand: SnappedDemand) -> str:
    """How much demand there is, and how far it was moved."""
    arrays = demand.arrays
    text = f"{plural(len(arrays.weight), 'point')} at {plural(len(arrays.point), 'location')}"
    if setting.component.streets.crs:
        farthest = demand.snap_distance[arrays.probability > 0].max()
        text += f", up to {farthest:,.0f} m from a road"
    return "; ".join(filter(None, [text, dropped([demand])]))


def dropped(demands: Sequence[SnappedDemand]) -> str:
    """How much demand was left out; empty if none was."""
    rows = sum(demand.dropped_rows for demand in demands)
    if not rows:
        return ""
    text = f"{plural(rows, 'row')} of demand left out"
    share = demands[0].dropped_share if len(demands) == 1 else 0
    return f"{text} ({percent(share)} of it)" if share else text


def dropped_existing(setting: Setting) -> str:
    """How many existing facilities were left out; empty if none was."""
    if not setting.existing:
        return ""
    given, kept = len(setting.options.tables["existing"].rows), len(setting.existing.names)
    return f"{given - kept:,} of {given:,} existing facilities left out" if kept < given else ""


def input_lines(setting: Setting, demand: SnappedDemand) -> Lines:
    """Which columns were used, and which roads."""
    component, network = setting.component, setting.travel.network
    one_way = np.isinf(network.cost + network.reverse_cost).sum()
    roads = f"{plural(len(component.street), 'street')}, "
    roads += f"{one_way:,} of them one-way" if one_way else "all taken as two-way"
    if outside := len(component.streets.u) - len(component.street):
        roads += f"; {outside:,} more left out as unreachable"
    if (share := setting.travel.assumed_share) is not None:
        roads += f"; speeds assumed on {share:.0%} of their length"
    return {"Columns": demand.columns, "Roads": roads}


def site_table(scored: gpd.GeoDataFrame, *, weighted: bool) -> str:
    """The best of some scored sites, the best first."""
    best = scored["radius"].to_numpy().argsort(kind="stable")[:_MOST_SITES_LISTED]
    unit = scored["unit"].iloc[0]
    table = {
        "site": site_names(scored)[best],
        "radius": [amount(one, unit, weighted=weighted) for one in scored["radius"].iloc[best]],
        "worst served": scored["worst_served"].to_numpy()[best],
    }
    text = str(pd.DataFrame(table).to_string(index=False))
    if rest := len(scored) - len(best):
        text += f"\nand {plural(rest, 'more site')}: see --json, or write them with --output"
    return text


def caption(*sentences: str) -> str:
    """What a map or a chart says under its title."""
    return "\n".join(text[0].upper() + text[1:] for text in sentences if text)


def with_notes(lines: Lines, notes: Sequence[str], *, below: int = 0) -> Lines:
    """The lines and as many notes as fit on the screen, `below` some lines of other text."""
    room = max(_HEIGHT - below - len(as_text(lines).splitlines()), _LEAST_LINES_OF_NOTES)

    def height(shown: list[str]) -> int:
        return len(_rows("", "\n".join(shown), _indent(lines)))

    shown = [f"- {' '.join(text.split())}" for text in notes]
    if height(shown) > room:
        shown = shown[:room]
        while len(shown) > 1 and height(shown) >= room:
            shown.pop()
        if height(shown) >= room:
            shown = [textwrap.shorten(shown[0], (room - 1) * 70, placeholder=" ...")]
        rest = f"and {len(notes) - len(shown):,} more; " if len(notes) > len(shown) else ""
        shown.append(f"{rest}all are in --json, in a GeoPackage's record and in Python's .notes")
    return lines | {"Notes": "\n".join(shown)} if notes else lines


def above_notes(text: str, notes: Sequence[str]) -> str:
    """Some text, followed by as many notes as fit on the screen."""
    lines = with_notes({}, notes, below=len(text.splitlines()))
    return f"{text}\n{as_text(lines)}" if notes else text


def as_text(lines: Lines) -> str:
    """Headings and their text in two columns."""
    indent = _indent(lines)
    return "\n".join(row for heading, text in lines.items() for row in _rows(heading, text, indent))


def as_html(lines: Lines) -> str:
    """The same for a notebook."""
    cell = '<{0} style="text-align: left; white-space: pre-line">{1}</{0}>'.format
    rows = (
        f"<tr>{cell('th', html.escape(heading))}{cell('td', html.escape(text))}</tr>"
        for heading, text in lines.items()
        if text
    )
    return f"<table>{''.join(rows)}</table>"


def _indent(lines: Lines) -> int:
    return max(map(len, [*lines, "Notes"])) + 2


def _rows(heading: str, text: str, indent: int) -> list[str]:
    rows: list[str] = []
    for paragraph in text.splitlines():
        rows += textwrap.wrap(
            paragraph,
            _WIDTH,
            initial_indent=("" if rows else heading).ljust(indent),
            subsequent_indent=" " * (indent + 2 * paragraph.startswith("- ")),
            break_on_hyphens=False,  # which would split a flag
        )
    return rows
