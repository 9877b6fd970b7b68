"""Excel's binary workbooks, .xlsb. Records have the names that MS-XLSB gives them."""

from collections.abc import Iterator
from enum import IntEnum
from struct import pack, unpack, unpack_from

from cactus_facility.adapter.tables.workbooks.package import Package
from cactus_facility.adapter.tables.workbooks.sheet import (
    ERROR_CODES,
    Cell,
    Merge,
    NumberFormat,
    Sheet,
    number_format,
)

_HIDDEN_ROW = 0x10
_PLAIN = NumberFormat()


class _Brt(IntEnum):
    RowHdr = 0
    CellRk = 2
    CellError = 3
    CellBool = 4
    CellReal = 5
    CellSt = 6
    CellIsst = 7
    FmlaString = 8
    FmlaNum = 9
    FmlaBool = 10
    FmlaError = 11
    SSTItem = 19
    Fmt = 44
    XF = 47
    WbProp = 153
    BundleSh = 156
    MergeCell = 176
    BeginCellXFs = 617


def read_xlsb(package: Package, book: str) -> list[Sheet]:
    """The sheets of the workbook whose main part is `book`."""
    strings = [
        _string(record, 1)
        for part in package.linked(book, "sharedStrings")
        for kind, record in _records(package, part)
        if kind == _Brt.SSTItem
    ]
    links, formats, from_1904, sheets = package.links(book), _formats(package, book), False, []
    for kind, record in _records(package, book):
        if kind == _Brt.WbProp:
            from_1904 = bool(record[0] & 1)
        elif kind == _Brt.BundleSh:
            link = _string(record, 8)
            if link in links and links[link].kind == "worksheet":
                sheet = Sheet(_string(record, 12 + 2 * len(link)), hidden=record[0] != 0)
                _fill(sheet, _records(package, links[link].part), strings, formats, from_1904)
                sheets.append(sheet)
    return sheets


def _fill(
    sheet: Sheet,
    records: Iterator[tuple[int, bytes]],
    strings: list[str],
    formats: dict[int, NumberFormat],
    from_1904: bool,
) -> None:
    row = 1
    for kind, record in records:
        if kind == _Brt.RowHdr:
            row = unpack_from("<I", record)[0] + 1
            if record[11] & _HIDDEN_ROW:
                sheet.hidden_rows.add(row)
        elif kind == _Brt.MergeCell:
            first_row, last_row, column = unpack_from("<III", record)
            sheet.merges.append(Merge(first_row + 1, last_row + 1, column))
        elif _Brt.CellRk <= kind <= _Brt.FmlaError:
            column, style = unpack_from("<IH", record)
            cell = _value(kind, record[8:], strings)
            if isinstance(cell, float):
                cell = formats.get(style, _PLAIN).shown(cell, from_1904=from_1904)
            sheet.put(row, column, cell)


def _value(kind: int, data: bytes, strings: list[str]) -> Cell:
    if kind == _Brt.CellIsst:
        return strings[int(unpack_from("<I", data)[0])]
    if kind in (_Brt.CellReal, _Brt.FmlaNum):
        return float(unpack_from("<d", data)[0])
    if kind in (_Brt.CellSt, _Brt.FmlaString):
        return _string(data, 0)
    if kind in (_Brt.CellBool, _Brt.FmlaBool):
        return bool(data[0])
    if kind in (_Brt.CellError, _Brt.FmlaError):
        return ERROR_CODES.get(data[0], "#VALUE!")
    # An RkNumber: 30 bits of an integer or of a double's upper half, and perhaps in hundredths.
    (bits,) = unpack_from("<i", data)
    number = bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
    return float(number / (100 if bits & 1 else 1))


def _formats(package: Package, book: str) -> dict[int, NumberFormat]:
    codes, numbers = {}, list[int]()
    for part in package.linked(book, "styles"):
        for kind, record in _records(package, part):
            if kind == _Brt.Fmt:
                codes[unpack_from("<H", record)[0]] = _string(record, 2)
            elif kind == _Brt.BeginCellXFs:
                numbers.clear()  # those before were of named styles
            elif kind == _Brt.XF:
                numbers.append(unpack_from("<H", record, 2)[0])
    return {style: number_format(n, codes.get(n)) for style, n in enumerate(numbers)}


def _records(package: Package, part: str) -> Iterator[tuple[int, bytes]]:
    with package.open(part) as stream:
        data = stream.read()
    position = 0
    while position < len(data):
        kind, position = _short_integer(data, position)
        size, position = _short_integer(data, position)
        if position + size > len(data):
            raise ValueError("it ends early")
        yield kind, data[position : position + size]
        position += size


def _short_integer(data: bytes, position: int) -> tuple[int, int]:
    """An integer of seven bits a byte, lowest first, and the position after it."""
    value = 0
    for place in range(4):
        byte = data[position + place]
        value |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            break
    return value, position + place + 1


def _string(record: bytes, position: int) -> str:
    (length,) = unpack_from("<I", record, position)
    return record[position + 4 : position + 4 + 2 * length].decode("utf-16-le", errors="replace")
