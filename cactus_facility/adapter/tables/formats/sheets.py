"""The table in a workbook."""

from itertools import islice
from pathlib import Path

import pandas as pd

from cactus_facility.adapter.files.limits import check_cell_count, check_row_count
from cactus_facility.adapter.tables.columns import Asked
from cactus_facility.adapter.tables.formats.cells import Row, Sheet
from cactus_facility.adapter.tables.formats.headers import (
    HEADER_WITHIN,
    Header,
    find_header,
    table_under,
)
from cactus_facility.adapter.tables.formats.workbooks import read_sheets
from cactus_facility.adapter.tables.labels import label_text
from cactus_facility.errors import InputError, listing, note, row_list, warn


class _SheetWithHeader:
    """A sheet with its header."""

    def __init__(self, sheet: Sheet, asked: Asked) -> None:
        self.sheet, self.rows = sheet, sheet.merged_rows()
        head = dict(islice(self.rows.items(), HEADER_WITHIN))
        self.header = find_header(head, asked)
        self.has_places = self.header.has_places(head)


def workbook_has_places(path: Path, name: str | None, asked: Asked) -> bool:
    """Whether a workbook, or the named sheet of it, holds a table of places."""
    return any(sheet.has_places for sheet in _named_sheets(path, name, asked))


def read_workbook(path: Path, name: str | None, asked: Asked) -> pd.DataFrame:
    """The table on the named sheet, or else on the only one that holds places."""
    chosen = _choose(_named_sheets(path, name, asked))
    header = chosen.header
    below = {number: row for number, row in chosen.rows.items() if number >= header.rows.stop}
    check_row_count(len(below))
    check_cell_count(len(below) * len(header.names))
    columns = {column: [row.get(column) for row in below.values()] for column in header.names}
    rows = table_under(header, pd.DataFrame(columns, index=list(below), dtype=object))
    _note_unnamed_cells(below, header)
    hidden = rows.index[rows.index.isin(chosen.sheet.hidden_rows)]
    if len(hidden):
        warn(
            f"Hidden or filtered rows count like the others: {row_list(hidden)}. To leave them "
            "out, copy the visible rows to a sheet of their own."
        )
    return rows


def _named_sheets(path: Path, name: str | None, asked: Asked) -> list[_SheetWithHeader]:
    """The sheets of that name in any letter case, or else all."""
    sheets, wanted = read_sheets(path), label_text(name).casefold()
    found = [s for s in sheets if name is None or label_text(s.name).casefold() == wanted]
    if not sheets:
        raise InputError("no sheet has cells. Save it again.")
    if not found:
        raise InputError(
            f"no sheet {name!r}. It has: {listing((s.name for s in sheets), most=30)}."
        )
    return [_SheetWithHeader(sheet, asked) for sheet in found]


def _choose(sheets: list[_SheetWithHeader]) -> _SheetWithHeader:
    with_places = [one for one in sheets if one.has_places]
    if not with_places:  # the reader of places will say which columns it missed
        return max(sheets, key=lambda one: (one.header.is_certain, len(one.rows)))
    fitting = [one for one in with_places if not one.sheet.hidden] or with_places
    fitting = [one for one in fitting if one.header.is_certain] or fitting
    chosen, *rivals = fitting
    if rivals:
        raise InputError(
            f"the sheets {listing(one.sheet.name for one in fitting)} all hold places. Choose "
            f"one by adding |layername={chosen.sheet.name} to the path."
        )
    if others := [one.sheet.name for one in with_places if one is not chosen]:
        note(
            f"Read the sheet {chosen.sheet.name}, and not {listing(others)}. For another, add "
            "|layername= and its name to the path."
        )
    return chosen


def _note_unnamed_cells(rows: dict[int, Row], header: Header) -> None:
    first = min(header.names)  # to the left of it, pandas and R number the rows
    outside = [
        (number, row[max(extra)])
        for number, row in rows.items()
        if (extra := row.keys() - header.names.keys()) and max(extra) > first
    ]
    if outside:
        note(
            f"Cells without a heading were ignored, in {row_list(*zip(*outside, strict=True))}. To "
            "use a column, give it a name."
        )
