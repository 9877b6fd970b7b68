"""Tables as people save them: text in any common dialect, spreadsheets and GIS layers."""

import codecs
import csv
import io
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from cactus_facility.adapter.files import (
    GIS_FORMATS,
    check_geometry_column,
    opened,
    read_layer,
)
from cactus_facility.adapter.files.layers import lost_its_geometry
from cactus_facility.adapter.files.limits import check_row_count
from cactus_facility.core.arrays import Floats
from cactus_facility.errors import InputError, listing, row_list, warn

IsHeader = Callable[[Sequence[str]], bool]

_TEXT = (".csv", ".tsv", ".tab", ".txt")
_SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 100


class Points(NamedTuple):
    """A column of points, as coordinates."""

    column: Any
    xy: Floats
    crs: CRS | None


@dataclass(frozen=True)
class Table:
    """Rows, indexed as the user counts them, and the file that they came from."""

    rows: pd.DataFrame
    path: Path | None = None
    points: Points | None = None
    """What the geometry column held, if `packed` emptied it."""

    def packed(self) -> "Table":
        """The table for a worker: points are far cheaper to send as coordinates than as shapes."""
        name = getattr(self.rows, "active_geometry_name", None)
        if name is None:
            return self
        shapes = self.rows[name].to_numpy()
        xy = shapely.get_coordinates(shapes)
        is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
        if not is_point.all() or len(xy) < len(shapes):  # an empty point has no coordinates
            return self
        rows = pd.DataFrame(self.rows).copy(deep=False)
        rows[name], rows.attrs = False, self.rows.attrs
        return Table(rows, self.path, Points(name, xy, self.rows.crs))

    def column(self, name: Any) -> pd.Series:
        """A column as the user gave it."""
        if self.points and name == self.points.column:
            return pd.Series(shapely.points(self.points.xy), self.rows.index, name=name)
        return self.rows[name]


def open_table(
    source: Any, is_header: IsHeader, layer: str | None = None, encoding: str | None = None
) -> Table:
    """A table from a path, a (Geo)DataFrame, or geometries."""
    if isinstance(source, Table):
        return source
    if isinstance(source, shapely.Geometry):
        source = [source]
    if isinstance(source, list | tuple) and all(map(shapely.is_geometry, source)):
        source = gpd.GeoSeries(list(source))
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        check_row_count(len(source))
        origin = source.attrs.get("path")
        # With no geometries left, as after to_wkt, its other columns can still place the rows.
        if lost_its_geometry(source) and not len(source.select_dtypes("geometry").columns):
            source = pd.DataFrame(source)
        check_geometry_column(source)
        return Table(source, origin and Path(origin))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A {type(source).__name__} cannot be read as a table. Pass a DataFrame, a "
            "GeoDataFrame or a path."
        )
    with opened(source, (*_TEXT, *_SPREADSHEETS, *GIS_FORMATS), layer) as file:
        path, suffix, layer = file.path, file.suffix, file.layer
        if suffix in _TEXT:
            rows = _read_text(_decode(path, encoding), is_header)
        elif suffix in _SPREADSHEETS:
            rows = _read_sheet(path, layer, is_header)
        elif suffix in GIS_FORMATS:
            rows = read_layer(path, layer, ("Point", "Polygon", "Unknown"))
            rows = rows.reset_index(drop=rows.index.names == [None])
            rows.index = rows.index + 1
        else:
            formats = ", ".join([*_TEXT, *_SPREADSHEETS, *GIS_FORMATS])
            raise InputError(f"not a known format for a table, which are {formats}.")
    return Table(rows, file.origin)


