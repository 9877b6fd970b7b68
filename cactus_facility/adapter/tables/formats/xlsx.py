"""Excel's XML workbooks, .xlsx and .xlsm, read by openpyxl."""

import re
import warnings
from io import BytesIO
from typing import IO
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import REL_NS, SHEET_MAIN_NS

from cactus_facility.adapter.tables.formats.cells import Cell, Merge, NumberFormat, Sheet
from cactus_facility.adapter.tables.numbers import NOT_CALCULATED

_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS,
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS,
}


def read_xlsx(archive: ZipFile) -> list[Sheet]:
    """The sheets of a workbook."""
    with warnings.catch_warnings(action="ignore"):  # of what openpyxl could not save again
        reader = ExcelReader(_with_usual_namespaces(archive), read_only=True, keep_links=False)
        reader.read()
        sheets = []
        for about, link in reader.parser.find_sheets():
            if link.Type.endswith("/worksheet"):
                sheets.append(Sheet(about.name, hidden=about.state not in (None, "visible")))
                with reader.archive.open(link.target) as xml:
                    _SheetParser(xml, reader).fill(sheets[-1])
    return sheets


def _with_usual_namespaces(archive: ZipFile) -> IO[bytes] | None:
    """The workbook's file, or a copy that openpyxl can read if it is "Strict Open XML"."""
    if b"purl.oclc.org" not in archive.read("_rels/.rels"):
        return archive.fp
    copy = BytesIO()
    with ZipFile(copy, "w") as translated:
        for name in archive.namelist():
            data = archive.read(name)
            for strict, usual in _STRICT_NAMESPACES.items():
                data = data.replace(strict, usual.encode())
            translated.writestr(name, data)
    return copy


class _SheetParser(WorkSheetParser):  # type: ignore[misc]
    """The parser behind openpyxl's read-only sheets, which do not show merges or hidden rows."""

    def __init__(self, xml: IO[bytes], reader: ExcelReader) -> None:
        super().__init__(xml, reader.shared_strings, data_only=True)
        codes = dict(enumerate(reader.wb._number_formats, BUILTIN_FORMATS_MAX_SIZE))
        self._formats = {
            number: NumberFormat.of(style.numFmtId, codes.get(style.numFmtId))
            for number, style in enumerate(reader.wb._cell_styles)
        }
        self._from_1904 = reader.wb.epoch == MAC_EPOCH
        # openpyxl reports this setting as true where the file does not have it.
        settings = reader.archive.read(reader.parser.workbook_part_name)
        self._awaits_calculation = bool(re.search(rb"fullCalcOnLoad=.(1|true)", settings))

    def fill(self, sheet: Sheet) -> None:
        """Add the cells, the hidden rows and the merges to a sheet."""
        for row, cells in self.parse():
            for column, cell in cells:
                sheet.put(row, column, cell)
            if self.row_dimensions.pop(str(row), {}).get("hidden") in ("1", "true"):
                sheet.hidden_rows.add(row)
        for merged in self.merged_cells.mergeCell if self.merged_cells else ():
            sheet.merges.append(Merge(merged.min_row, merged.max_row, merged.min_col - 1))

    def parse_cell(self, element: Element) -> tuple[int, Cell | None]:
        """The column of a cell, and what it shows."""
        cell = super().parse_cell(element)
        value, is_formula = cell["value"], element.find(FORMULA_TAG) is not None
        # XlsxWriter stores 0 for every formula, and leaves it to Excel to calculate them.
        lacks_result = value is None or (value == 0 and self._awaits_calculation)
        if is_formula and lacks_result and element.get("t") != "str":
            value = NOT_CALCULATED
        elif isinstance(value, str):
            value = value.replace("_x000D_", "\r")  # openpyxl leaves this escape as it is
        elif cell["data_type"] == "n" and value is not None and cell["style_id"] in self._formats:
            value = self._formats[cell["style_id"]].shown(value, from_1904=self._from_1904)
        return cell["column"] - 1, value
