"""A GIS layer as a table whose rows have the ids that the file gives them."""

import json
import re
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from cactus_facility.adapter.files.containers import OpenedFile
from cactus_facility.adapter.files.layers import (
    PARQUET,
    gdal_warnings,
    list_layers,
    read_layer,
    sidecar,
)
from cactus_facility.adapter.files.limits import EXACT_INTEGERS

_DBF_BLOCK = 32


def read_features(path: Path, layer: str | None, kinds: tuple[str, ...]) -> pd.DataFrame:
    """The rows of a layer, labelled by the file's own key, or else counted from 1."""
    suffix = path.suffix.lower()
    rows = read_layer(path, layer, kinds, keyed=True)
    if suffix in PARQUET:
        rows = rows.reset_index(drop=rows.index.names == [None])
    elif suffix == ".shp" and (table := sidecar(path, ".dbf")):
        _restore_long_numbers(rows, table)
    elif suffix in (".geojson", ".json", ".geojsonl"):
        _restore_feature_ids(rows, path)
    if rows.index.name is None:
        rows.index = rows.index + 1
    return rows


def exported_center(file: OpenedFile) -> str | None:
    """The layer to read as sites, if the file is a GeoPackage that holds only a solution."""
    import pyogrio

    if file.suffix == ".gpkg":
        with suppress(RuntimeError, ValueError), gdal_warnings():  # reading will say what is wrong
            names = list_layers(file.path)
            about = (pyogrio.read_info(file.path, layer=name)["layer_metadata"] for name in names)
            descriptions = ((metadata or {}).get("DESCRIPTION", "") for metadata in about)
            if "center" in names and all(text.endswith("center_run") for text in descriptions):
                return "center"
    return None


def _restore_feature_ids(rows: pd.DataFrame, path: Path) -> None:
    """Take the ids from the GeoJSON itself, if GDAL dropped them as keys, or rounded them."""
    given = [name for name in rows if name.lower() == "id"]
    ids_read = rows[given[0]].dropna().astype(str) if given else pd.Series()
    if len(ids_read) and not ids_read.str.contains("e+", regex=False).any():
        return
    data, name = path.read_bytes(), given[0] if given else "id"
    if f'"{name}"'.encode() not in data:
        return

    def without_coordinates(members: dict[str, object]) -> dict[str, object]:
        """Keep only what leads to an id, so that the coordinates take no memory."""
        return {key: members[key] for key in (name, "properties", "features") if key in members}

    def id_of(feature: dict[str, Any]) -> object:
        own = (feature.get("properties") or {}).get(name)
        return feature.get(name) if own is None else own

    with suppress(ValueError, KeyError, TypeError, AttributeError):  # other JSON has none
        if path.suffix.lower() == ".geojsonl":
            lines = filter(None, (line.strip(b"\x1e \t") for line in data.splitlines()))
            features = [json.loads(line, object_hook=without_coordinates) for line in lines]
        else:
            features = json.loads(data, object_hook=without_coordinates)["features"]
        ids = list(map(id_of, features))
        if any(label is not None for label in ids):
            rows[name] = pd.Series(ids, rows.index, dtype=object)


def _restore_long_numbers(rows: pd.DataFrame, table: Path) -> None:
    """Take whole numbers of 16 digits or more from the .dbf's own text, since GDAL rounds them."""
    numbers = rows.select_dtypes(float)
    long = [name for name in numbers if (numbers[name].abs() >= EXACT_INTEGERS).any()]
    if not long:
        return
    data = table.read_bytes()
    count, start, size = struct.unpack_from("<IHH", data, 4)
    records = [
        data[at : at + size] for at in range(start, min(len(data), start + count * size), size)
    ]
    records = [record for record in records if record[:1] != b"*"]  # deleted
    offset = 1
    for number, name in enumerate(rows.columns.drop(rows.active_geometry_name), 1):
        width = data[_DBF_BLOCK * number + 16]
        if name in long:
            texts = (record[offset : offset + width].strip(b" *\0") for record in records)
            with suppress(ValueError):  # with decimals they were never exact
                exact = [int(re.sub(rb"\.0*$", b"", text)) if text else None for text in texts]
                rows[name] = pd.Series(exact, rows.index, dtype=object)
        offset += width
