"""Moving layers between GeoPackages with SQLite alone, since GDAL cannot do it in one transaction.

A layer is a table, its triggers, its rows in the catalogs, and maybe an R-tree as its spatial
index. The file that is changed is the schema `main`, and the source is attached as `draft`.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

_CATALOGS = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_extensions")
_ANNOTATIONS = ("gpkg_data_columns", "gpkg_metadata_reference")
_RTREE_TABLES = ("node", "parent", "rowid")
_SYSTEMS = "gpkg_spatial_ref_sys"
_FIRST_OWN_SYSTEM = 100_000  # as GDAL numbers those that have no code


def uri_path(path: Path) -> str:
    """An absolute path as SQLite takes it after `file:`, which allows a server only in the path."""
    address = path.absolute().as_uri().removeprefix("file://")
    return f"//{address}" if address.startswith("/") else f"////{address}"


@contextmanager
def transaction(database: sqlite3.Connection, draft: Path) -> Iterator[None]:
    """Hold the file's lock, with the draft attached. All that is done inside is kept, or none."""
    database.execute("ATTACH ? AS draft", (f"file:{uri_path(draft)}?mode=ro",))
    database.execute("BEGIN EXCLUSIVE")
    with database:
        yield


def tables(database: sqlite3.Connection) -> set[str]:
    """The names that a new table cannot have."""
    rows = database.execute("SELECT name FROM main.sqlite_master WHERE type IN ('table', 'view')")
    return {name for (name,) in rows}


def columns(database: sqlite3.Connection, schema: str, table: str) -> list[str]:
    """A table's columns; none if it does not exist."""
    return [row[1] for row in database.execute(f'PRAGMA {schema}.table_info("{table}")')]


def is_whole(database: sqlite3.Connection, layer: str, rows: int, indexed: bool) -> bool:
    """Whether a layer has all its rows, and GDAL got as far as finishing its index and catalogs."""
    counts = database.execute(  # GDAL 3.9 leaves the count of an empty layer unset
        f'SELECT (SELECT count(*) FROM "{layer}"), coalesce(feature_count, 0) '
        "FROM gpkg_contents JOIN gpkg_ogr_contents USING (table_name) WHERE table_name = ?",
        (layer,),
    ).fetchone()
    if counts != (rows, rows):
        return False
    column = _geometry_column(database, "main", layer)
    if column is None or not indexed:
        return True
    # GDAL adds the index's triggers last, and leaves missing and empty shapes out of it.
    has_triggers = any(
        f"rtree_{layer}_{column}_delete" in sql for sql in _triggers(database, "main", layer)
    )
    (missing,) = database.execute(
        f'SELECT count(*) - (SELECT count(*) FROM "rtree_{layer}_{column}_rowid") FROM "{layer}" '
        f"WHERE substr(hex(substr(\"{column}\", 4, 1)), 1, 1) = '0'"  # the header's flag for empty
    ).fetchone()
    return has_triggers and not missing


def drop_layer(database: sqlite3.Connection, layer: str) -> None:
    """Remove every trace of a layer."""
    if column := _geometry_column(database, "main", layer):
        database.execute(f'DROP TABLE IF EXISTS main."rtree_{layer}_{column}"')
    database.execute(f'DROP TABLE IF EXISTS main."{layer}"')
    for catalog in tables(database).intersection(_CATALOGS + _ANNOTATIONS):
        database.execute(f"DELETE FROM main.{catalog} WHERE table_name = ?", (layer,))


def copy_layer(database: sqlite3.Connection, layer: str) -> None:
    """Copy a layer from the draft."""
    _create_like_draft(database, layer)
    database.execute(f'INSERT INTO main."{layer}" SELECT * FROM draft."{layer}"')
    for catalog in _CATALOGS:
        if names := ", ".join(columns(database, "draft", catalog)):
            if catalog not in tables(database):
                _create_like_draft(database, catalog)
            database.execute(
                f"INSERT INTO main.{catalog} ({names}) "
                f"SELECT {names} FROM draft.{catalog} WHERE table_name = ?",
                (layer,),
            )
    if column := _geometry_column(database, "draft", layer):
        _copy_coordinate_system(database, layer, column)
        _copy_index(database, f"rtree_{layer}_{column}")
    # Last, because they call functions that only a GIS provides.
    for sql in _triggers(database, "draft", layer):
        database.execute(sql)


