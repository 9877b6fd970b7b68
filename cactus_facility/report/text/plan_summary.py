"""The summary of a solution, and the title and caption of its maps."""

from collections.abc import Callable
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd

from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.core.plans.assignment import Assignment
from cactus_facility.core.plans.facilities import Status
from cactus_facility.errors import listing, percent, plural
from cactus_facility.report import summary
from cactus_facility.report.answer import Answer
from cactus_facility.report.frames.facility_rows import served_by
from cactus_facility.report.frames.service_figures import share_of, share_within
from cactus_facility.report.summary import Lines
from cactus_facility.report.text import phrases

_MOST_FACILITIES_LISTED = 6
_MOST_POINTS_LISTED = 5


def solution_lines(answer: Answer, center: gpd.GeoDataFrame, service: pd.DataFrame) -> Lines:
    """Where, how good, how the demand fares, and what was read."""
    setting, demand = answer.setting, answer.problem.demand
    is_center = answer.goal.objective.takes_worst
    lines = site_lines(
        center, answer.after.destinations.load.sum(), "Center" if is_center else "Facility"
    )
    if answer.goal.objective.counts_facilities and not answer.new:
        lines.clear()  # the value says as much
    if answer.goal.close:
        lines["Closes"] = _closes(answer)
    lines[answer.goal.objective.value_name.capitalize()] = _value(answer)
    lines["Quality"] = phrases.quality(answer, weighted=phrases.is_weighted(answer.after.weight))
    lines["Decided by" if is_center else "Farthest"] = _worst_served(answer)
    lines["Service"] = _service(service.loc["after"])
    if answer.goal.standard is not None:
        lines["Standard"] = _standard(answer)
    if answer.changes_today:
        lines["Before"] = _before(answer, service.loc["before"])
        if answer.is_overfull_today:
            lines["Before"] += ", if each point went to its nearest facility, with or without room"
    lines |= _on_the_assignment(answer)
    lines["Demand"] = phrases.demand_line(setting, demand)
    left_out = {"Left out": phrases.left_out(setting, [demand])}  # first, as it qualifies the rest
    return left_out | lines | phrases.input_lines(setting, demand)


def site_lines(
    center: gpd.GeoDataFrame, total_load: float, heading: str, most: int = _MOST_FACILITIES_LISTED
) -> Lines:
    """One site under the heading, or a line for each of the first few with its share of demand."""
    if len(center) <= 1:
        return {heading: phrases.where(center)} if len(center) else {"Plan": "no new facility"}
    listed = len(center) if len(center) <= most else most - 1
    lines = {
        f"Facility {row + 1}": f"{phrases.where(center.iloc[[row]])}; "
        f"serves {center['load'].iloc[row] / total_load:.0%}"
        for row in range(listed)
    }
    if rest := len(center) - listed:
        table = ".robust" if "worst_scenario" in center else ".center"
        lines["And"] = f"{rest:,} more: see {table}, --json, or an output file"
    return lines


def title(answer: Answer, center: gpd.GeoDataFrame) -> str:
    """What a map shows."""
    objective = answer.goal.objective
    if not len(center):
        closed = phrases.closed_names(answer)
        return f"The existing facilities without {closed}" if closed else "The existing facilities"
    if len(center) == 1:
        return f"{'Center' if objective.takes_worst else 'New facility'}: {phrases.where(center)}"
    return f"{len(center)} new facilities {objective.aim}"


def caption(answer: Answer, lines: Lines) -> str:
    """The lines that a map repeats, and whether it shows all of the demand."""
    objective = answer.goal.objective
    name = objective.value_name.capitalize()
    return summary.caption(
        lines[name] if objective.needs_standard else f"{name} {lines[name]}",
        lines["Quality"],
        "" if objective.is_maximized else lines.get("Standard", ""),
        f"Closes {lines['Closes']}" if "Closes" in lines and answer.new else "",
        f"Worse off: {lines['Worse off'].splitlines()[0]}" if "Worse off" in lines else "",
        f"Unserved: {lines['Unserved']}" if "Unserved" in lines else "",
        lines["Left out"],
    )


