"""From a table to checked uncertain points."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cactus_facility.adapter.files.layers import exported_center
from cactus_facility.adapter.projection import parse_crs
from cactus_facility.adapter.tables.columns import find, is_header, plain
from cactus_facility.adapter.tables.numbers import NumberReader
from cactus_facility.adapter.tables.opening import Table, open_table
from cactus_facility.adapter.tables.row_geometry import Places, read_places
from cactus_facility.core.arrays import Floats, Ints, sum_by
from cactus_facility.errors import (
    InputError,
    listing,
    naming,
    refuse,
    require_choice,
    row_list,
    warn,
)

_ROLES = ("id", "probability", "weight")
_EXACT_SUM = 1e-6
_MOST_ROUNDING = 0.05


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_demand`."""

    id: str | None = "id"
    probability: str | None = "probability"
    weight: str | None = "weight"
    normalize: bool = False
    crs: Any = None
    x: str | None = None
    y: str | None = None
    wkt: str | None = None
    layer: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            require_choice("decimal", self.decimal, ".,")

    @property
    def place_columns(self) -> dict[str, str | None]:
        """The columns that were named to place the rows."""
        return {"x": self.x, "y": self.y, "wkt": self.wkt}


@dataclass(frozen=True)
class CheckedDemand:
    """One entry for each row that belongs to a point with some probability."""

    id: Any
    probability: Floats
    weight: Floats
    places: Places
    columns: str
    """Which of the user's columns had which role."""
    path: Path | None


