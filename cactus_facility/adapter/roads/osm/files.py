"""OpenStreetMap's PBF and XML files.

osmium copies the objects into its line format, OPL, which reads far faster in columns than its
objects do one by one. A node is ``n7 v2 dV Tkey=value,... x1.5 y2.5``, where dV means visible,
and a way is ``w9 v1 dV Tkey=value,... Nn7x1.5y2.5,n8xy``, where n8 has no known place.
"""

import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cactus_facility.adapter.roads.markup import Annotations, read_annotations
from cactus_facility.adapter.roads.osm.extract import (
    ROUTABLE,
    WAY_KEYS,
    Extract,
    moves_on,
    refuse_partial_reply,
)
from cactus_facility.adapter.roads.rules import BARRIER_KEYS
from cactus_facility.core.arrays import Bools, Floats, Ints, ranges
from cactus_facility.errors import InputError

_ID, _VERSION, _STATE, _TAGS, _REST = range(5)
_BLOCK_SIZE = 2**20
_LONGEST_NUMBER = 32
_ESCAPE = re.compile("%([0-9a-f]+)%")
_IS_ROUTABLE = "[T,](highway=|({})(,|$))".format("|".join(map("=".join, ROUTABLE)))


def read_osm_file(path: Path) -> Extract:
    """The roads of a file, without what was deleted or replaced by a later version."""
    is_pbf = path.suffix.lower() == ".pbf"
    # Left to itself, osmium knows extensions in lower case only, and takes some names for URLs.
    file = osmium.io.File(str(path.resolve()), "pbf" if is_pbf else "osm")
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "objects.opl")
        try:
            if is_pbf and _is_plain(file):
                _copy_roads(file, text)
                extract = _read_objects(text, Annotations())
                if extract.node.min(initial=0) >= 0:  # osmium's index holds no negative id
                    return extract
            _copy_everything(file, text)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"not a whole OpenStreetMap file ({error}). Download it again."
            ) from error
        annotations = Annotations() if is_pbf else read_annotations(path)
        refuse_partial_reply(annotations.remark)
        return _read_objects(text, annotations)


def _is_plain(file: osmium.io.File) -> bool:
    """Whether a PBF file has one version of each object, and its places on the nodes."""
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    features = [header.get(f"pbf_optional_feature_{number}") for number in range(8)]
    return not header.has_multiple_object_versions and "LocationsOnWays" not in features


def _writer(text: Path) -> osmium.SimpleWriter:
    target = osmium.io.File(str(text), "opl,add_metadata=version,locations_on_ways=true")
    return osmium.SimpleWriter(target, overwrite=True)


def _copy_roads(file: osmium.io.File, text: Path) -> None:
    """Copy barriers, signals, turn restrictions, and the possible roads with their places."""
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    roads = osmium.filter.KeyFilter("highway", *dict(ROUTABLE))
    roads.enable_for(osmium.osm.WAY)
    restrictions = osmium.filter.TagFilter(("type", "restriction"))
    restrictions.enable_for(osmium.osm.RELATION)
    with _writer(text) as writer:
        # Nodes get a pass of their own, because they may come after the ways.
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, places, osmium.filter.KeyFilter("barrier", "highway"), writer)
        with osmium.io.Reader(file, osmium.osm.WAY | osmium.osm.RELATION) as reader:
            osmium.apply(reader, roads, restrictions, places, writer)


def _copy_everything(file: osmium.io.File, text: Path) -> None:
    """Any object may be a later version of a road or of one of its nodes."""
    with _writer(text) as writer, osmium.io.Reader(file) as reader:
        osmium.apply(reader, writer)


def _read_objects(text: Path, annotations: Annotations) -> Extract:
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
        _current(pd.concat(blocks, ignore_index=True), annotations.deleted[kind])
        for kind, blocks in (("node", nodes), ("way", ways), ("relation", relations))
    )
    way_table = way_table[way_table["tags"].notna()]
    counts = np.concatenate(count).astype(np.intp)
    way, vertex = ranges((np.cumsum(counts) - counts)[way_table.index], counts[way_table.index])
    node, xy = map(np.concatenate, zip(*vertices, strict=True))
    vertices.clear()
    kept = moves_on(way, node[vertex])
    way, node, xy = way[kept], node[vertex[kept]], xy[vertex[kept]]

    row = pd.Index(node_table["id"]).get_indexer(node)
    places = np.where(node_table[["exists"]], node_table[["x", "y"]], np.nan)
    xy[row >= 0] = places[row[row >= 0]]
    node_tags = _tag_table(node_table[node_table["tags"].notna()], [*BARRIER_KEYS, "highway"])
    kinds = node_tags.reindex(columns=["barrier", "highway"])
    barriers = node_tags[kinds["barrier"].notna()]
    signals = kinds.index[kinds["highway"] == "traffic_signals"].to_numpy()
    restrictions = int(relation_table["tags"].count())
    tags = _tag_table(way_table, WAY_KEYS)
    pa.default_memory_pool().release_unused()  # or the streets could not reuse that memory
    return Extract(tags, way, node, xy, barriers, signals, restrictions)


def _blocks(text: Path) -> Iterator[pa.StringArray]:
    """The lines of a file, many at a time, and at least one block."""
    with text.open("rb") as file:
        while block := file.read(_BLOCK_SIZE):
            yield pa.array((block + file.readline()).splitlines(), pa.string())
    yield pa.array([], pa.string())


def _numbers(fields: pa.ListArray, field: int, kind: pa.DataType, skip: int = 1) -> Floats:
    """What follows the letter of a field; NaN if nothing does."""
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
    """The id and the place of each node of some ways."""
    node_lists = pc.utf8_slice_codeunits(node_lists.filter(pc.not_equal(node_lists, "N")), 1)
    id_and_place = pc.split_pattern(pc.split_pattern(node_lists, ",").flatten(), "x")
    place = pc.split_pattern(pc.list_element(id_and_place, 1), "y")
    xy = np.column_stack([_numbers(place, axis, pa.float64(), skip=0) for axis in (0, 1)])
    return _numbers(id_and_place, 0, pa.int64()).astype(np.intp), xy


def _current(objects: pd.DataFrame, deleted: set[int]) -> pd.DataFrame:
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
