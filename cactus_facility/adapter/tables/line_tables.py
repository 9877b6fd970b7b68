"""Roads that come as a plain table, with their lines as WKT, WKB or GeoJSON in a column."""

from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from cactus_facility.adapter.tables.columns import Asked, matching
from cactus_facility.adapter.tables.formats.text import TEXT_FORMATS, read_text
from cactus_facility.adapter.tables.numbers import NumberReader
from cactus_facility.adapter.tables.places.place_text import read_cells
from cactus_facility.adapter.tables.places.shapes import stated_crs
from cactus_facility.errors import InputError, listing, note, refuse

__all__ = ["TEXT_FORMATS", "read_text_layer", "with_lines"]

_SAMPLE = 50


def read_text_layer(path: Path) -> gpd.GeoDataFrame:
    """The lines of a text table. Columns that hold only numbers become numeric, as in a GIS."""
    rows = with_lines(read_text(path, None, Asked()))
    for name in rows.columns.drop(rows.active_geometry_name).drop_duplicates(keep=False):
        text = rows[name].astype(object).where(rows[name].notna(), None)
        if not rows[name].str.match(r"0\d").any():  # a code such as 007 is text
            with suppress(ValueError):
                rows[name] = pd.to_numeric(
                    text.replace(r"^(-?\d+),(\d\d?|\d{4,})$", r"\1.\2", regex=True)
                )
    return rows


def with_lines(rows: pd.DataFrame) -> gpd.GeoDataFrame:
    """The table with its column of lines as the geometry. Only an SRID gives it a system."""
    names = [name for name in rows.columns.drop_duplicates(keep=False) if _has_lines(rows[name])]
    if not names:
        raise InputError(
            f"no column holds lines, as WKT or WKB. It has: {listing(rows, most=30)}. Check that "
            "the roads come before the demand."
        )
    name = (matching(names, "wkt") or names)[0]
    if len(names) > 1:
        note(f"Of the columns {listing(names)}, the lines in {name!r} were read.")
    found = read_cells(rows[name].to_numpy(object))
    numbers = NumberReader()
    numbers.fault(rows[name], rows[name].notna().to_numpy() & pd.isna(found.shapes), "a line")
    refuse(numbers.faults)
    others = rows.drop(columns=[name, "geometry"], errors="ignore")
    return gpd.GeoDataFrame(others, geometry=found.shapes, crs=stated_crs(name, found))


def _has_lines(column: pd.Series) -> bool:
    shapes = read_cells(column.dropna().iloc[:_SAMPLE].to_numpy(object)).shapes
    return bool((shapely.get_dimensions(shapes) == 1).any())
