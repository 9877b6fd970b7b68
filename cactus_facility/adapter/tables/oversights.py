"""Notes on columns that went unused, and look as if they were meant to count."""

import re
from collections.abc import Hashable
from difflib import get_close_matches

import numpy as np

from cactus_facility.adapter.tables.columns import plain
from cactus_facility.adapter.tables.numbers import NumberReader
from cactus_facility.adapter.tables.table import Table
from cactus_facility.errors import collecting, listing, note, warn

_AMOUNT = re.compile(
    r"populat|(^|_)(tot(al)?)?(pop|people|persons|residents|inhabitants|households|dwellings|"
    r"demand|counts?|calls|incidents|cases|patients|customers|orders|visits|trips|jobs|pupils|"
    r"students|weights?|frequency|quantity)(\d|_|$)"
)
_SAMPLE = 50


def note_unused_columns(table: Table, unused: list[Hashable], missing: list[str]) -> None:
    """Name the `unused` columns that may have one of the `missing` roles."""
    misspelled = [
        (role, name)
        for role in missing
        for name in unused
        if role != "id" and get_close_matches(plain(name), [role], cutoff=0.75)
    ]
    for role, name in misspelled:
        warn(
            f"The column {name!r} is not used. If it is the {role}, pass "
            f"{role}={name!r} (--{role})."
        )
    if "id" in missing:
        _note_shared_names(table, unused)
    if "weight" in missing and not misspelled:
        _note_amounts(table, unused)


def _note_shared_names(table: Table, unused: list[Hashable]) -> None:
    for name in unused:
        if plain(name) == "name" and table.column(name).dropna().astype(str).duplicated().any():
            note(
                f"Each row is a point of its own, though some share their {name!r}. If those are "
                f"one uncertain point, pass id={name!r} (--id)."
            )


def _note_amounts(table: Table, unused: list[Hashable]) -> None:
    amounts = [name for name in unused if _AMOUNT.search(plain(name)) and _is_numeric(table, name)]
    if amounts:
        note(
            f"Every point has the weight 1, and {listing(map(repr, amounts))} went unused. To "
            f"weigh the points, pass weight={amounts[0]!r} (--weight); to weigh the rows within "
            f"each id, probability={amounts[0]!r} and normalize=True (--probability, --normalize)."
        )


def _is_numeric(table: Table, name: Hashable) -> bool:
    with collecting():  # how its numbers are typed is of no concern
        values = NumberReader().parse(table.column(name).iloc[:_SAMPLE])
    return bool(np.isfinite(values).any())
