"""Positions given by the caller's own node labels."""

import numpy as np
import pandas as pd

from cactus_facility.adapter.matrix_roads import Matrix
from cactus_facility.adapter.roads.streets import Streets
from cactus_facility.adapter.snapping.street_index import Snapped
from cactus_facility.adapter.tables.labels import label_text
from cactus_facility.core.arrays import Bools, Ints
from cactus_facility.errors import InputError, refuse, row_list


def look_up(streets: Streets, places: pd.DataFrame) -> Snapped:
    """The positions that ``u``, ``v``, (``key``,) ``fraction`` name, or else ``node``."""
    no_distance = np.zeros(len(places))
    if "u" not in places:
        node = _numbers(streets.nodes, places["node"])
        refuse(_faults(places, node < 0, ["node"], "no such node on the roads", "Check the labels"))
        return Snapped(*streets.node_positions(node, np.arange(len(streets.u))), no_distance)

    asked = pd.DataFrame({end: _numbers(streets.nodes, places[end]) for end in "uv"})
    if "key" in places:
        asked["key"] = _numbers(
            pd.Index(pd.unique(streets.keys), tupleize_cols=False), places["key"]
        )
    names = list(asked)
    arcs = streets.remember("arcs by label", lambda: _arcs(streets))
    # Both arcs of a two-way loop can answer to one name; it means the forward one.
    found = asked.reset_index().merge(arcs, on=names).sort_values(["index", "backwards"])
    found = found.drop_duplicates(["index", "street"])
    matches = np.bincount(found["index"], minlength=len(places))
    refuse(
        _faults(places, matches == 0, names, "no such edge", "Check the labels and their order")
        + _faults(places, matches > 1, names, "several parallel edges", "Add a key column")
    )
    fraction = places["fraction"].to_numpy(float)
    fraction = np.where(found["backwards"], 1 - fraction, fraction)
    return Snapped(found["street"].to_numpy(np.intp, copy=True), fraction, no_distance)


def look_up_in_matrix(matrix: Matrix, places: pd.DataFrame, *, are_sites: bool) -> Snapped:
    """The sites or the points that ``node`` names."""
    role = "site" if are_sites else "point"
    if "node" not in places:
        raise InputError(f"with a matrix, each row must name its {role}. Add a column 'node'.")
    first, last = (0, matrix.site_count) if are_sites else (matrix.site_count, len(matrix.nodes))
    node = _numbers(matrix.nodes[first:last], places["node"])
    remedy = f"Check the labels. For a {role} without any way, add a pair with a blank cost"
    refuse(_faults(places, node < 0, ["node"], f"no such {role} in the matrix", remedy))
    return Snapped(first + node, np.zeros(len(node)), np.zeros(len(node)))


def _arcs(streets: Streets) -> pd.DataFrame:
    key = pd.factorize(streets.keys)[0]
    street, back = np.arange(len(streets.u)), np.flatnonzero(streets.backward >= 0)
    return pd.DataFrame(
        {
            "u": np.append(streets.u, streets.v[back]),
            "v": np.append(streets.v, streets.u[back]),
            "key": np.append(key[streets.arc], key[streets.backward[back]]),
            "street": np.append(street, back),
            "backwards": np.repeat([False, True], [len(street), len(back)]),
        }
    )


def _numbers(labels: pd.Index, asked: pd.Series) -> Ints:
    """The place of each label, or -1. A file holds labels as their text."""
    number: Ints = labels.get_indexer(pd.Index(asked.to_numpy(), tupleize_cols=False))
    unknown = np.flatnonzero(number < 0)
    if len(unknown):
        by_text = {label_text(label): index for index, label in enumerate(labels)}
        number[unknown] = [by_text.get(label_text(label), -1) for label in asked.iloc[unknown]]
    return number


def _faults(
    places: pd.DataFrame, bad: Bools, names: list[str], cause: str, remedy: str
) -> list[str]:
    if not bad.any():
        return []
    cells = (", ".join(map(str, row)) for row in places.loc[bad, names].itertuples(index=False))
    return [f"{cause} for {row_list(places.index[bad], cells)}. {remedy}."]
