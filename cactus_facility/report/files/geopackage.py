"""A result as a GeoPackage: its layers and their record, beside any layers of the user's own.

GDAL writes the result as a new file. If the target exists, `merging` then moves the layers into it
in one transaction, so that what other programs save to it before or after is kept.
"""

import os
import sqlite3
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from cactus_facility._version import __version__
from cactus_facility.errors import InputError, listing
from cactus_facility.report.files import gdal, merging, qml
from cactus_facility.report.files.drafts import (
    drafting,
    explaining_failure,
    make_ready,
    require_room,
    true_cause,
)
from cactus_facility.report.files.layer_tables import (
    Layers,
    as_frame,
    distinct,
    free_name,
    with_plain_values,
)
from cactus_facility.report.files.signals import uninterrupted
from cactus_facility.report.maps.drawing import Layer
from cactus_facility.report.point_layer import PointLayer

FORMAT_VERSION = "1"
_MARK = "Written by cactus_facility; see "
"""Begins the description of our layers. A layer that the user writes anew loses it."""
_LOCK_TIMEOUT = 5.0
"""Seconds to wait for another program's lock."""
_WAL_INDEX = 2**15
"""Bytes. Even to read a file in WAL mode, SQLite makes one of this size beside it."""
_STYLES = "layer_styles"
"""The table in which QGIS looks for styles. It ignores a row whose schema is NULL and not ''."""
_STYLE_ROW = {
    "f_table_catalog": "",
    "f_table_schema": "",
    "f_table_name": "",
    "f_geometry_column": "",
    "styleName": "cactus_facility",
    "styleQML": "",
    "styleSLD": "",
    "useAsDefault": True,
    "description": "Replaced by the next run. Save your own style under another name.",
    "owner": "",
    "ui": "",
    "update_time": pd.NaT,
}
_MOST_INDEXED = 500_000
"""Rows. A spatial index takes three times as long to write as its layer."""


def check_free(path: Path, layers: Sequence[str]) -> None:
    """Refuse a file that cannot take a result's layers, or only in place of the user's own."""
    if _has_content(path):
        with explaining_failure(path), _opened(path) as database:
            _refuse_clashes(database, path, layers)


def write(target: Path, layers: Layers, record: Mapping[str, str], legend: Sequence[Layer]) -> None:
    """Write the layers and their record, in place of those of an earlier result of their kind."""
    with drafting(target, ".gpkg") as draft:
        written = _write_draft(draft, layers, record, legend, _version_for(target))
        if not _place_if_new(draft, target):
            _merge(draft, target, written, list(layers))


def _write_draft(
    draft: Path, layers: Layers, record: Mapping[str, str], legend: Sequence[Layer], version: str
) -> list[str]:
    """Make and write one layer at a time, to spare memory. Returns their names and the record's."""
    record_name = _record_name(list(layers))
    rows: dict[str, int] = {}
    style_rows = []
    with gdal.writing(draft) as writer:

        def add(name: str, layer: pd.DataFrame | PointLayer | None) -> None:
            if layer is not None:
                creation = {} if rows else {"VERSION": version}
                column = _write_layer(writer, name, layer, _MARK + record_name, creation)
                rows[name] = len(layer)
                table = layer.table if isinstance(layer, PointLayer) else layer
                if style := qml.style(name, table, legend):
                    own = {"f_table_name": name, "f_geometry_column": column, "styleQML": style}
                    style_rows.append(_STYLE_ROW | own)

        for name, make in layers.items():
            add(name, make())
        about = {"version": __version__, "format_version": FORMAT_VERSION, **record}
        about["layers"] = ", ".join(rows)
        add(record_name, pd.DataFrame(about.items(), columns=["name", "value"]))
        written = list(rows)
        if style_rows:
            add(_STYLES, pd.DataFrame(style_rows))
        gdal.require_whole(_is_whole(draft, rows))
    return written


def _write_layer(
    writer: gdal.Writer,
    name: str,
    layer: pd.DataFrame | PointLayer,
    description: str,
    creation: Mapping[str, str],
) -> str:
    """Write one layer, and return the name of its geometry column."""
    points = None
    if isinstance(layer, PointLayer) and layer.xy is not None and len(layer) > gdal.FASTER_BY_ARROW:
        points, layer = layer, layer.table
    table = with_plain_values(as_frame(layer))
    table.columns = distinct(table.columns, ignoring_case=True)
    key = "row_id" if "fid" in map(str.lower, table) else "fid"
    layer_options = {
        "DESCRIPTION": description,
        "FID": "id" if name == _STYLES else free_name(key, table.columns),
        "GEOMETRY_NAME": free_name("geom", table.columns),
        "SPATIAL_INDEX": "YES" if len(table) <= _MOST_INDEXED else "NO",
    }
    options = {"layer": name, "dataset_options": creation, "layer_options": layer_options}
    if points is None:
        writer.write(table, **options)
    else:
        writer.write_points(replace(points, table=table), **options)
    return layer_options["GEOMETRY_NAME"]


def _is_whole(draft: Path, rows: Mapping[str, int]) -> bool:
    try:
        with closing(sqlite3.connect(draft)) as database:
            return all(
                merging.is_whole(database, layer, count, indexed=count <= _MOST_INDEXED)
                for layer, count in rows.items()
            )
    except sqlite3.Error:
        return False


