"""Which rows of a table belong to one uncertain point."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from cactus_facility.adapter.tables.columns import plain
from cactus_facility.adapter.tables.labels import label_text, unify_labels
from cactus_facility.adapter.tables.table import Table
from cactus_facility.core.arrays import Bools, Floats
from cactus_facility.errors import note, row_list, warn

_ROUNDING = 0.05


def with_index_as_id(rows: pd.DataFrame, asked: str | None) -> pd.DataFrame:
    """The rows, with the id as a column if it is in their index, as a GeoPackage's own key is."""
    # The id of an OSMnx feature is unique only together with its element.
    if asked is None or asked in rows or "element" in rows.index.names:
        return rows
    if asked not in rows.index.names and any(plain(name) == plain(asked) for name in rows):
        return rows
    for level, name in enumerate(rows.index.names):
        if name is not None and plain(name) == plain(asked):
            return rows.assign(**{asked: rows.index.get_level_values(level)})
    return rows


def choose_id_column(
    table: Table, found: Hashable | None, chance: Floats | None
) -> Hashable | None:
    """The column that groups the rows: that `found`, unless it is the empty one that a GIS adds.

    Without one, it is ``name``, if that is what makes the probabilities in `chance` sum to 1.
    """
    if found is not None:
        if plain(found) != "id" or table.column(found).notna().any():
            return found
        note(f"The column {found!r} is empty, and was ignored. Name another with id= (--id).")
    named: list[Hashable] = [name for name in table.rows if plain(name) == "name"]
    if chance is None or len(named) != 1:
        return None
    names = table.column(named[0])
    sums = pd.Series(chance).groupby(names.map(label_text).to_numpy()).sum()
    if names.isna().any() or len(sums) == len(names) or (np.abs(sums - 1) > _ROUNDING).any():
        return None
    note(
        f"Rows with the same {named[0]!r} were taken as one uncertain point, since their "
        "probabilities sum to 1. Name another column with id= (--id)."
    )
    return named[0]


def read_ids(table: Table, name: Hashable | None, blank: Bools, faults: list[str]) -> pd.Series:
    """The id of each row: from a column, or else what the user calls the row."""
    index = table.rows.index
    if name is None:
        labels = index if index.is_unique else pd.RangeIndex(len(index))
        return pd.Series(labels.to_flat_index(), index)
    cells = table.column(name)
    ids = unify_labels(cells)
    missing = ids.isna().to_numpy() & ~blank
    if missing.any():
        shown = cells[missing] if cells[missing].notna().any() else None
        faults.append(f"no id in {row_list(index[missing], shown)}. Give every row its id.")
    return ids


def warn_if_all_zero(ids: pd.Series) -> None:
    """Tell of the id that a GIS gives to every new feature."""
    if len(ids) > 1 and label_text(ids.iloc[0]) == "0" and ids.nunique() == 1:
        warn(
            "The id is 0 in every row, as GIS programs leave it, so all rows are one uncertain "
            "point. If each is a point of its own, pass id=None (--id '')."
        )
