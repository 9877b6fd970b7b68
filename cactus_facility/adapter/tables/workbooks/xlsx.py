"""Excel's XML workbooks, .xlsx and .xlsm (ECMA-376, SpreadsheetML)."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import Element

from cactus_facility.adapter.tables.workbooks.package import Package, local_name
from cactus_facility.adapter.tables.workbooks.sheet import (
    NOT_CALCULATED,
    Cell,
    Merge,
    NumberFormat,
    Sheet,
    number_format,
    whole_day,
)

_TRUE = ("1", "true")
_DIGITS = "0123456789"
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_PLAIN = NumberFormat()


def read_xlsx(package: Package, book: str) -> list[Sheet]:
    """The sheets of the workbook whose main part is `book`."""
    links, parts, from_1904 = package.links(book), [], False
    for name, element in package.elements(book, "workbookPr", "sheet"):
        about = {local_name(key): value for key, value in element.items()}
        if name == "workbookPr":
            from_1904 |= about.get("date1904") in _TRUE
        elif about.get("id") in links and links[about["id"]].kind == "worksheet":
            sheet = Sheet(about["name"], hidden=about.get("state", "visible") != "visible")
            parts.append((sheet, links[about["id"]].part))
    strings = [
        _text(element)
        for part in package.linked(book, "sharedStrings")
        for _, element in package.elements(part, "si")
    ]
    cells = _CellReader(strings, _formats(package, book), from_1904)
    for sheet, part in parts:
        _fill(sheet, package, part, cells)
    return [sheet for sheet, _ in parts]


@dataclass(frozen=True)
class _CellReader:
    strings: list[str]
    formats: dict[str | None, NumberFormat]
    from_1904: bool

    def read(self, cell: Element) -> Cell | None:
        """The value of a ``c`` element that has children."""
        kind, namespace = cell.get("t", "n"), cell.tag[:-1]
        if kind == "inlineStr":
            return "".join(map(_text, cell.findall(namespace + "is")))
        value = cell.findtext(namespace + "v")
        if not value:
            has_formula = cell.find(namespace + "f") is not None
            return NOT_CALCULATED if has_formula and kind != "str" else None
        if kind == "n":
            try:
                number = int(value) if value.isdigit() else float(value)
            except ValueError:
                return value
            return self.formats.get(cell.get("s"), _PLAIN).shown(number, from_1904=self.from_1904)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return value in _TRUE
        if kind == "d" and value[4:5] == "-":
            return whole_day(dt.datetime.fromisoformat(value))
        return value  # an error, or the text that a formula gave


def _fill(sheet: Sheet, package: Package, part: str, cells: _CellReader) -> None:
    row = 0
    for name, element in package.elements(part, "row", "mergeCell"):
        if name == "mergeCell":
            first, _, last = element.attrib["ref"].replace("$", "").partition(":")
            sheet.merges.append(Merge(_row(first), _row(last or first), _column(first)))
            continue
        # A row or a cell that does not say where it is follows the one before it.
        row, column = int(element.get("r") or row + 1), -1
        if element.get("hidden") in _TRUE:
            sheet.hidden_rows.add(row)
        for cell in element:
            place = cell.get("r")
            column = _column_number(place.rstrip(_DIGITS)) if place else column + 1
            if len(cell):
                sheet.put(row, column, cells.read(cell))


def _formats(package: Package, book: str) -> dict[str | None, NumberFormat]:
    """The format of each style, by the text with which a cell refers to it."""
    codes, numbers = {}, []
    for part in package.linked(book, "styles"):
        for name, group in package.elements(part, "numFmts", "cellXfs"):
            if name == "numFmts":
                codes = {int(entry.attrib["numFmtId"]): entry.get("formatCode") for entry in group}
            else:
                numbers = [int(style.get("numFmtId", 0)) for style in group]
    return {str(style): number_format(n, codes.get(n)) for style, n in enumerate(numbers)}


def _text(string: Element) -> str:
    """A string, whole or in runs, without the phonetic guide that may follow it."""
    runs = [child for child in string if local_name(child.tag) != "rPh"]
    pieces = (piece for run in runs for piece in run.iter() if local_name(piece.tag) == "t")
    text = "".join(piece.text or "" for piece in pieces)
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)


def _row(place: str) -> int:
    return int(place[len(place.rstrip(_DIGITS)) :])


def _column(place: str) -> int:
    return _column_number(place.rstrip(_DIGITS))


@lru_cache(maxsize=2**14)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"no column is called {letters[:20]!r}")
    places = enumerate(reversed(letters.upper()))
    return int(sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in places)) - 1
