"""The workbooks of Excel 97 to 2003, .xls, read by xlrd."""

import io
from pathlib import Path

import xlrd  # type: ignore[import-untyped]

from cactus_facility.adapter.tables.formats.cells import (
    ERROR_CODES,
    Cell,
    Merge,
    NumberFormat,
    Sheet,
)


def read_xls(path: Path) -> list[Sheet]:
    """The sheets of a workbook."""
    book = xlrd.open_workbook(
        file_contents=path.read_bytes(),
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
    )
    codes = {number: entry.format_str for number, entry in book.format_map.items()}
    formats = {
        style: NumberFormat.of(xf.format_key, codes.get(xf.format_key))
        for style, xf in enumerate(book.xf_list)
    }
    sheets = []
    for stored in book.sheets():
        sheet = Sheet(stored.name, hidden=stored.visibility != 0)
        sheet.merges = [Merge(top + 1, end, left) for top, end, left, _ in stored.merged_cells]
        sheet.hidden_rows = {row + 1 for row, about in stored.rowinfo_map.items() if about.hidden}
        for row in range(stored.nrows):
            for column, cell in enumerate(stored.row(row)):
                sheet.put(row + 1, column, _value(cell, formats, from_1904=bool(book.datemode)))
        sheets.append(sheet)
    return sheets


def _value(cell: xlrd.sheet.Cell, formats: dict[int, NumberFormat], *, from_1904: bool) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return formats.get(cell.xf_index, NumberFormat()).shown(cell.value, from_1904=from_1904)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return ERROR_CODES.get(cell.value, "#VALUE!")
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else str(cell.value)
