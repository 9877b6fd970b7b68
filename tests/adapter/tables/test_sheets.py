import datetime as dt

import openpyxl
import pytest

import cactus_facility as cf
from tests.adapter.tables.forms import (
    ERRORS,
    HEADER,
    ROWS,
    WORKBOOKS,
    assert_clean,
    links,
    notes,
    ods_parts,
    save,
    workbook,
    zipped,
)

in_every_format = pytest.mark.parametrize("suffix", WORKBOOKS)


@in_every_format
def test_merged_cells_hold_for_each_of_their_rows(suffix):
    rows = [HEADER, ROWS[0], [None, *ROWS[1][1:4]], ROWS[2]]
    demand = cf.read_demand(workbook(suffix, rows, merges=[(1, 2, 0), (1, 2, 4)]))
    assert_clean(demand)
    assert not notes(demand)


@in_every_format
def test_a_header_merged_over_two_rows(suffix):
    rows = [["id", "Place", None, "probability", "weight"], [None, "lon", "lat"], *ROWS]
    assert_clean(cf.read_demand(workbook(suffix, rows, merges=[(0, 1, 0), (0, 1, 3), (0, 1, 4)])))


@in_every_format
def test_error_cells_are_faulty_rows(suffix):
    rows = [HEADER[:3], ["a", 1, 2], *(["b", error, error] for error in ERRORS), ["#REF!", 1, 2]]
    with pytest.raises(cf.InputError) as refusal:
        cf.read_demand(workbook(suffix, rows))
    for row, error in enumerate(ERRORS, 3):
        assert f"{row} ({error})" in str(refusal.value)
    assert "no id in row 8 (#REF!)" in str(refusal.value)


@in_every_format
def test_stray_cells_far_from_the_table(suffix):
    row, column = (65_535, 255) if suffix == ".xls" else (1_048_575, 16_383)
    path = workbook(suffix, [HEADER, *ROWS], strays={(row - 1, 1): 5, (row, column): "x"})
    with pytest.warns(cf.InputWarning, match=rf"stray cells below the table: row {row} \(5\)"):
        demand = cf.read_demand(path)
    assert_clean(demand)
    assert f"without a heading were ignored, in row {row + 1} (x)" in notes(demand)


@in_every_format
def test_numbers_and_dates_are_the_same_ids_as_their_text(suffix):
    day = dt.date(2024, 1, 31)
    rows = [["id", "node"], [2, 0], ["2", 1], [day, 0], ["2024-01-31", 1]]
    assert cf.read_demand(workbook(suffix, rows))["id"].tolist() == [2, 2, day, day]


@in_every_format
def test_hidden_rows_count_with_a_warning(suffix):
    with pytest.warns(cf.InputWarning, match="Hidden or filtered rows .*: row 3"):
        assert_clean(cf.read_demand(workbook(suffix, [HEADER, *ROWS], hidden=[2])))


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def test_sheets_that_only_speak_of_places_and_hidden_ones_are_passed_over():
    book = book_of(
        Notes=[["Latitude and longitude are in WGS 84"]],
        Columns=[["lon", "lat"], ["degrees east of Greenwich", "degrees north"]],
        Old=[HEADER, ROWS[2]],
        Calls=[HEADER, *ROWS],
    )
    book["Old"].sheet_state = "hidden"
    book.save("book.xlsx")
    demand = cf.read_demand("book.xlsx")
    assert_clean(demand)
    assert "Read the sheet Calls, and not Old" in notes(demand)
    assert len(cf.read_demand("book.xlsx|layername=old")) == 1


def test_a_number_that_is_shown_with_zeros_is_that_text():
    book = book_of(Calls=[["id", "node"], [7, 0], ["007", 1], [7, 2]])
    book["Calls"]["A2"].number_format = "000"
    book.save("book.xlsx")
    with pytest.warns(cf.InputWarning, match="kept apart: 007 and 7"):
        assert cf.read_demand("book.xlsx")["id"].tolist() == ["007", "007", 7]


def test_a_formula_without_its_result_is_no_empty_row():
    with pytest.raises(cf.InputError, match=r"row 3 \(#NOT_CALCULATED!\)"):
        cf.read_demand(workbook(".xlsx", [["lon", "lat"], [1, 2], ["=A2", "=B2"]]))


def test_a_workbook_as_other_programs_write_it():
    def text(word):
        return f'<x:c t="inlineStr"><x:is><x:t>{word}</x:t></x:is></x:c>'

    runs = "<x:r><x:t>To</x:t></x:r><x:r><x:t>kyo_x000D_</x:t></x:r><x:rPh><x:t>no</x:t></x:rPh>"
    rows = (
        f"<x:row>{text('id')}{text('node')}</x:row>"
        '<x:row><x:c t="s"><x:v>0</x:v></x:c><x:c><x:f>1+1</x:f><x:v>2</x:v></x:c></x:row>'
        '<x:row><x:c s="0"><x:v>1</x:v></x:c><x:c><x:v>4938271605493827161</x:v></x:c></x:row>'
    )
    space = 'xmlns:x="http://purl.oclc.org/ooxml/spreadsheetml/main" xmlns:r="r"'
    parts = {
        "_rels/.rels": links(officeDocument="/xl/book.xml"),
        "xl/_rels/book.xml.rels": links(
            worksheet="/xl/S.xml", sharedStrings="t.xml", styles="f.xml"
        ),
        "xl/book.xml": f'<x:workbook {space}><x:workbookPr date1904="true"/>'
        '<x:sheet name="A" r:id="worksheet"/></x:workbook>',
        "xl/s.xml": f"<x:worksheet {space}><x:sheetData>{rows}</x:sheetData></x:worksheet>",
        "xl/t.xml": f"<x:sst {space}><x:si>{runs}</x:si></x:sst>",
        "xl/f.xml": '<styleSheet><cellXfs><xf numFmtId="14"/></cellXfs></styleSheet>',
    }
    demand = cf.read_demand(zipped("book.xlsx", parts))
    assert demand["id"].tolist() == ["Tokyo", dt.date(1904, 1, 2)]
    assert demand["node"].tolist() == [2, 4938271605493827161]


def test_repeats_that_would_fill_the_memory():
    row = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="1000"><text:p>x</text:p></table:table-cell></table:table-row>'
    )
    with pytest.raises(cf.InputError, match="50,000,000 cells, which is the limit"):
        cf.read_demand(zipped("book.ods", ods_parts(row)))


def test_a_protected_workbook_is_not_called_damaged():
    manifest = {"META-INF/manifest.xml": "<manifest><encryption-data/></manifest>"}
    zipped("book.ods", ods_parts("") | manifest)
    save("book.xlsx", b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"))
    for name in "book.ods", "book.xlsx":
        with pytest.raises(cf.InputError, match="protected by a password"):
            cf.read_demand(name)