def read_demand(
    source: Any,
    *,
    id: str | None = "id",
    probability: str | None = "probability",
    weight: str | None = "weight",
    normalize: bool = False,
    crs: Any = None,
    x: str | None = None,
    y: str | None = None,
    wkt: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read and check a table with a row for each possible location of an uncertain point.

    A row is placed by its geometry (a point, a multipoint or a polygon), by coordinate columns, by
    ``node``, or by ``u``, ``v``, (``key``,) ``fraction``.

    Parameters
    ----------
    source : DataFrame, GeoDataFrame or path
        A path names a CSV, TSV, Excel or GIS file.
    id, probability, weight : str or None
        The columns with these roles; None ignores the usual one. Without an id each row is a
        certain point. Without a probability a point's rows are equally likely. Without a weight
        every weight is 1.
    normalize : bool
        Scale each point's probabilities to sum to 1, so that they may be counts.
    crs : optional
        The coordinate system of the places, where the table states none or a wrong one.
    x, y, wkt : str, optional
        The columns that place the rows, if their names are not the usual ones.
    layer : str, optional
        The layer or sheet to read, where a file has several.
    encoding : str, optional
        The encoding of a text file that is neither Unicode nor Windows-1252.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers leave it open.

    Returns
    -------
    DataFrame or GeoDataFrame
        The columns ``id``, ``probability`` and ``weight``, and those that place the rows.

    Examples
    --------
    >>> calls = pd.DataFrame({"zone": ["a", "a", "b"], "node": [1, 2, 3], "calls": [30, 10, 5]})
    >>> read_demand(calls, id="zone", probability="calls", normalize=True)
      id  probability  weight  node
    0  a         0.75     1.0     1
    1  a         0.25     1.0     2
    2  b         1.00     1.0     3
    """
    options = ReadOptions(
        id, probability, weight, normalize, crs, x, y, wkt, layer, encoding, decimal
    )
    checked = check_demand(source, options)
    demand = checked.places.frame()
    for position, role in enumerate(_ROLES):
        demand.insert(position, role, getattr(checked, role))
    demand.attrs = {
        "columns": checked.columns,
        "checksum": _checksum(demand),
        "path": checked.path and str(checked.path),
    }
    return demand


def check_demand(source: Any, options: ReadOptions) -> CheckedDemand:
    """`read_demand`, without making a table of the result."""
    table, id = open_demand(source, options), options.id
    rows, numbers = table.rows, NumberReader(options.decimal)
    asked = {role: getattr(options, role) for role in _ROLES}
    with naming(table.path):
        # The id of an OSMnx feature is unique only together with its element.
        if id and id in rows.index.names and id not in rows and "element" not in rows.index.names:
            rows = rows.assign(**{id: rows.index.get_level_values(id)})
            table = replace(table, rows=rows)
        found = {role: find(rows, role, name) for role, name in asked.items() if name is not None}
        used = {role: name for role, name in found.items() if name is not None}
        places, placed_by = read_places(
            table, options.place_columns, parse_crs(options.crs), numbers
        )

        labels = rows.index if rows.index.is_unique else pd.RangeIndex(len(rows))
        ids = (
            table.column(used["id"])
            if "id" in used
            else pd.Series(labels.to_flat_index(), rows.index)
        )
        faults = numbers.faults
        if ids.isna().any():
            faults.append(f"no id in {row_list(rows.index[ids.isna()])}. Give every row its id.")
        point, names = pd.factorize(ids, use_na_sentinel=False)
        chance, weights = (
            numbers.read(table.column(used[role]), 0) if role in used else np.ones(len(rows))
            for role in ("probability", "weight")
        )
        if "%" in str(used.get("probability")) and chance.max() > 1:
            chance = chance / 100
        faults += _uneven_weights(point, names, weights)
        total = sum_by(point, chance, len(names))
        if "probability" in used and not options.normalize:
            faults += _check_sums(point, names, chance, total, grouped="id" in used)
        refuse(faults)
        _check_mass(names, total, chance * weights)

    unused = [name for name in rows if name not in {*used.values(), *placed_by.values()}]
    _warn_of_oversights(unused, [role for role in found if role not in used], used)
    if len(rows) > 1 and "probability" not in used and list(map(str, names)) == ["0"]:
        warn(
            "The id is 0 in every row, as GIS programs leave it, so all rows are one uncertain "
            "point. If each is a point of its own, pass id=None (--id '')."
        )
    described = ", ".join(f"{role} = {name}" for role, name in (used | placed_by).items())
    described += f"; not used: {listing(unused)}" if unused else ""
    # Reading the result again, unchanged, should still tell of the user's own columns.
    if not unused and rows.attrs.get("checksum") == _checksum(rows):
        described = rows.attrs["columns"]
    kept = total[point] > 0
    return CheckedDemand(
        ids.to_numpy()[kept],
        chance[kept] / total[point[kept]],
        weights[kept],
        places.take(kept),
        described,
        table.path,
    )


def open_demand(source: Any, options: ReadOptions) -> Table:
    """The rows of a source, not yet checked."""
    return open_table(
        source,
        lambda names: is_header(names, options.place_columns),
        options.layer,
        options.encoding,
    )


def open_sites(source: Any) -> Table:
    """The rows of a source of sites or land. Of an exported solution, that is its center."""
    return open_demand(source, ReadOptions(layer=exported_center(source)))


def _checksum(rows: pd.DataFrame) -> str:
    numbers = rows.filter(["probability", "weight"]).select_dtypes("number")
    return f"{list(rows)} {pd.util.hash_pandas_object(numbers).sum() if numbers.size else ''}"


def _uneven_weights(point: Ints, names: Any, weights: Floats) -> list[str]:
    spread = pd.Series(weights).groupby(point).agg(["min", "max"])
    spread = spread[spread["max"] > spread["min"] + 1e-9 * spread["max"].abs()]
    found = (f"{names[i]} ({low:g} to {high:g})" for i, low, high in spread.itertuples())
    return [
        f"the weight differs within the id {listing(found, len(spread))}. Give all rows of a point "
        "the same weight; what varies between its locations is the probability. If each row is a "
        "point of its own, pass id=None (--id '')."
    ][: len(spread)]


def _check_sums(
    point: Ints, names: Any, chance: Floats, total: Floats, *, grouped: bool
) -> list[str]:
    """Sums that rounding explains pass with a warning; the others are faults."""
    digits = np.select([chance == chance.round(d) for d in range(2, 7)], list(range(2, 7)), 7)
    finest = pd.Series(digits).groupby(point).max().to_numpy()
    rounding = np.minimum(np.bincount(point) * 0.5 * 10.0**-finest, _MOST_ROUNDING)
    error = np.where(total > 0, np.abs(total - 1), 0.0)

    def sums(which: Any) -> str:
        return listing((f"{names[i]} ({total[i]:.6g})" for i in np.flatnonzero(which)), which.sum())

    wrong = error > rounding + _EXACT_SUM
    if wrong.any():
        remedy = "If they are counts or percentages, pass normalize=True (--normalize)."
        if not grouped:
            remedy = (
                "Each row is a point of its own; name the column that groups them with id= (--id)."
            )
        return [f"probabilities do not sum to 1 for the id {sums(wrong)}. {remedy}"]
    if (error > _EXACT_SUM).any():
        warn(
            "Rounded probabilities were rescaled to sum to 1, for the id "
            f"{sums(error > _EXACT_SUM)}."
        )
    return []


def _check_mass(names: Any, total: Floats, mass: Floats) -> None:
    if not mass.any():
        raise InputError(
            "every row has probability or weight zero. Give some demand a positive one."
        )
    if not total.all():
        warn(
            "Left out, because all of its probabilities are zero: the id "
            f"{listing(names[total == 0])}."
        )


def _warn_of_oversights(unused: list[Any], missing: list[str], used: dict[str, Any]) -> None:
    for role in missing:
        for name in unused:
            if role != "id" and get_close_matches(plain(name), [role], cutoff=0.75):
                warn(
                    f"The column {name!r} is not used. If it is the {role}, pass "
                    f"{role}={name!r} (--{role})."
                )
    if "probability" in used and "id" in missing:
        warn(
            "There is no id column, so each row is a certain point whatever its probability. Name "
            "the column that groups the rows with id= (--id)."
        )
