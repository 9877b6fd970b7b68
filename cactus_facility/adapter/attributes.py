"""Street attributes, which OSMnx leaves as lists where it merged ways, and files as their text."""

import ast
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd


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
    column = next((column for column in arcs if str(column).lower() == name.lower()), None)
    if column is None:
        return np.full(len(arcs), function([]))
    cells = arcs[column].to_numpy(object)
    _, first, kind = np.unique(
        pd.factorize(np.array([str(cell) for cell in cells], dtype=object))[0],
        return_index=True,
        return_inverse=True,
    )
    return np.array([function(values_in(cell)) for cell in cells[first]])[kind]


def has_value(arcs: pd.DataFrame, name: str, wanted: set[str]) -> Any:
    """Which cells of a column hold any of the wanted values."""
    return map_values(arcs, name, lambda values: not wanted.isdisjoint(values))
