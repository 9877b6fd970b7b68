"""Street attributes, which OSMnx leaves as lists where it merged ways, and files as their text."""

import ast
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from cactus_facility.errors import InputError, listing


def find_column(table: pd.DataFrame, name: str, *, required: bool = True) -> Any:
    """The column of the roads with a name, in any letter case."""
    found = [column for column in table if str(column).lower() == name.lower()]
    if required and not found:
        raise InputError(
            f"The roads have no column {name!r}. They have: {listing(table, most=30) or 'none'}."
        )
    return name if name in found else next(iter(found), None)


def values_in(cell: Any) -> list[str]:
    """The values in one cell, as text, in an order that does not depend on the hash seed."""
    if isinstance(cell, str) and cell.startswith("["):
        with suppress(ValueError, SyntaxError):
            cell = ast.literal_eval(cell)
    cells = cell if isinstance(cell, list | tuple | set | np.ndarray) else [cell]
    texts = (str(value).strip() for value in cells if not pd.isna(value))
    return sorted(text for text in texts if text not in ("", "nan"))


def map_values(arcs: pd.DataFrame, name: str, function: Callable[[list[str]], Any]) -> Any:
    """Apply a function to the values in each cell of a column, which may be absent."""
    column = find_column(arcs, name, required=False)
    if column is None:
        return np.full(len(arcs), function([]))
    cells = arcs[column].to_numpy(object)
    kind = pd.factorize(np.array([str(cell) for cell in cells], dtype=object))[0]
    first = np.unique(kind, return_index=True)[1]
    return np.array([function(values_in(cell)) for cell in cells[first]])[kind]


def has_value(arcs: pd.DataFrame, name: str, wanted: set[str]) -> Any:
    """Which cells of a column hold any of the wanted values."""
    return map_values(arcs, name, lambda values: not wanted.isdisjoint(values))
