"""Replacing this package's layers in a GeoPackage, and keeping everyone else's."""

import sqlite3
import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from cactus_facility._version import __version__
from cactus_facility.errors import InputError, listing

_MARK = "Written by cactus_facility; see "
"""Begins the description of our layers. A layer that the user writes anew loses it."""
FORMAT_VERSION = "1"
_FASTER_BY_ARROW = 5000
_CATALOGS = (
    "gpkg_extensions",
    "gpkg_geometry_columns",
    "gpkg_ogr_contents",
    "gpkg_data_columns",
    "gpkg_metadata_reference",
    "gpkg_contents",
)


def check_free(path: Path, layers: Sequence[str]) -> None:
    """Refuse a file in which the user's own layers have the names of a result's."""
    if not path.exists() or not path.stat().st_size:
        return
    if Path(f"{path}-wal").exists():
        raise InputError(
            f"{path} is open in another program. Close it there, or choose another name."
        )
    try:
        with closing(sqlite3.connect(path)) as database:
            taken = {name.lower() for name in _tables(database) - set(_ours(database))}
    except sqlite3.Error as error:
        raise InputError(
            f"{path} exists and is not a GeoPackage that can be added to. Remove it, or choose "
            "another name."
        ) from error
    if clashes := sorted(taken & {*layers, _record_name(layers)}):
        raise InputError(
            f"{path} has layers of your own named {listing(clashes)}, which would be replaced. "
            "Rename them, or choose another file."
        )


def write(draft: Path, old: Path, frames: Mapping[str, Any], record: Mapping[str, str]) -> None:
    """Write a draft with the frames, their record, and all but an earlier such result's layers."""
    record_name = _record_name(list(frames))
    if old.exists() and old.stat().st_size:
        with closing(sqlite3.connect(old)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
            for layer, owner in _ours(copy).items():
                if owner == record_name or layer in frames:
                    _drop(copy, layer)
            copy.commit()
    rows = {"version": __version__, "format_version": FORMAT_VERSION, **record}
    table = pd.DataFrame(rows.items(), columns=["name", "value"])
    for name, frame in {**frames, record_name: table}.items():
        own_fid = any(column.lower() == "fid" for column in frame)
        write_frame(
            frame,
            draft,
            layer=name,
            # Version 1.2 opens without a warning in older QGIS and GDAL.
            dataset_options={} if draft.exists() else {"VERSION": "1.2"},
            layer_options={
                "FID": "row_id" if own_fid else "fid",
                "DESCRIPTION": _MARK + record_name,
            },
        )


def write_frame(frame: Any, path: Path, **options: Any) -> None:
    """Write one layer through GDAL."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            pyogrio.write_dataframe(frame, path, use_arrow=len(frame) > _FASTER_BY_ARROW, **options)
        except (DataSourceError, DataLayerError) as error:
            raise OSError(str(error)) from error


def _tables(database: sqlite3.Connection) -> set[str]:
    return {
        name
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
        )
    }


def _record_name(layers: Sequence[str]) -> str:
    """Named for the main layer, so that a solution and a study can share a file."""
    return f"{layers[0]}_run"


def _ours(database: sqlite3.Connection) -> dict[str, str]:
    """The layers that this package wrote, each with the name of its record."""
    rows = database.execute("SELECT table_name, coalesce(description, '') FROM gpkg_contents")
    return {
        layer: text.removeprefix(_MARK)
        for layer, text in rows
        if text.startswith(_MARK) and layer.isidentifier()
    }


def _drop(database: sqlite3.Connection, layer: str) -> None:
    """GDAL can do this, but pyogrio has no call for it."""
    for table in f"rtree_{layer}_geom", layer:
        database.execute(f'DROP TABLE IF EXISTS "{table}"')
    for catalog in _tables(database).intersection(_CATALOGS):
        database.execute(f"DELETE FROM {catalog} WHERE table_name = ?", (layer,))