def _decode(path: Path, encoding: str | None) -> str:
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 3:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(
                f"not readable as {encoding} ({error}). Save it again as UTF-8, or give the right "
                "encoding= (--encoding)."
            ) from error
        # Five bytes have no meaning in this code page; dropping them could merge two ids.
        text = data.decode("cp1252", errors="backslashreplace")
        if "\0" not in text:
            warn(
                f"{path.name} is not UTF-8, and was read as Windows-1252. If names look wrong, "
                "give its encoding= (--encoding), such as cp1250."
            )
    if "\0" in text:
        raise InputError("not a text table. If it is a spreadsheet, give it its own extension.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _read_text(text: str, is_header: IsHeader) -> pd.DataFrame:
    check_row_count(text.count("\n") or text.count("\r"))
    # A polygon as WKT can exceed the csv module's limit on a cell.
    usual_limit = csv.field_size_limit(2**31 - 1)
    try:
        options = []
        for delimiter in _DELIMITERS:
            head = list(islice(_records(text, delimiter), _HEADER_WITHIN))
            row = _header_row(head, is_header)
            width = max(map(len, head), default=0) if row is None else len(head[row])
            options.append((row is not None, width, delimiter))
        _, width, delimiter = max(options, key=lambda option: option[:2])
        records = list(_records(text, delimiter))
    finally:
        csv.field_size_limit(usual_limit)
    # A quote that is never closed would swallow the rows after it.
    for number, record in enumerate(records if '"' in text else (), 1):
        for cell in record:
            swallowed = (line.count(delimiter) == width - 1 > 1 for line in cell.split("\n")[1:])
            if "\n" in cell and any(swallowed) and not cell.rstrip().endswith(")"):
                raise InputError(f"row {number} opens a quote that runs over other rows. Close it.")
    return _frame(records, is_header)


def _records(text: str, delimiter: str) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)


def _read_sheet(path: Path, name: str | None, is_header: IsHeader) -> pd.DataFrame:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if name is not None and name not in book.sheet_names:
            raise InputError(f"no sheet {name!r}. It has: {listing(book.sheet_names, most=30)}.")
        sheets = {
            title: book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in ([name] if name is not None else book.sheet_names)
        }
    except CalamineError as error:
        raise InputError(f"not a whole spreadsheet ({error}). Save it again.") from error
    fitting = [title for title, rows in sheets.items() if _header_row(rows, is_header) is not None]
    if len(fitting) > 1:
        raise InputError(
            f"the sheets {listing(fitting)} all hold places. Choose one with layer= "
            "(--demand-layer)."
        )
    records = sheets[fitting[0]] if fitting else max(sheets.values(), key=len)
    check_row_count(len(records))
    # A spreadsheet has no integers, but the id 7 should not become 7.0.
    return _frame(
        [
            [int(c) if isinstance(c, float) and c.is_integer() else c for c in row]
            for row in records
        ],
        is_header,
    )


def _names(record: Sequence[Any]) -> list[str]:
    return [str(cell).strip().strip("\ufeff\u200b") for cell in record]


def _header_row(records: Sequence[Sequence[Any]], is_header: IsHeader) -> int | None:
    """The fullest row that names places; a title may mention them too."""
    head = list(map(_names, records[:_HEADER_WITHIN]))
    rows = [row for row, names in enumerate(head) if is_header(names)]
    return max(rows, key=lambda row: sum(map(bool, head[row])), default=None)


def _frame(records: Sequence[Sequence[Any]], is_header: IsHeader) -> pd.DataFrame:
    """The rows under the header, without the empty ones."""
    if not records:
        raise InputError("no rows. Save it again.")
    header = _header_row(records, is_header)
    if header is None:  # the caller will then say which columns it missed among these
        widths = [sum(map(bool, _names(record))) for record in records[:_HEADER_WITHIN]]
        header = widths.index(max(widths))
    names = _names(records[header])
    columns = list(zip_longest(names, *records[header + 1 :], fillvalue=""))
    cells = np.empty((len(records) - header - 1, len(columns)), dtype=object)
    for number, column in enumerate(columns):
        cells[:, number] = [c.strip() or None if isinstance(c, str) else c for c in column[1:]]
    rows = pd.DataFrame(cells, range(header + 2, len(records) + 1), dtype=object)
    filled = rows.notna()
    overlong = rows.index[filled.iloc[:, len(names) :].any(axis=1)]
    if len(overlong):
        raise InputError(
            f"more cells than the header has, in {row_list(overlong)}. Put quotes around values "
            "that hold the separator, such as numbers with a decimal comma."
        )
    named = [column for column, name in enumerate(names) if name]
    rows = rows.loc[filled.any(axis=1), named]
    return rows.set_axis([names[column] for column in named], axis=1)
