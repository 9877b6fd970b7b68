"""The columns in which a layer tells which way its lines run."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from cactus_facility.adapter.roads.attributes import find_column, plain_text
from cactus_facility.adapter.roads.layers.sources import GDAL, GEOFABRIK, OVERTURE, Translation
from cactus_facility.errors import InputError, listing, note, plural, warn

# No direction of a reversible road can be relied on, so that value serves for a closed one.
_ALONG, _BOTH, _AGAINST, _NEITHER = "yes", "no", "-1", "reversible"
_MEANINGS = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0", "ft", "forward"], _ALONG),
    **dict.fromkeys(["[false, true]", "[true, false]"], _ALONG),  # merged by OSMnx
    **dict.fromkeys(["-1", "-1.0", "tf", "reverse", "backward"], _AGAINST),
    **dict.fromkeys(["", "no", "n", "false", "0", "0.0", "b", "both", "alternating"], _BOTH),
    "reversible": _NEITHER,
}
_FROM_AND_TO = {"f": _ALONG, "t": _AGAINST}
# Names, without their separators, that mean a one-way column; and those that may.
_TELLING_NAME = re.compile(r"oneway|einbahn|dir\w*trav|trav\w*dir|traf\w*dir|sensuniq|sentidounico")
_POSSIBLE_NAME = re.compile(r"dir|direction|directionality|flow|sens|sentido")


class ReverseCost(NamedTuple):
    """The columns in which pgRouting keeps a line's cost as drawn, and against that."""

    onward: str
    back: str


def reverse_costs(columns: pd.DataFrame) -> list[ReverseCost]:
    """The pairs of cost columns. A shapefile cuts the name `reverse_cost` short."""
    names = [("cost", "reverse_cost"), ("cost", "reverse_co"), ("cost_s", "reverse_cost_s")]
    found = ([find_column(columns, name, required=False) for name in pair] for pair in names)
    return [ReverseCost(onward, back) for onward, back in found if onward and back]


def one_way_tags(layer: Translation, oneway: str | None) -> pd.DataFrame:
    """The layer's tags, with the `oneway` that its columns tell."""
    columns, tags = layer.lines.columns, layer.tags
    if oneway is None and (by_cost := _by_negative_costs(columns)) is not None:
        return tags.assign(oneway=by_cost)
    column = find_column(columns, oneway or "oneway", required=oneway is not None)
    tagged = tags["oneway"] if "oneway" in tags else pd.Series(None, tags.index, dtype=object)
    if column is not None:
        text = _lower_case(columns[column])
        # Others name a column `fclass` too, and may mean true and false by T and F.
        has_ids = any(find_column(columns, name, required=False) for name in ("osm_id", "code"))
        values = _meanings(columns[column], text, from_and_to=has_ids and layer.source == GEOFABRIK)
        # Among OpenStreetMap's values a blank says nothing, and a motorway may yet be one-way.
        speaks_osm = oneway is None and not text.isin(["ft", "tf", "b", "y", "n"]).any()
        return tags.assign(oneway=values.mask(speaks_osm & (text == ""), tagged))
    if layer.source != OVERTURE:
        _point_out_unused_column(columns)
    if layer.source == GDAL or "oneway" in tags:
        return tags
    # Nothing shows that this layer's motorways are drawn in their direction of travel.
    is_roundabout = tags.reindex(columns=["junction"])["junction"].isin(["roundabout", "circular"])
    return tags.assign(oneway=np.where(is_roundabout, _ALONG, _BOTH))


def _by_negative_costs(columns: pd.DataFrame) -> pd.Series | None:
    """In pgRouting, a negative cost closes its direction."""
    for pair in reverse_costs(columns)[:1]:
        onward, back = (pd.to_numeric(columns[name], errors="coerce") < 0 for name in pair)
        if onward.any() or back.any():
            values = np.select([onward & back, onward, back], [_NEITHER, _AGAINST, _ALONG], _BOTH)
            return pd.Series(values, columns.index)
    return None


def _lower_case(column: pd.Series) -> pd.Series:
    return plain_text(column).fillna("").str.lower()


def _meanings(column: pd.Series, text: pd.Series, *, from_and_to: bool) -> pd.Series:
    """OpenStreetMap's value for each cell."""
    present = set(text.unique())
    # Beside B, F and T are directions; elsewhere they may be false and true.
    meanings = _MEANINGS | (_FROM_AND_TO if from_and_to or "b" in present else {})
    if "n" in present and present & {"ft", "tf", *_FROM_AND_TO}:
        meanings["n"] = _meaning_of_n(str(column.name), text)
    values = text.map(meanings)
    if values.isna().any():
        unknown = listing(map(repr, column[values.isna()].astype(str).unique().tolist()))
        raise InputError(
            f"The one-way column {column.name!r} has values of unclear meaning: {unknown}. Use "
            "yes or FT (as drawn), -1 or TF (against it), and no or nothing (both ways)."
        )
    return values.astype(object)


def _meaning_of_n(name: str, text: pd.Series) -> str:
    """Beside FT and TF, Esri writes N for "no travel" and a blank or B for a two-way street."""
    count = int((text == "n").sum())
    has_other_two_way = text.isin(["", "b"]).any()
    if has_other_two_way and not (text == "y").any() and 2 * count <= len(text):
        warn(
            f"In the one-way column {name!r}, N was taken for closed to traffic "
            f"({plural(count, 'line')}), since other values mark the directions and the two-way "
            "streets. If it means two-way, replace it by B."
        )
        return _NEITHER
    note(
        f"In the one-way column {name!r}, N was taken for two-way ({plural(count, 'line')}). If "
        "it means closed to traffic, remove those lines."
    )
    return _BOTH


def _point_out_unused_column(columns: pd.DataFrame) -> None:
    for column in columns:
        name = re.sub("[^a-z]", "", str(column).lower())
        is_telling = _TELLING_NAME.search(name)
        if not (is_telling or _POSSIBLE_NAME.fullmatch(name)):
            continue
        meanings = _lower_case(columns[column]).drop_duplicates().map(_MEANINGS | _FROM_AND_TO)
        if (meanings != _BOTH).any() and (is_telling or meanings.notna().all()):
            note(
                f"The column {column!r} may mark one-way streets, but was not used. To obey it, "
                f"pass oneway={column!r} (--oneway {column})."
            )
