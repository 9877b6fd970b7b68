"""Notes on a plan itself: where it is not what was asked for, and what in it needs a look."""

import time
from collections.abc import Sequence

import numpy as np

from cactus_facility.adapter.snapping.far_rows import LONG_SNAP
from cactus_facility.core.arrays import Ints
from cactus_facility.core.exact.branch_and_bound import solve_exact
from cactus_facility.core.plans.objective import PROVEN_GAP
from cactus_facility.core.routing.paths import is_strongly_connected
from cactus_facility.errors import collecting, listing, naming, note, noting, recall, warn
from cactus_facility.report import summary
from cactus_facility.report.answer import Answer
from cactus_facility.report.frames.service_figures import share_within
from cactus_facility.report.text import phrases

_SECONDS_FOR_LONE_POINTS = 2.0
_MOST_LONE_POINTS = 100
_SUSPICIOUSLY_SMALL_STANDARD = 60
_ALL = 1 - 1e-9


def remark_on(answer: Answer) -> list[str]:
    """Make the notes on a plan, and list them with the weightiest first."""
    with noting() as notes:
        remark_on_gap(answer, "The solve")
        recall(answer.solver_notes)
        _on_idle_facilities(answer)
        _on_full_coverage(answer)
        _on_the_plan(answer)
    return notes


def remark_on_series(answers: Sequence[Answer]) -> None:
    """The same for plans with ever more facilities: what they share, and what ends the series."""
    if unproven := [one for one in answers if not one.is_proven]:
        numbers = listing(one.goal.facilities for one in unproven)
        why = phrases.why_unproven(unproven[-1])
        warn(f"The solve for {numbers} new was {why}.{_how_to_go_on(unproven[-1])}")
        recall(text for one in unproven for text in one.solver_notes)
    _on_idle_facilities(answers[-1])
    with collecting() as remarks:
        _on_the_plan(answers[-1])
    for remark in remarks:
        note(f"With {summary.facility_count(len(answers[-1].new))}: {remark.text}")


def _on_the_plan(answer: Answer) -> None:
    _on_the_unit_of_the_standard(answer)
    if answer.goal.objective.takes_worst:
        _on_points_that_fix_the_radius(answer)
        _on_deciding_snaps(answer)
    _on_unusual_sites(answer)
    if answer.has_capacities and np.isinf(answer.new.capacity).any():
        note(
            "A new facility has no limit, although others have a capacity. To give it one, pass "
            "capacity= (--capacity)."
        )


def remark_on_gap(answer: Answer, subject: str) -> None:
    """Warn if an exact solve ended without its proof."""
    if answer.setting.options.method == "exact" and not answer.is_proven:
        why, gap = phrases.why_unproven(answer), phrases.gap_text(answer.gap)
        warn(f"{subject} was {why}, with a gap of {gap}.{_how_to_go_on(answer)}")


def _how_to_go_on(answer: Answer) -> str:
    if not answer.ran_out_of_time:
        return ""
    return " To go on, raise time_limit (--time-limit); inf runs to the proof."


def _on_idle_facilities(answer: Answer) -> None:
    asked, placed = answer.goal.facilities, len(answer.new)
    if answer.goal.is_one_center and answer.cannot_improve:
        warn(
            "No new site can lower the radius of the existing facilities, so the center is "
            "arbitrary."
        )
    elif asked is not None and placed < asked:
        cause = "one more would serve no point better"
        if not answer.is_proven:
            cause = "no better plan with more was found"
        if placed == len(answer.problem.siting.candidates or ()) > 0:
            cause = "there are no more candidates"
        warn(f"Placed only {placed} of {summary.facility_count(asked)}, because {cause}.")


def _on_full_coverage(answer: Answer) -> None:
    if answer.goal.objective.is_maximized and answer.new and answer.plan.value >= _ALL:
        note(
            "Every point is within the standard, so other plans may do as well. objective='fewest' "
            "(--objective fewest) tells how many facilities suffice, and objective='center' "
            "(--objective center) gives the least radius."
        )


def _on_the_unit_of_the_standard(answer: Answer) -> None:
    """A bare 8 is seconds or metres, where minutes or kilometres were probably meant."""
    setting, standard = answer.setting, answer.goal.standard
    meant = {"s": "min", "m": "km"}.get(setting.travel.unit)
    if not (meant and standard) or setting.options.standard_text:
        return
    if standard < _SUSPICIOUSLY_SMALL_STANDARD and share_within(answer.after, answer.goal) < 0.5:
        note(
            f"The standard was read as {phrases.standard_text(setting)}. For another unit, write "
            f"it out: standard='{standard:g} {meant}' (--standard {standard:g}{meant})."
        )


