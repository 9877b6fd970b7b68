"""From a table to sites with their names, or to land."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cactus_facility.adapter.aliases import Labels
from cactus_facility.adapter.tables.columns import plain
from cactus_facility.adapter.tables.ids import with_index_as_id
from cactus_facility.adapter.tables.labels import unify_labels
from cactus_facility.adapter.tables.numbers import NumberReader
from cactus_facility.adapter.tables.placing import read_places
from cactus_facility.adapter.tables.row_geometry import Places
from cactus_facility.adapter.tables.table import Table
from cactus_facility.core.arrays import Ints
from cactus_facility.errors import recall, refuse, warn

_NAMING_COLUMNS = ("id", "name", "facility")


class SiteRows(NamedTuple):
    """The rows of a table of sites that have a place."""

    places: Places
    names: Labels
    row: Ints
    """The position of each in the table."""


def read_sites(table: Table, *, drop_far: bool = False) -> SiteRows:
    """The places of sites, and what to call each. `drop_far` leaves out those without a place."""
    numbers = NumberReader()
    placed = read_places(table, {}, None, numbers)
    refuse(placed.blank_faults(drop_far=drop_far) + numbers.faults)
    recall(table.earlier_notes)
    placed.warn_of_blanks()
    kept = np.flatnonzero(~placed.blank)
    return SiteRows(placed.places.take(kept), site_names(table.rows)[kept], kept)


def warn_of_several_plans(rows: pd.DataFrame) -> None:
    """The export of a trade-off or a study holds alternatives, which never stand all at once."""
    for name in "facilities", "scenario":
        if {name, "facility"} <= set(rows) and len(rows[[name]].drop_duplicates()) > 1:
            warn(
                f"Its column {name!r} tells of several plans, but all their {len(rows):,} sites "
                "were taken to exist at once. Keep the rows of one plan, or export that plan alone."
            )


def read_land(table: Table) -> Places:
    """The shapes of allowed or forbidden land."""
    numbers = NumberReader()
    placed = read_places(table, {}, None, numbers)
    refuse(placed.blank_faults(drop_far=None) + numbers.faults)
    return placed.places


def site_names(rows: pd.DataFrame) -> Labels:
    """Each site's id, else its name, else its number in an exported plan, else its row."""
    rows = with_index_as_id(rows, "id")
    columns = [
        rows.iloc[:, i]
        for role in _NAMING_COLUMNS
        for i, name in enumerate(rows)
        if plain(name) == role
    ]
    # A GIS gives every new feature the id 0, which tells no two apart.
    telling = [column for column in columns if len(rows) == 1 or not column.isin([0, "0"]).all()]
    names = rows.index.to_numpy()
    for column in reversed(telling):
        labels = unify_labels(column)
        given = pd.notna(labels).to_numpy()
        names = (
            labels.to_numpy() if given.all() else np.where(given, labels.to_numpy(object), names)
        )
    return np.asarray(names)
