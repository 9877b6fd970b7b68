"""The roads in a piece of OpenStreetMap, read from osmium's line format, OPL.

Every source is first written as OPL, which reads far faster in columns than objects do one by one.
A node is ``n7 v2 dV Tkey=value,... x1.5 y2.5``, where dV means visible, and a way is
``w9 v1 dV Tkey=value,... Nn7x1.5y2.5,n8xy``, where n8 has no known coordinates.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cactus_facility.adapter.roads.rules import BARRIER_KEYS, CLASS_KEYS, RULE_KEYS, SPEED_KEYS
from cactus_facility.core.arrays import Bools, Floats, Ints, ranges, run_starts
from cactus_facility.errors import InputError

ATTRIBUTES = ("highway", "name", "ref", "maxspeed", "tunnel", "bridge")
"""The tags that every street keeps."""
ROUTABLE = (
    ("route", "ferry"),
    ("route", "shuttle_train"),
    ("railway", "platform"),
    ("public_transport", "platform"),
    ("man_made", "pier"),
)
"""The tags of the ways that may be travelled though they have no `highway`."""

_ID, _VERSION, _STATE, _TAGS, _REST = range(5)
_BLOCK_SIZE = 2**20
_LONGEST_NUMBER = 32
_ESCAPE = re.compile("%([0-9a-f]+)%")
_IS_ROUTABLE = "[T,](highway=|({})(,|$))".format("|".join(map("=".join, ROUTABLE)))


@dataclass(frozen=True)
class Extract:
    """The ways that may be roads, in their current versions."""

    tags: pd.DataFrame
    """A row for each way, indexed by its id, and a column for each key that is used."""
    way: Ints
    """For each vertex, the row of its way."""
    node: Ints
    xy: Floats
    """Longitude and latitude; NaN for a node that the extract lacks."""
    node_tags: pd.DataFrame
    """The tags of the barriers and the traffic signals, indexed by node id."""
    turn_restrictions: int
    attributes: tuple[str, ...]


def refuse_partial_reply(remark: str) -> None:
    """Overpass reports a failure as a remark at the end of an otherwise good reply."""
    if any(sign in remark.lower() for sign in ("error", "timed out", "out of memory")):
        raise InputError(
            f"The data is incomplete, because Overpass stopped with the remark: "
            f"{' '.join(remark.split())[:200].rstrip('.')}. Download a smaller area, or an extract."
        )


def read_opl(
    text: IO[bytes], deleted: Collection[str] = (), attributes: tuple[str, ...] = ATTRIBUTES
) -> Extract:
    """The roads in some OPL, without the `deleted` objects, which are named like n7 and w9."""
    nodes, ways, relations, vertices, count = [], [], [], [], []
    for lines in _blocks(text):
        node_fields, way_fields, relation_fields = (
            pc.split_pattern(lines.filter(pc.starts_with(lines, kind)), " ") for kind in "nwr"
        )
        x, y = (_numbers(node_fields, field, pa.float64()) for field in (_REST, _REST + 1))
        nodes.append(
            _objects(node_fields, "[T,](barrier=|highway=traffic_signals(,|$))").assign(x=x, y=y)
        )
        relations.append(_objects(relation_fields, "[T,]type=restriction(,|$)"))
        ways.append(_objects(way_fields, _IS_ROUTABLE))
        is_routable = pa.array(ways[-1]["tags"].notna().to_numpy())
        node_lists = pc.if_else(is_routable, pc.list_element(way_fields, _REST), "N")
        count.append(pc.count_substring(node_lists, "n").to_numpy())
        vertices.append(_vertices(node_lists))

    node_table, way_table, relation_table = (
        _current(
            pd.concat(blocks, ignore_index=True),
            [int(name[1:]) for name in deleted if name[0] == kind],
        )
        for kind, blocks in (("n", nodes), ("w", ways), ("r", relations))
    )
    way_table = way_table[way_table["tags"].notna()]
    counts = np.concatenate(count).astype(np.intp)
    way, vertex = ranges((np.cumsum(counts) - counts)[way_table.index], counts[way_table.index])
    node, xy = map(np.concatenate, zip(*vertices, strict=True))
    vertices.clear()
    if len(way_table) and not node.any():
        raise InputError(
            "no roads can be made, since its ways do not list their nodes. Overpass leaves those "
            "out after `out tags`, even with `geom`. End the query with `out geom;` instead."
        )
    kept = run_starts(way) | run_starts(node[vertex])  # a node may be repeated by mistake
    way, node, xy = way[kept], node[vertex[kept]], xy[vertex[kept]]

    row = pd.Index(node_table["id"]).get_indexer(node)
    places = np.where(node_table[["exists"]], node_table[["x", "y"]], np.nan)
    xy[row >= 0] = places[row[row >= 0]]
    node_tags = _tag_table(node_table[node_table["tags"].notna()], BARRIER_KEYS)
    restrictions = int(relation_table["tags"].count())
    keys = dict.fromkeys([*attributes, *SPEED_KEYS, *CLASS_KEYS, *RULE_KEYS])
    tags = _tag_table(way_table, list(keys))
    pa.default_memory_pool().release_unused()  # or the streets could not reuse that memory
    return Extract(tags, way, node, xy, node_tags, restrictions, attributes)


def _blocks(text: IO[bytes]) -> Iterator[pa.StringArray]:
    """The lines of a file, many at a time, and at least one block."""
    while block := text.read(_BLOCK_SIZE):
        yield pa.array((block + text.readline()).splitlines(), pa.string())
    yield pa.array([], pa.string())


def _numbers(fields: pa.ListArray, field: int, kind: pa.DataType, skip: int = 1) -> Floats:
    """The number after a field's letter, or NaN if there is none."""
    text = pc.binary_slice(pc.list_element(fields, field).cast(pa.binary()), skip, _LONGEST_NUMBER)
    numbers = pc.if_else(pc.equal(text, b""), None, text).cast(kind)
    return np.asarray(numbers.to_numpy(zero_copy_only=False))


