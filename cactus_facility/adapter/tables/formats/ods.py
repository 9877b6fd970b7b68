"""What calamine leaves out of an OpenDocument spreadsheet, .ods."""

import re
from io import BytesIO
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from cactus_facility.adapter.files.limits import check_cell_count
from cactus_facility.adapter.tables.formats.cells import Merge, Sheet
from cactus_facility.adapter.tables.numbers import NOT_CALCULATED, is_error

_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_WORTH_PARSING = re.compile(
    rb"rows-spanned|:visibility=|:formula=|time-value|>(#|Err:|0\d)"
    rb"|<table:table-cell(?![^>]*value-type)[^>]*(?<!/)>"
)


def complete_ods(sheets: list[Sheet], archive: ZipFile) -> list[Sheet]:
    """Add the merges, the hidden rows, and the cells that show something else than their value."""
    content = archive.read("content.xml")
    if not _WORTH_PARSING.search(content):
        return sheets
    number, row = 0, 1
    for _, element in iterparse(BytesIO(content)):
        if element.tag == _TABLE + "table" and element.get(_TABLE + "name") is not None:
            number, row = number + 1, 1
        elif element.tag == _TABLE + "table-row" and number < len(sheets):
            # Equal rows and equal cells are written once, with a count.
            rows = range(row, row + _count(element, "rows-repeated"))
            _complete_rows(sheets[number], rows, element)
            row = rows.stop
            element.clear()
    return sheets


def _complete_rows(sheet: Sheet, rows: range, element: Element) -> None:
    if rows.start in sheet.rows and element.get(_TABLE + "visibility", "visible") != "visible":
        sheet.hidden_rows.update(rows)
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if (spanned := _count(cell, "rows-spanned")) > 1:
            sheet.merges.append(Merge(rows.start, rows.start + spanned - 1, columns.start))
        shown = "\n".join("".join(line.itertext()) for line in cell.findall("{*}p")).strip()
        if cell.get(_TYPE) is None and not len(cell) and cell.get(_TABLE + "formula"):
            shown = NOT_CALCULATED
        if cell.tag == _TABLE + "covered-table-cell":  # a merge hides what it holds
            for row in rows if shown else ():
                for column in columns:
                    sheet.rows.get(row, {}).pop(column, None)
        elif (
            is_error(shown)
            or re.fullmatch(r"0\d+", shown)
            or (shown and cell.get(_TYPE) in (None, "time"))
        ):
            check_cell_count(len(rows) * len(columns))
            for row, column in product(rows, columns):
                sheet.put(row, column, shown)


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{name}", 1)))
