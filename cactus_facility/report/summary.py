"""Results in a planner's words."""

import html
import textwrap
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from cactus_facility.adapter.problem import Problem, Setting
from cactus_facility.adapter.projection import WGS84, reproject
from cactus_facility.adapter.snapping.polygons import SPACING
from cactus_facility.adapter.snapping.sites import site_names
from cactus_facility.core.model import Center
from cactus_facility.errors import listing, plural, warn

Lines = dict[str, str]

_SAME = 1e-9
_TRIPS = {
    "from_facility": "from the facility",
    "to_facility": "to the facility",
    "undirected": "ignoring one-way streets",
}


def amount(value: float, unit: str) -> str:
    """A cost in km or minutes, where it is a length or a time."""
    if unit == "m":
        return f"{value / 1000:,.{3 if value < 10_000 else 2}f} km"
    return f"{value / 60:,.2f} min" if unit == "s" else f"{value:,.6g} ({unit})"


def lon_lat(center: gpd.GeoDataFrame) -> tuple[float, float] | None:
    """The first point in WGS 84, if it is anywhere on Earth."""
    if center.crs is None or center.crs.geodetic_crs is None:
        return None
    lon, lat = reproject(center.get_coordinates().to_numpy()[:1], center.crs, WGS84)[0]
    return float(lon), float(lat)


def where(center: gpd.GeoDataFrame) -> str:
    """The street and the coordinates of the first row, or else its edge."""
    row, place = center.iloc[0], lon_lat(center)
    text = f"{row['fraction']:.1%} of the way from node {row['u']} to node {row['v']}"
    if place:
        text = f"latitude {place[1]:.6f}, longitude {place[0]:.6f}"
    candidate = f"candidate {row['candidate']}" if "candidate" in row else ""
    return ", ".join(filter(None, [candidate, row["street"], text]))


def is_proven(radius: float, lower_bound: float) -> bool:
    """Whether the bounds have met."""
    return lower_bound >= radius * (1 - _SAME)


def quality(setting: Setting, radius: float, lower_bound: float) -> str:
    """How near to optimal an answer is."""
    if is_proven(radius, lower_bound):
        return "proven optimal" + " among the permitted sites" * (setting.sites is not None)
    cause = (
        "a cactus approximation"
        if setting.options.method == "cactus"
        else "stopped at the time limit"
    )
    excess = (
        f"at most {radius / lower_bound - 1:.2%} above the optimum" if lower_bound else "not proven"
    )
    return f"{cause}, {excess}: no site does better than {amount(lower_bound, setting.travel.unit)}"


def radius_before(problem: Problem) -> float | None:
    """The radius with the existing facilities alone."""
    return None if problem.caps is None else float(problem.caps.max())


def warn_of_shortfall(problem: Problem, center: Center) -> None:
    """Warn where a center is not what was asked for: a proven optimum that helps."""
    setting = problem.setting
    if setting.options.method == "exact" and not is_proven(center.radius, center.lower_bound):
        warn(f"The solve was {quality(setting, center.radius, center.lower_bound)}.")
    elif _is_no_help(problem, center):
        warn(
            "No new site can lower the radius of the existing facilities, so the center is "
            "arbitrary."
        )


def setting_lines(setting: Setting) -> Lines:
    """What was measured, on which roads."""
    component, share = setting.component, setting.travel.assumed_share
    network = setting.travel.network
    one_way = np.isinf(network.cost + network.reverse_cost).sum()
    roads = f"{plural(len(component.street), 'street')}, "
    roads += f"{one_way:,} of them one-way" if one_way else "all taken as two-way"
    if outside := len(component.streets.u) - len(component.street):
        roads += f"; {outside:,} more left out as unreachable"
    if share is not None:
        roads += f"; speeds assumed on {share:.0%} of their length"
    return {"Roads": roads}


def measure(setting: Setting) -> str:
    """What the radius is the largest of."""
    cost = {"length": "distance", "travel_time": "travel time"}.get(
        setting.options.cost, setting.options.cost
    )
    return f"weighted expected {cost}, {_TRIPS[setting.options.direction]}"


def solution_lines(problem: Problem, center: Center, frame: gpd.GeoDataFrame, demand: Any) -> Lines:
    """The summary of a solution, by heading."""
    setting, unit = problem.setting, problem.setting.travel.unit
    critical = demand[demand["critical"]]
    deciders = (
        f"{row.id} ({amount(row.expected_cost, unit)}"
        + (f" x weight {row.weight:.3g})" if row.weight != 1 else ")")
        for row in critical.itertuples()
    )
    lines = {
        "Center": where(frame),
        "Radius": f"{amount(center.radius, unit)}: the largest {measure(setting)}",
        "Quality": quality(setting, center.radius, center.lower_bound),
        "Decided by": listing(deciders, len(critical), most=5),
    }
    if (before := radius_before(problem)) is not None:
        served = f"the new one serves {plural((demand['served_by'] == 'new').sum(), 'point')}"
        effect = "no new site can lower it" if _is_no_help(problem, center) else served
        if "new" not in set(critical["served_by"]) and effect == served:
            effect += ", and none that decides the radius, so other sites may do as well"
        lines["Before"] = f"{amount(before, unit)} with the existing facilities alone; {effect}"
    snapped = problem.demand
    lines["Demand"] = (
        f"{plural(len(demand), 'point')} at {plural(len(snapped.snap_distance), 'location')}"
    )
    if setting.component.streets.crs:
        farthest = snapped.snap_distance[snapped.arrays.probability > 0].max()
        lines["Demand"] += f", up to {farthest:,.0f} m from a road"
    if snapped.has_zones:
        spacing = f" up to {SPACING:.0f} m apart" if setting.component.streets.crs else ""
        lines["Demand"] += f"; zones are approximated by points{spacing} along their streets"
    return lines | {"Columns": snapped.columns} | setting_lines(setting)


def site_table(scored: gpd.GeoDataFrame) -> str:
    """Scored sites, the best first."""
    table = {
        "site": site_names(scored),
        "radius": list(map(amount, scored["radius"], scored["unit"])),
        "worst served": scored["worst_served"].to_numpy(),
    }
    best_first = pd.DataFrame(table).iloc[scored["radius"].to_numpy().argsort(kind="stable")]
    return str(best_first.to_string(index=False, max_rows=40))


def caption(lines: Lines) -> str:
    """What a map says under its title."""
    return f"Radius {lines['Radius']}\n{lines['Quality'].capitalize()}"


def as_text(lines: Lines) -> str:
    """Headings and their text in two columns."""
    width = max(map(len, lines)) + 2
    return "\n".join(
        textwrap.fill(text, 100, initial_indent=heading.ljust(width), subsequent_indent=" " * width)
        for heading, text in lines.items()
        if text
    )


def as_html(lines: Lines) -> str:
    """The same for a notebook."""
    cell = '<{0} style="text-align: left">{1}</{0}>'.format
    rows = (
        f"<tr>{cell('th', html.escape(h))}{cell('td', html.escape(text))}</tr>"
        for h, text in lines.items()
    )
    return f"<table>{''.join(rows)}</table>"


def _is_no_help(problem: Problem, center: Center) -> bool:
    before = radius_before(problem)
    return before is not None and is_proven(before, center.lower_bound)
