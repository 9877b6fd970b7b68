"""OpenDocument spreadsheets, .ods."""

import datetime as dt
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cactus_facility.adapter.files.limits import check_cell_count
from cactus_facility.adapter.tables.numbers import is_error
from cactus_facility.adapter.tables.workbooks.package import Package
from cactus_facility.adapter.tables.workbooks.sheet import (
    NOT_CALCULATED,
    Cell,
    Merge,
    NumberFormat,
    Sheet,
    whole_day,
)

CONTENT = "content.xml"
MANIFEST = "META-INF/manifest.xml"
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_SPACES = (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break")


def read_ods(package: Package) -> list[Sheet]:
    """The sheets of a workbook."""
    sheets, sheet, hidden_styles = [], Sheet(""), set()
    row, cell_count = 1, 0
    for name, element in package.elements(CONTENT, "style", "table-row", "table"):
        if name == "style":
            if any(part.get(_TABLE + "display") == "false" for part in element):
                hidden_styles.add(element.get(_STYLE + "name"))
        elif name == "table":  # its rows have come before it
            sheet.name = element.get(_TABLE + "name", "")
            sheet.hidden = element.get(_TABLE + "style-name", "") in hidden_styles
            sheets.append(sheet)
            sheet, row = Sheet(""), 1
        else:
            # Equal rows and cells are written once, with a count. Only filled ones are repeated.
            rows = range(row, row + _count(element, "number-rows-repeated"))
            for columns, cell, spanned in _filled_cells(element):
                cell_count += (rows.stop - rows.start) * (columns.stop - columns.start)
                check_cell_count(cell_count)
                for number in rows:
                    for column in columns:
                        sheet.put(number, column, cell)
                if spanned > 1:
                    sheet.merges.append(Merge(row, row + spanned - 1, columns.start))
            if row in sheet.rows and element.get(_TABLE + "visibility", "visible") != "visible":
                sheet.hidden_rows.update(rows)
            row = rows.stop
    return sheets


def _filled_cells(row: Element) -> Iterator[tuple[range, Cell, int]]:
    """The columns of each filled cell, its value, and the number of rows that it spans."""
    column = 0
    for element in row:
        columns = range(column, column + _count(element, "number-columns-repeated"))
        if element.tag == _TABLE + "table-cell" and (cell := _value(element)) != "":
            yield columns, cell, _count(element, "number-rows-spanned")
        column = columns.stop


def _value(cell: Element) -> Cell:
    shown = "\n".join(map(_text, cell.findall(_TEXT + "p"))).strip()
    kind = cell.get(_OFFICE + "value-type")
    if is_error(shown):  # its value may be given as 0
        return shown
    if kind in ("float", "percentage", "currency"):
        padded_to = len(shown) if re.fullmatch(r"0\d+", shown) else 0
        return NumberFormat(padded_to=padded_to).shown(float(cell.attrib[_OFFICE + "value"]))
    if kind == "date":
        return whole_day(dt.datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"]))
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value", "").lower() == "true"
    if kind is None and not len(cell) and cell.get(_TABLE + "formula"):
        return NOT_CALCULATED
    return shown or cell.get(_OFFICE + "string-value", "").strip()


def _text(element: Element) -> str:
    if element.tag in _SPACES:
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(_TABLE + name, 1)))