def _create_like_draft(database: sqlite3.Connection, table: str) -> None:
    query = "SELECT sql FROM draft.sqlite_master WHERE name = ?"
    database.execute(database.execute(query, (table,)).fetchone()[0])


def _triggers(database: sqlite3.Connection, schema: str, layer: str) -> list[str]:
    query = f"SELECT sql FROM {schema}.sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    return [sql for (sql,) in database.execute(query, (layer,))]


def _geometry_column(database: sqlite3.Connection, schema: str, layer: str) -> str | None:
    if not columns(database, schema, "gpkg_geometry_columns"):
        return None
    query = f"SELECT column_name FROM {schema}.gpkg_geometry_columns WHERE table_name = ?"
    row = database.execute(query, (layer,)).fetchone()
    return row[0] if row else None


def _copy_index(database: sqlite3.Connection, rtree: str) -> None:
    """Copy the tables in which an R-tree keeps its nodes: far quicker than building it again."""
    if columns(database, "draft", f"{rtree}_node"):
        _create_like_draft(database, rtree)
        for table in (f"{rtree}_{part}" for part in _RTREE_TABLES):
            database.execute(f'DELETE FROM main."{table}"')
            database.execute(f'INSERT INTO main."{table}" SELECT * FROM draft."{table}"')


def _copy_coordinate_system(database: sqlite3.Connection, layer: str, column: str) -> None:
    """Each file numbers its own systems, so the layer's number may mean another one here."""
    query = "SELECT srs_id FROM draft.gpkg_geometry_columns WHERE table_name = ?"
    (old,) = database.execute(query, (layer,)).fetchone()
    new = _find_system(database, old)
    if new is None:
        new = _add_system(database, old)
    if new != old:
        database.create_function("renumbered", 1, partial(_renumbered, srs_id=new))
        database.execute(f'UPDATE main."{layer}" SET "{column}" = renumbered("{column}")')
        for catalog in "gpkg_contents", "gpkg_geometry_columns":
            update = f"UPDATE main.{catalog} SET srs_id = ? WHERE table_name = ?"
            database.execute(update, (new, layer))


def _find_system(database: sqlite3.Connection, srs_id: int) -> int | None:
    """The file's number for one of the draft's systems, by its EPSG code or its definition."""
    row = database.execute(
        f"""SELECT here.srs_id FROM main.{_SYSTEMS} AS here, draft.{_SYSTEMS} AS there
        WHERE there.srs_id = ? AND upper(here.organization) = upper(there.organization) AND CASE
            WHEN there.organization = 'EPSG' OR there.definition = 'undefined'
            THEN here.organization_coordsys_id = there.organization_coordsys_id
            ELSE here.definition = there.definition END
        ORDER BY here.srs_id != there.srs_id""",
        (srs_id,),
    ).fetchone()
    return row[0] if row else None


def _add_system(database: sqlite3.Connection, srs_id: int) -> int:
    """Copy one of the draft's systems, under its number if that is free. Returns the number."""
    cursor = database.execute(f"SELECT * FROM draft.{_SYSTEMS} WHERE srs_id = ?", (srs_id,))
    system = dict(zip(columns(database, "draft", _SYSTEMS), cursor.fetchone(), strict=True))
    taken = {number for (number,) in database.execute(f"SELECT srs_id FROM main.{_SYSTEMS}")}
    if srs_id in taken:
        system["srs_id"] = max(*taken, _FIRST_OWN_SYSTEM) + 1
    system.setdefault("definition_12_063", "undefined")  # required where an extension has added it
    names = [name for name in columns(database, "main", _SYSTEMS) if name in system]
    values = ", ".join(f":{name}" for name in names)
    database.execute(f"INSERT INTO main.{_SYSTEMS} ({', '.join(names)}) VALUES ({values})", system)
    return int(system["srs_id"])


def _renumbered(shape: bytes | None, srs_id: int) -> bytes | None:
    """Bytes 4 to 7 of a shape hold the number, in the order that the last bit of byte 3 gives."""
    if shape is None:
        return None
    number = srs_id.to_bytes(4, "little" if shape[3] & 1 else "big", signed=True)
    return shape[:4] + number + shape[8:]