def _points_that_fix_the_radius(answer: Answer) -> list[int]:
    """Points of the instance that reach the radius even from the site that is best for them."""
    instance, limit = answer.problem.siting.instance, answer.radius * (1 - PROVEN_GAP)
    may_fix = answer.after.weighted_cost[instance.locations.source] >= limit
    if instance.sites is None and not (answer.setting.options.off_road or answer.new.offset.any()):
        may_fix &= instance.locations.size > 1  # a facility could stand right on the others
    deadline, fixing = time.monotonic() + _SECONDS_FOR_LONE_POINTS, []
    for point in np.flatnonzero(may_fix)[:_MOST_LONE_POINTS].tolist():
        alone = solve_exact(instance.for_points(np.array([point])), deadline=deadline)
        if alone.lower_bound >= limit:
            fixing.append(point)
        if time.monotonic() > deadline:
            break
    return fixing


def _on_points_that_fix_the_radius(answer: Answer) -> None:
    problem, options = answer.problem, answer.setting.options
    is_several = (answer.goal.facilities or 0) > 1 and not answer.has_capacities
    if not is_strongly_connected(problem.siting.network):  # some points may have no new site
        return
    if not (is_several and answer.radius and (fixing := _points_that_fix_the_radius(answer))):
        return
    locations = problem.siting.instance.locations
    weighted = phrases.is_weighted(answer.after.weight)
    rows = np.isin(problem.demand.arrays.point, locations.source[fixing])
    causes = {
        "spread": (locations.size[fixing] > 1).any(),
        "weight": weighted,
        "delay": options.quantities["delay"].value > 0,
        "way to the road": problem.demand.snap_distance[rows].any() and options.off_road,
        "distance from the permitted sites": bool(options.restrictions),
    }
    cause = " and ".join(name for name, applies in causes.items() if applies) or "place"
    radius = summary.amount(answer.radius, problem.setting.travel.unit, weighted=weighted)
    note(
        f"The radius is fixed by the {cause} of {_points(answer, locations.source[fixing])}: no "
        f"site serves {'it' if len(fixing) == 1 else 'one of them'} below {radius}. More "
        "facilities cannot lower the radius, so the sites are chosen to serve the rest well."
    )


def _on_deciding_snaps(answer: Answer) -> None:
    setting, demand = answer.setting, answer.problem.demand
    arrays, options = demand.arrays, setting.options
    rows = np.flatnonzero(answer.deciding[arrays.point] & (arrays.probability > 0))
    far = rows[demand.snap_distance[rows] > LONG_SNAP]
    moved = rows[demand.snap_distance[rows] > 0]
    on_motorway = moved[setting.kind_at(arrays.edge[moved], arrays.fraction[moved]) == "motorway"]
    with naming(demand.path):
        if len(far) and setting.component.streets.crs and not options.off_road:
            note(
                f"The radius is decided by {_points(answer, arrays.point[far])}, snapped up to "
                f"{demand.snap_distance[far].max():,.0f} m to a road. Check those rows; to count "
                "that way, pass off_road=True (--off-road)."
            )
        if len(on_motorway):
            remedy = "Check that those rows lie on it."
            if options.snap_to == "all":
                remedy = "If they lie beside it, pass snap_to='accessible' (--snap-to accessible)."
            note(
                f"The radius is decided by {_points(answer, arrays.point[on_motorway])}, with rows "
                f"that snapped to a motorway. {remedy}"
            )


def _on_unusual_sites(answer: Answer) -> None:
    setting, new = answer.setting, answer.new
    if setting.candidates:  # the user chose those
        return
    kinds = setting.kind_at(new.edge, new.fraction)
    for kind, place in ("motorway", "on a motorway"), ("tunnel", "in a tunnel"):
        numbers = np.flatnonzero(kinds == kind) + 1
        if not len(numbers):
            continue
        subject = f"The facilities {listing(numbers)} lie"
        if len(numbers) == 1:
            subject = "The center lies" if len(kinds) == 1 else f"Facility {numbers[0]} lies"
        method = ", with method='exact'" if setting.options.method == "cactus" else ""
        note(
            f"{subject} {place}. To build elsewhere, pass exclude={kind!r} "
            f"(--exclude {kind}){method}."
        )


def _points(answer: Answer, points: Ints) -> str:
    """'the point a' or 'the points a, b'."""
    ids = answer.problem.demand.ids[np.unique(points)]
    return f"the point{'s' if len(ids) > 1 else ''} {listing(ids, len(ids), most=5)}"