def _objects(fields: pa.ListArray, wanted: str) -> pd.DataFrame:
    """A row for each object, with its tags if they match a pattern."""
    tags = pc.list_element(fields, _TAGS)
    tags = pc.if_else(pc.match_substring_regex(tags, wanted), tags, None)
    exists = pc.equal(pc.list_element(fields, _STATE), "dV")
    return pd.DataFrame(
        {
            "id": _numbers(fields, _ID, pa.int64()),
            "version": _numbers(fields, _VERSION, pa.int64()),
            "exists": exists.to_numpy(zero_copy_only=False),
            "tags": pd.arrays.ArrowExtensionArray(tags),
        }
    )


def _vertices(node_lists: pa.StringArray) -> tuple[Ints, Floats]:
    """The id and the coordinates of each node of some ways."""
    node_lists = pc.utf8_slice_codeunits(node_lists.filter(pc.not_equal(node_lists, "N")), 1)
    id_and_place = pc.split_pattern(pc.split_pattern(node_lists, ",").flatten(), "x")
    place = pc.split_pattern(pc.list_element(id_and_place, 1), "y")
    xy = np.column_stack([_numbers(place, axis, pa.float64(), skip=0) for axis in (0, 1)])
    return _numbers(id_and_place, 0, pa.int64()).astype(np.intp), xy


def _current(objects: pd.DataFrame, deleted: list[int]) -> pd.DataFrame:
    """The last version of each object. One that no longer exists has no tags."""
    if not objects["id"].is_unique:
        by_age = objects.sort_values("version", kind="stable")
        objects = by_age.drop_duplicates("id", keep="last").sort_index()
    exists: Bools = objects["exists"].to_numpy() & ~objects["id"].isin(deleted).to_numpy()
    return objects.assign(exists=exists, tags=objects["tags"].where(exists))


def _tag_table(objects: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """A column for each of the keys that some object has."""
    tags = pa.array(objects["tags"].array)
    if isinstance(tags, pa.ChunkedArray):
        tags = tags.cast(pa.large_string()).combine_chunks()
    lists = pc.split_pattern(pc.utf8_slice_codeunits(tags, 1), ",")
    pairs, owner = pc.split_pattern(lists.flatten(), "="), pc.list_parent_indices(lists).to_numpy()
    key: Ints = pc.index_in(pc.list_element(pairs, 0), pa.array(keys)).fill_null(-1).to_numpy()
    values = pc.list_element(pairs, 1)
    columns = {}
    for number in np.unique(key[key >= 0]):
        found = values.filter(key == number).dictionary_encode()
        texts = [_unescaped(text) for text in found.dictionary.to_pylist()]
        code = np.full(len(objects), -1)
        code[owner[key == number]] = found.indices.to_numpy()
        columns[keys[number]] = pd.Series(texts).reindex(code).array
    return pd.DataFrame(columns, index=objects["id"].to_numpy())


def _unescaped(value: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value)