def _version_for(target: Path) -> str:
    """1.2 opens without a warning in older QGIS and GDAL, but 1.4 asks for other triggers."""
    if not _has_content(target):
        return "1.2"
    with _opened(target) as database:
        (version,) = database.execute("PRAGMA user_version").fetchone()
    return "1.4" if version >= 10400 else "1.2"


def _place_if_new(draft: Path, target: Path) -> bool:
    """Give the draft the target's name, unless a file with anything in it has that name."""
    if _has_content(target):
        return False
    make_ready(draft, target)
    if _has_content(target):  # that can have taken seconds
        return False
    # SQLite would apply what a deleted file of this name left behind to the new one.
    for ending in "-wal", "-shm", "-journal":
        Path(f"{target}{ending}").unlink(missing_ok=True)
    try:
        os.link(draft, target)  # unlike renaming, this fails if another program came first
    except OSError:
        if _has_content(target):
            return False
        draft.replace(target)
    return True


def _merge(draft: Path, target: Path, written: Sequence[str], offered: Sequence[str]) -> None:
    # With room for the layers and their journal, SQLite can always finish or undo its work.
    size = draft.stat().st_size
    require_room(draft.parent, free=2 * size, file_size=target.stat().st_size + size)
    with uninterrupted(), _opened(target) as database, merging.transaction(database, draft):
        _refuse_clashes(database, target, offered)
        owners = _our_layers(database, offered)
        old = [name for name in owners if owners[name] == _record_name(offered) or name in written]
        for layer in old:
            merging.drop_layer(database, layer)
        for layer in written:
            merging.copy_layer(database, layer)
        _refresh_styles(database, [*old, *written])


def _refresh_styles(database: sqlite3.Connection, layers: Sequence[str]) -> None:
    """Replace our styles of some layers. The user's stay, and so does their choice of a default."""
    has_styles = bool(merging.columns(database, "main", _STYLES))
    if has_styles:
        database.executemany(
            f"DELETE FROM main.{_STYLES} WHERE f_table_name = ? AND styleQML LIKE ?",
            [(layer, f"{qml.MARK}%") for layer in layers],
        )
    if not merging.columns(database, "draft", _STYLES):
        return
    if not has_styles:
        merging.copy_layer(database, _STYLES)
        return
    names = ", ".join(name for name in _STYLE_ROW if name != "useAsDefault")
    database.execute(
        f"""INSERT INTO main.{_STYLES} ({names}, useAsDefault) SELECT {names}, NOT EXISTS (
            SELECT 1 FROM main.{_STYLES} WHERE f_table_name = ours.f_table_name AND useAsDefault
        ) FROM draft.{_STYLES} AS ours"""
    )


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    """An existing file, with SQLite's errors as their causes."""
    require_room(path.parent, free=_WAL_INDEX, file_size=_WAL_INDEX)
    address = f"file:{merging.uri_path(path)}?mode=rw"
    try:
        with closing(
            sqlite3.connect(address, _LOCK_TIMEOUT, isolation_level=None, uri=True)
        ) as database:
            yield database
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # less its detail
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise InputError(
                f"{path} is open elsewhere, and locked. Save your edits and close it in the other "
                "program, or choose another name."
            ) from error
        if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise _not_a_geopackage(path) from error
        raise true_cause(path.parent, path.stat().st_size, str(error)) from error


def _refuse_clashes(database: sqlite3.Connection, path: Path, offered: Sequence[str]) -> None:
    tables = merging.tables(database)
    if not tables >= {"gpkg_contents", "gpkg_spatial_ref_sys"}:
        raise _not_a_geopackage(path)
    theirs = {name.lower() for name in tables - set(_our_layers(database, offered))}
    if clashes := sorted(theirs & {*offered, _record_name(offered)}):
        raise InputError(
            f"{path} has layers of your own named {listing(clashes)}, which would be replaced. "
            "Rename them, or choose another file."
        )


def _our_layers(database: sqlite3.Connection, offered: Sequence[str]) -> dict[str, str]:
    """The layers that this package wrote and may replace, each with the name of its record.

    A layer keeps its description when it is renamed, but whoever renames it means to keep it.
    """
    record_name = _record_name(offered)
    names = {*offered, record_name, *_recorded_layers(database, record_name)}
    rows = database.execute("SELECT table_name, coalesce(description, '') FROM main.gpkg_contents")
    return {
        layer: text.removeprefix(_MARK)
        for layer, text in rows.fetchall()
        if text.startswith(_MARK) and layer in names
    }


def _recorded_layers(database: sqlite3.Connection, record_name: str) -> Collection[str]:
    if not {"name", "value"} <= set(merging.columns(database, "main", record_name)):
        return ()
    rows = database.execute(f"SELECT value FROM main.\"{record_name}\" WHERE name = 'layers'")
    return [layer for (listed,) in rows.fetchall() for layer in str(listed).split(", ")]


def _record_name(layers: Sequence[str]) -> str:
    """Named for the main layer, so that a solution and a study can share a file."""
    return f"{layers[0]}_run"


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _not_a_geopackage(path: Path) -> InputError:
    return InputError(
        f"{path} exists and is not a GeoPackage that can be added to. Choose another name, or "
        "move that file away."
    )
