"""Demand in several scenarios: taking a table apart, and putting them together."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from cactus_facility.adapter.columns import find
from cactus_facility.adapter.demand import ReadOptions, open_demand
from cactus_facility.adapter.problem import SnappedDemand
from cactus_facility.adapter.tables import Table
from cactus_facility.core.arrays import Ints
from cactus_facility.core.model import Demand
from cactus_facility.errors import InputError, naming, row_list


def open_scenarios(
    scenarios: Any, by: str | None, read_options: ReadOptions
) -> tuple[dict[Hashable, Table], dict[Hashable, str]]:
    """The table of each scenario, and why any could not be opened.

    Files are opened here, since the workers of a cluster may not see them.
    """
    if isinstance(scenarios, Mapping) == (by is not None):
        raise InputError(
            "Give the scenarios as a mapping of names to demand, or as one table with by= (--by) "
            "naming the column that splits it."
        )
    tables, failures = {}, {}
    if by is None:
        for name, source in scenarios.items():
            try:
                tables[name] = open_demand(source, read_options)
            except InputError as error:
                failures[name] = str(error)
    else:
        whole = open_demand(scenarios, read_options)
        with naming(whole.path):
            names = whole.rows[find(whole.rows, "scenario column", by)]
            if names.isna().any():
                rows = row_list(names.index[names.isna()])
                raise InputError(f"no {by!r} in {rows}. Give every row its scenario.")
        groups = whole.rows.groupby(names.to_numpy(), sort=False)
        tables = {_plain(name): Table(rows, whole.path) for name, rows in groups}
    if not tables and not failures:
        raise InputError("There are no scenarios. Give at least one.")
    return tables, failures


def _plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.number | np.bool_) else name


def combine(demands: list[SnappedDemand]) -> tuple[SnappedDemand, Ints]:
    """The points of all scenarios as one demand, and the first point of each scenario."""
    parts = [demand.arrays for demand in demands]
    first = np.cumsum([0, *(len(part.weight) for part in parts[:-1])])
    point = np.concatenate([part.point + offset for part, offset in zip(parts, first, strict=True)])
    columns = ("edge", "fraction", "probability", "weight")
    arrays = Demand(point, *(np.concatenate([getattr(part, c) for part in parts]) for c in columns))
    return SnappedDemand(
        demands[0].component_label, arrays, ids=None, snap_distance=np.empty(0)
    ), first
