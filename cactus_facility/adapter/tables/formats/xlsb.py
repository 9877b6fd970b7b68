"""What calamine leaves out of a binary workbook, .xlsb. The records are those of MS-XLSB."""

import posixpath
from collections.abc import Iterator
from struct import unpack_from
from xml.etree import ElementTree
from zipfile import ZipFile

from cactus_facility.adapter.tables.formats.cells import ERROR_CODES, Merge, NumberFormat, Sheet

_ROW, _FORMAT, _STYLE, _SHEET, _MERGE, _BEGIN_CELL_STYLES = 0, 44, 47, 156, 176, 617
_CELLS, _SHORT_CELLS, _ERROR_CELLS = range(1, 12), range(12, 19), (3, 11, 14)
_HIDDEN_ROW = 0x10


def complete_xlsb(sheets: list[Sheet], archive: ZipFile) -> list[Sheet]:
    """Add the merges, the hidden rows, the error cells and the zeros that formats show."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    parts = {link.get("Id"): posixpath.join("xl", link.attrib["Target"]) for link in links}
    by_name, formats = {sheet.name: sheet for sheet in sheets}, _formats(archive)
    for kind, record in _records(archive, "xl/workbook.bin"):
        if kind == _SHEET and (link := _string(record, 8)) in parts:
            name = _string(record, 12 + 2 * len(link))
            if name in by_name:
                _complete(by_name[name], _records(archive, parts[link].lstrip("/")), formats)
    return sheets


def _complete(
    sheet: Sheet, records: Iterator[tuple[int, bytes]], formats: dict[int, NumberFormat]
) -> None:
    row, column = 1, -1
    for kind, record in records:
        if kind == _ROW:
            row, column = unpack_from("<I", record)[0] + 1, -1
            if record[11] & _HIDDEN_ROW:
                sheet.hidden_rows.add(row)
        elif kind == _MERGE:
            top, bottom, left = unpack_from("<III", record)
            sheet.merges.append(Merge(top + 1, bottom + 1, left))
        elif kind in _CELLS or kind in _SHORT_CELLS:
            # A short cell does not state its column, because it follows the cell before it.
            start = 4 if kind in _CELLS else 0
            column = unpack_from("<I", record)[0] if start else column + 1
            if kind in _ERROR_CELLS:
                sheet.put(row, column, ERROR_CODES.get(record[start + 4], "#VALUE!"))
            elif number_format := formats.get(unpack_from("<H", record, start)[0]):
                number = sheet.rows.get(row, {}).get(column)
                if type(number) is int:
                    sheet.put(row, column, number_format.shown(number))


def _formats(archive: ZipFile) -> dict[int, NumberFormat]:
    """The format of each style that has one of its own."""
    codes, numbers = {}, list[int]()
    if "xl/styles.bin" in archive.namelist():
        for kind, record in _records(archive, "xl/styles.bin"):
            if kind == _FORMAT:
                codes[unpack_from("<H", record)[0]] = _string(record, 2)
            elif kind == _BEGIN_CELL_STYLES:
                numbers.clear()  # those before it belong to named styles
            elif kind == _STYLE:
                numbers.append(unpack_from("<H", record, 2)[0])
    return {style: NumberFormat.of(n, codes[n]) for style, n in enumerate(numbers) if n in codes}


def _records(archive: ZipFile, part: str) -> Iterator[tuple[int, bytes]]:
    data, position = archive.read(part), 0
    while position < len(data):
        kind, position = _short_integer(data, position)
        size, position = _short_integer(data, position)
        if position + size > len(data):
            raise ValueError("it ends early")
        yield kind, data[position : position + size]
        position += size


def _short_integer(data: bytes, position: int) -> tuple[int, int]:
    """An integer of seven bits a byte, lowest first, and the position after it."""
    if data[position] < 0x80:
        return data[position], position + 1
    higher, end = _short_integer(data, position + 1)
    return data[position] & 0x7F | higher << 7, end


def _string(record: bytes, position: int) -> str:
    (length,) = unpack_from("<I", record, position)
    return record[position + 4 : position + 4 + 2 * length].decode("utf-16-le", errors="replace")
