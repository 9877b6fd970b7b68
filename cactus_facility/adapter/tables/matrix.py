"""A table with the cost of each pair of a site and a point, read and checked."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cactus_facility.adapter.aliases import TableSource
from cactus_facility.adapter.tables.columns import Asked, find_named, matching
from cactus_facility.adapter.tables.labels import unify_labels
from cactus_facility.adapter.tables.numbers import NumberReader, blank_cells
from cactus_facility.adapter.tables.opening import open_table
from cactus_facility.adapter.tables.table import Table
from cactus_facility.adapter.units import COST_UNITS
from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.errors import (
    InputError,
    listing,
    naming,
    note,
    noting,
    plural,
    refuse,
    require_choice,
    row_list,
)


@dataclass(frozen=True)
class CheckedMatrix:
    """The pairs that can be travelled, each once."""

    sites: pd.Index
    """The labels of the sites, in the order of the table. Some may have no pair."""
    points: pd.Index
    site: Ints
    """For each pair, its position in `sites`."""
    point: Ints
    cost: Floats
    unit: str | None
    """'s' or 'm', or None for costs in a unit that was not stated."""
    cost_name: str
    path: Path | None
    notes: tuple[str, ...]


def check_matrix(
    source: TableSource, site: str, point: str, cost: str, unit: str | None = None
) -> CheckedMatrix:
    """Read a table with a row for each pair. A blank or infinite cost cannot be travelled."""
    if unit is not None:
        require_choice("unit", unit, COST_UNITS)
    asked = Asked(required=(site, point, cost))
    with noting() as notes:
        table = open_table(source, asked)
        with naming(table.path):
            site_cells, point_cells, cost_cells = map(table.column, _find_columns(table, asked))
            numbers = NumberReader()
            site_of, sites = _number_labels(site_cells, numbers)
            point_of, points = _number_labels(point_cells, numbers)
            costs = _read_costs(cost_cells, numbers)
            refuse(numbers.faults)
            kept = _first_of_each_pair(site_of * len(points) + point_of, costs, cost_cells)
            kept &= np.isfinite(costs)
    size, base = COST_UNITS[unit] if unit else (1, None)
    return CheckedMatrix(
        sites=sites,
        points=points,
        site=site_of[kept],
        point=point_of[kept],
        cost=costs[kept] * size,
        unit=base,
        cost_name=str(cost_cells.name),
        path=table.path,
        notes=tuple(notes),
    )


def _find_columns(table: Table, asked: Asked) -> list[Hashable]:
    names = list(table.rows)
    if missing := [name for name in asked.required if not matching(names, name)]:
        raise InputError(
            f"no column {listing(map(repr, missing))}. It has: {listing(names)}. A matrix needs a "
            "row for each pair, with columns for the site, the point and the cost. If yours has a "
            "row for each site and a column for each point, reshape it with pandas: "
            "wide.melt(id_vars=wide.columns[0], var_name='point', value_name='cost')."
        )
    roles = zip(("site", "point", "cost"), asked.required, strict=True)
    found = [find_named(names, role, name) for role, name in roles]
    if len(set(found)) < len(found):
        raise InputError("the site, the point and the cost need a column each. Name three.")
    return found


def _number_labels(cells: pd.Series, numbers: NumberReader) -> tuple[Ints, pd.Index]:
    """The number of each row's label, and the labels."""
    number, labels = pd.factorize(unify_labels(cells))
    numbers.fault(cells, number < 0, "a label")
    return number, labels


def _read_costs(cells: pd.Series, numbers: NumberReader) -> Floats:
    costs = numbers.parse(cells)
    costs[blank_cells(cells, among=np.isnan(costs))] = np.inf
    numbers.fault(cells, ~(costs >= 0), "a number, zero or more, or a blank for no route,")
    no_route = np.isposinf(costs)
    if no_route.all():
        raise InputError(f"no row has a cost in {cells.name!r}. Name the column with the costs.")
    if no_route.any():
        note(
            f"{plural(no_route.sum(), 'pair')} without a cost cannot be travelled: "
            f"{row_list(cells.index[no_route])}."
        )
    return costs


def _first_of_each_pair(pair: Ints, costs: Floats, cells: pd.Series) -> Bools:
    """Which rows are the first of their pair. A pair with several different costs is refused."""
    _, first, pair = np.unique(pair, return_index=True, return_inverse=True)
    differs = np.isin(pair, pair[costs != costs[first[pair]]][:1])
    if differs.any():
        raise InputError(
            f"one pair has different costs, in {row_list(cells.index[differs], cells[differs])}. "
            "Keep one row for each pair, such as that of one time of departure, or their median."
        )
    is_first: Bools = first[pair] == np.arange(len(pair))
    if not is_first.all():
        note(f"Pairs that are repeated count once: {row_list(cells.index[~is_first])}.")
    return is_first