def _closes(answer: Answer) -> str:
    """What closes, and whether that is a real choice."""
    text, facilities, before = phrases.closed_names(answer), answer.plan.facilities, answer.before
    if set(facilities.take(facilities.is_open).positions()).issuperset(facilities.positions()):
        text += ", which shares its place with another facility"
    sites = answer.setting.existing
    if before and sites and answer.goal.close == 1 and not answer.has_capacities:
        idle = np.setdiff1d(np.flatnonzero(facilities.status == Status.EXISTING), before.facility)
        if len(idle):
            names = listing(sites.names[idle], most=3)
            text += f"; or just as well any that is nobody's nearest today: {names}"
    return text


def _value(answer: Answer) -> str:
    setting, goal, value = answer.setting, answer.goal, answer.plan.value
    meaning = phrases.meaning(answer.problem)
    if goal.objective.is_maximized:
        return f"{percent(value)} {meaning}{_against(answer, goal.share_on_time)}"
    if goal.objective.counts_facilities:
        return f"{len(answer.new)} new, to bring {100 * goal.share:g}% {meaning}"
    if not goal.objective.takes_worst:
        return f"{summary.amount(value, setting.travel.unit)}: {meaning}"
    radius = _radius(answer, value)
    if phrases.is_weighted(answer.after.weight):
        radius += f" ({_own_cost(answer, int(answer.after.weighted_cost.argmax()))})"
    return f"{radius}: {meaning}"


def _worst_served(answer: Answer) -> str:
    """The points that decide a center; for the other objectives, the one with the largest cost."""
    after, ids = answer.after, answer.problem.demand.ids
    points, noun = np.flatnonzero(answer.deciding), ""
    if not answer.goal.objective.takes_worst:
        points = np.flatnonzero(after.is_served & (after.weight > 0))
        points, noun = points[np.argsort(-after.cost[points], kind="stable")[:1]], "point "
    named = (f"{noun}{ids[point]} ({_own_cost(answer, int(point))})" for point in points)
    return listing(named, len(points), most=_MOST_POINTS_LISTED)


def _own_cost(answer: Answer, point: int) -> str:
    cost = summary.amount(answer.after.cost[point], answer.setting.travel.unit)
    weight = answer.after.weight[point]
    if weight == 1 or not answer.goal.objective.takes_worst:
        return cost
    return f"{cost} x weight {weight:,.{'0f' if weight >= 1000 else '4g'}}"


def _radius(answer: Answer, radius: float) -> str:
    weighted = phrases.is_weighted(answer.after.weight)
    return summary.amount(radius, answer.setting.travel.unit, weighted=weighted)


def _service(figures: pd.Series) -> str:
    amount, unserved = partial(summary.amount, unit=figures["unit"]), figures.get("unserved", 0)
    if np.isnan(figures["mean"]):
        return "nobody is served"
    text = (
        f"mean {amount(figures['mean'])}, median {amount(figures['median'])}, "
        f"90th percentile {amount(figures['p90'])}, largest {amount(figures['largest'])}"
    )
    return f"{text}, without the {percent(unserved)} that is unserved" if unserved else text


def _standard(answer: Answer) -> str:
    goal, after, has_on_time = answer.goal, answer.after, answer.setting.options.has_on_time
    within = partial(share_within, goal=goal)
    text = f"{percent(within(after))} of {phrases.the_demand(answer.problem.demand)} "
    text += "has an expected cost" if has_on_time else "is"
    text += f" within {phrases.standard_text(answer.setting)}{_against(answer, within)}"
    is_beyond = after.is_served & ~goal.within_standard(after.cost) & (after.weight > 0)
    if count := int(is_beyond.sum()):
        text += f"; {plural(count, 'point')} beyond it"
    if has_on_time and not goal.objective.is_maximized:  # or else the value says so
        on_time = f"{percent(goal.share_on_time(after))} of the trips are expected to be on time"
        text = f"{on_time}{_against(answer, goal.share_on_time)}\n{text}"
    return text


