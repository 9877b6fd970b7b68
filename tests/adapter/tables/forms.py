"""One small table, and writers of workbooks in each format."""

import datetime as dt
import warnings
from pathlib import Path
from struct import pack
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
import xlwt

import cactus_facility as cf

HEADER = ["id", "lon", "lat", "probability", "weight"]
ROWS = [
    ["Töölö", 24.925, 60.175, 0.25, 2],
    ["Töölö", 24.93, 60.18, 0.75, 2],
    ["007", 24.95, 60.17, 1, 1.5],
]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])
WORKBOOKS = [".xlsx", ".xlsb", ".xls", ".ods"]
ERRORS = {"#DIV/0!": 0x07, "#VALUE!": 0x0F, "#REF!": 0x17, "#NAME?": 0x1D, "#N/A": 0x2A}


class Padded(int):
    """A number that an .xlsb shows with three digits."""


def save(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def read(content, name="demand.csv", **options):
    return cf.read_demand(save(name, content), **options)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cf.InputWarning)
        return function(*arguments, **options)


def notes(demand):
    return " ".join(demand.attrs["notes"])


def assert_clean(demand):
    assert demand["id"].tolist() == ["Töölö", "Töölö", "007"]
    assert demand[["probability", "weight"]].to_numpy().tolist() == [[0.25, 2], [0.75, 2], [1, 1.5]]
    np.testing.assert_allclose(
        demand.get_coordinates(), [row[1:3] for row in ROWS], atol=1e-9, rtol=0
    )
    assert demand.crs == "EPSG:4326"


def zipped(name, members):
    with ZipFile(name, "w", ZIP_DEFLATED) as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return name


def workbook(suffix, rows, *, merges=(), hidden=(), strays=None):
    """A sheet called Calls. Rows count from 0, and a merge is (first row, last row, column)."""
    cells = {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}
    cells = {at: cell for at, cell in sorted((cells | (strays or {})).items()) if cell is not None}
    writer = {".xlsx": _xlsx, ".xlsb": _xlsb, ".xls": _xls, ".ods": _ods}[suffix]
    writer(f"demand{suffix}", cells, merges, hidden)
    return f"demand{suffix}"


def _xlsx(name, cells, merges, hidden):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Calls"
    for (row, column), cell in cells.items():
        sheet.cell(row + 1, column + 1, cell)
    for first, last, column in merges:
        sheet.merge_cells(None, first + 1, column + 1, last + 1, column + 1)
    for row in hidden:
        sheet.row_dimensions[row + 1].hidden = True
    book.save(name)


def _xls(name, cells, merges, hidden):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Calls", cell_overwrite_ok=True)
    for first, last, column in merges:
        sheet.merge(first, last, column, column)
    for (row, column), cell in cells.items():
        if cell in ERRORS:
            sheet.row(row).set_cell_error(column, ERRORS[cell])
        else:
            shown = "DD.MM.YYYY" if isinstance(cell, dt.date) else "General"
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str=shown))
    for row in hidden:
        sheet.row(row).hidden = True
    book.save(name)


def _by_row(cells):
    rows = {}
    for (row, column), cell in cells.items():
        rows.setdefault(row, {})[column] = cell
    return rows


def _ods(name, cells, merges, hidden):
    def skip(kind, unit, count):
        return f'<table:table-{kind} table:number-{unit}-repeated="{count}"/>' * (count > 0)

    spans = {(first, column): last - first + 1 for first, last, column in merges}
    xml, next_row = "", 0
    for row, filled in _by_row(cells).items():
        visibility = "collapse" if row in hidden else "visible"
        xml += skip("row", "rows", row - next_row)
        xml += f'<table:table-row table:visibility="{visibility}">'
        next_row, next_column = row + 1, 0
        for column, cell in filled.items():
            kind = f'"float" office:value="{0 if cell in ERRORS else cell}"'
            if isinstance(cell, dt.date):
                kind = f'"date" office:date-value="{cell}"'
            elif isinstance(cell, str) and cell not in ERRORS:
                kind = '"string"'
            xml += skip("cell", "columns", column - next_column)
            xml += f'<table:table-cell table:number-rows-spanned="{spans.get((row, column), 1)}" '
            xml += (
                f"office:value-type={kind}><text:p>{escape(str(cell))}</text:p></table:table-cell>"
            )
            next_column = column + 1
        xml += skip("cell", "columns", 16384 - next_column) + "</table:table-row>"
    zipped(name, ods_parts(xml + skip("row", "rows", 2**20 - next_row)))


def ods_parts(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Calls">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }


def _record(kind, data=b""):
    def short(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return short(kind) + short(len(data)) + data


def _wide(text):
    data = text.encode("utf-16-le")
    return pack("<I", len(data) // 2) + data


def links(**targets):
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    listed = (
        f'<Relationship Id="{k}" Type="{kinds}/{k}" Target="{v}"/>' for k, v in targets.items()
    )
    return f"<Relationships>{''.join(listed)}</Relationships>"


def _xlsb(name, cells, merges, hidden):
    sheet, strings = _record(129) + _record(148, bytes(16)) + _record(145), []
    for row, filled in _by_row(cells).items():
        sheet += _record(0, pack("<IIHBB", row, 0, 300, 0, 0x10 * (row in hidden)) + bytes(5))
        for column, cell in filled.items():
            at = pack("<II", column, {dt.date: 1, Padded: 2}.get(type(cell), 0))
            if isinstance(cell, dt.date):
                sheet += _record(5, at + pack("<d", (cell - dt.date(1899, 12, 30)).days))
            elif cell in ERRORS:
                sheet += _record(3, at + bytes([ERRORS[cell]]))
            elif isinstance(cell, str):
                sheet += _record(7, at + pack("<I", len(strings)))
                strings.append(_record(19, b"\0" + _wide(cell)))
            elif abs(cell) < 1e6 and round(cell * 100) / 100 == cell:
                sheet += _record(2, at + pack("<i", round(cell * 100) << 2 | 3))
            else:
                sheet += _record(5, at + pack("<d", cell))
    sheet += _record(146)
    sheet += b"".join(_record(176, pack("<IIII", a, b, c, c)) for a, b, c in merges) + _record(130)
    styles = b"".join(_record(47, pack("<HH", 0, number) + bytes(12)) for number in (0, 14, 164))
    listed = _record(156, pack("<II", 0, 1) + _wide("worksheet") + _wide("Calls"))
    parts = {
        "_rels/.rels": links(officeDocument="xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": links(
            worksheet="worksheets/sheet1.bin",
            sharedStrings="sharedStrings.bin",
            styles="styles.bin",
        ),
        "xl/workbook.bin": _record(131) + _record(143) + listed + _record(144) + _record(132),
        "xl/worksheets/sheet1.bin": sheet,
        "xl/sharedStrings.bin": _record(159, pack("<II", *[len(strings)] * 2)) + b"".join(strings),
        "xl/styles.bin": _record(615, pack("<I", 1))
        + _record(44, pack("<H", 164) + _wide("000"))
        + _record(616)
        + _record(617, pack("<I", 3))
        + styles
        + _record(618),
    }
    zipped(name, parts)