def _against(answer: Answer, share: Callable[[Assignment], float]) -> str:
    before = answer.before
    return f", against {percent(share(before))} before" if before and answer.changes_today else ""


def _before(answer: Answer, figures: pd.Series) -> str:
    """The existing facilities alone, and what the new ones change."""
    before = answer.radius_before
    assert before is not None
    if not answer.goal.objective.takes_worst:
        return _service(figures)
    is_new = answer.after.facilities.is_new[answer.after.facility]
    serves = "one serves" if len(answer.new) == 1 else "ones serve"
    effect = f"the new {serves} {plural(int(is_new.sum()), 'point')}"
    if answer.goal.close or answer.has_capacities:
        return f"{_radius(answer, before)} with today's facilities\n{_service(figures)}"
    if answer.cannot_improve:
        effect = "no new site can lower it"
    elif not (is_new & answer.deciding).any():
        effect += ", and none that decides the radius, so other sites may do as well"
    alone = f"{_radius(answer, before)} with the existing facilities alone; {effect}"
    return f"{alone}\n{_service(figures)}"


def _on_the_assignment(answer: Answer) -> Lines:
    """Who is worse off, how full the facilities are, and who is not served."""
    after, lines = answer.after, {}
    if answer.worse_by is not None:
        lines["Worse off"] = _worse_off(answer, answer.worse_by)
    if answer.has_capacities:
        lines["Capacity"] = _fullness(answer)
    load = after.destinations.load
    if (unserved := ~after.is_served & ((after.weight > 0) | (load > 0))).any():
        lack = "no way to a facility"
        if answer.has_capacities:
            lack = f"no room or no way, with a load of {phrases.load_text(load[unserved].sum())}"
        lines["Unserved"] = f"{_how_much(answer, unserved)} finds {lack}"
    return lines


def _worse_off(answer: Answer, worse_by: Floats) -> str:
    before, after, goal = answer.before, answer.after, answer.goal
    worse = (worse_by > 0) & (after.weight > 0)
    if not (before and worse.any()):
        return "nobody"
    amount, ids = (
        partial(summary.amount, unit=answer.setting.travel.unit),
        answer.problem.demand.ids,
    )
    text = _how_much(answer, worse)
    if (points := np.flatnonzero(worse & after.is_served)).size:
        mean = np.average(worse_by[points], weights=after.weight[points])
        worst = points[worse_by[points].argmax()]
        text += f", by {amount(mean)} on average and by {amount(worse_by[worst])} at most"
        text += f", at point {ids[worst]}"
    usual = np.bincount(before.facility[worse], after.weight[worse]).argmax()
    (name,) = served_by(answer, np.array([usual]))["served_by"]
    text += f"\nthe largest part of it was served by {name}"
    if goal.standard is not None:
        falls_out = goal.within_standard(before.cost) & ~goal.within_standard(after.cost)
        demand = phrases.the_demand(answer.problem.demand)
        text += f"; {percent(share_of(after, falls_out))} of {demand} falls out of the standard"
    return text


def _fullness(answer: Answer) -> str:
    facilities, used = answer.plan.facilities, answer.after.used
    capacity = facilities.capacity
    rows = np.flatnonzero(facilities.is_open & np.isfinite(capacity) & (capacity > 0))
    if not len(rows):
        return "no open facility has a limit"
    rows = rows[np.argsort(-used[rows] / capacity[rows], kind="stable")]
    names = served_by(answer, rows)["served_by"]
    each = map("{} ({})".format, names, map(percent, used[rows] / capacity[rows]))
    taken, room = phrases.load_text(used[rows].sum()), phrases.load_text(capacity[rows].sum())
    return f"{taken} of {room} used: {listing(each, most=_MOST_FACILITIES_LISTED)}"


def _how_much(answer: Answer, which: Bools) -> str:
    share, demand = share_of(answer.after, which), phrases.the_demand(answer.problem.demand)
    return f"{percent(share)} of {demand} ({plural(int(which.sum()), 'point')})"
