"""The table in a text file, in any common dialect."""

import _csv
import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from cactus_facility.adapter.files.limits import (
    check_cell_count,
    check_column_count,
    check_line,
    check_row_count,
)
from cactus_facility.adapter.tables.columns import Asked
from cactus_facility.adapter.tables.formats.cells import Row
from cactus_facility.adapter.tables.formats.decoding import decode
from cactus_facility.adapter.tables.formats.headers import (
    HEADER_WITHIN,
    Header,
    find_header,
    table_under,
)
from cactus_facility.adapter.tables.numbers import TEXT
from cactus_facility.errors import InputError, row_list

TEXT_FORMATS = (".csv", ".tsv", ".tab", ".txt")
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]+\n?|\n")
# Exports put an apostrophe before text that a spreadsheet would run as a formula.
_FORMULA_GUARD = r"^'([=+\-@\t\n])"


class _Dialect(NamedTuple):
    """A text file as one delimiter splits it."""

    delimiter: str
    header: Header
    width: int
    """The number of cells in the header, with the empty ones."""
    header_lines: int
    has_places: bool
    is_even: bool
    """Whether none of the first rows is longer than the header."""


class _Body(NamedTuple):
    """The rows below a header."""

    cells: list[pa.ChunkedArray]
    """By column."""
    numbers: pd.Index


def text_has_places(path: Path, encoding: str | None, asked: Asked) -> bool:
    """Whether a text file holds a table of places."""
    return _best_dialect(decode(path, encoding, asked.remedies), asked).has_places


def read_text(path: Path, encoding: str | None, asked: Asked) -> pd.DataFrame:
    """The table in a text file, with every cell as text."""
    text = decode(path, encoding, asked.remedies)
    check_row_count(text.count("\n"))
    dialect = _best_dialect(text, asked)
    cells, numbers = _even_body(text, dialect) or _ragged_body(text, dialect)
    if '"' in text:
        _check_quotes(cells, numbers, dialect)
    trimmed = pa.table({str(column): _trimmed(cells[column]) for column in dialect.header.names})
    body = trimmed.to_pandas(types_mapper=lambda _: TEXT, use_threads=False).rename(columns=int)
    return table_under(dialect.header, body.set_axis(numbers) if len(body) else body)


def _trimmed(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells without padding or an apostrophe before a formula. Empty ones become missing."""
    cells = pc.utf8_trim_whitespace(cells)
    if pc.any(pc.starts_with(cells, "'")).as_py():
        cells = pc.utf8_trim_whitespace(pc.replace_substring_regex(cells, _FORMULA_GUARD, r"\1"))
    return pc.if_else(pc.equal(cells, ""), None, cells)


@contextmanager
def _long_cells() -> Iterator[None]:
    """A polygon as WKT can exceed the csv module's limit on a cell."""
    usual_limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(usual_limit)


def _records(text: str, delimiter: str) -> "_csv.Reader":
    def lines() -> Iterator[str]:
        for line in _LINE.finditer(text):
            check_line(line[0], delimiter)
            yield line[0]

    return csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)


def _best_dialect(text: str, asked: Asked) -> _Dialect:
    dialects, refusals = [], []
    for delimiter in _DELIMITERS:
        try:
            with _long_cells():
                dialects.append(_dialect(text, delimiter, asked))
        except InputError as error:  # the commas of a polygon are too many only if they delimit
            refusals.append(error)
    if refusals and not any(dialect.has_places for dialect in dialects):
        raise refusals[0]
    return max(dialects, key=lambda d: (d.header.is_certain, d.width, d.is_even))


def _dialect(text: str, delimiter: str, asked: Asked) -> _Dialect:
    records = _records(text, delimiter)
    head: dict[int, Row] = {}
    widths, last_line = {}, {}
    for number, record in enumerate(islice(records, 10 * HEADER_WITHIN), 1):
        check_column_count(len(record))
        cells = (re.sub(_FORMULA_GUARD, r"\1", cell.strip()) for cell in record)
        if row := {column: cell for column, cell in enumerate(cells) if cell}:
            head[number], widths[number], last_line[number] = {**row}, len(record), records.line_num
        if len(head) == HEADER_WITHIN:
            break
    header = find_header(head, asked)
    width = max(widths.get(number, 1) for number in header.rows)
    is_even = all(max(row) < width for row in head.values())
    lines = last_line.get(header.rows[-1], 0)
    return _Dialect(delimiter, header, width, lines, header.has_places(head), is_even)


def _even_body(text: str, dialect: _Dialect) -> _Body | None:
    """The rows below the header, read fast; None if they differ in length or have odd quotes."""
    if ' "' in text and re.search(f'[{dialect.delimiter}\n] +"', text):
        return None
    names = [str(column) for column in range(dialect.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode(errors="replace")),
            pyarrow.csv.ReadOptions(
                use_threads=False, skip_rows=dialect.header_lines, column_names=names
            ),
            pyarrow.csv.ParseOptions(
                delimiter=dialect.delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return _Body(table.columns, pd.RangeIndex(len(table)) + dialect.header.rows.stop)


def _ragged_body(text: str, dialect: _Dialect) -> _Body:
    """The rows below the header, one by one."""
    width, header_end = dialect.width, dialect.header.rows[-1]
    rows, overlong = {}, []
    with _long_cells():
        records = enumerate(_records(text, dialect.delimiter), 1)
        for number, record in islice(records, header_end, None):
            if any(cell.strip() for cell in record[width:]):
                overlong.append(number)
            elif any(record):
                rows[number] = record[:width] + [""] * (width - len(record))
                check_cell_count(len(rows) * width)
    if overlong:
        raise InputError(
            f"more cells than the header has, in {row_list(overlong)}. Put quotes around values "
            "that hold the separator, such as numbers with a decimal comma."
        )
    columns = ([row[column] for row in rows.values()] for column in range(width))
    cells = [pa.chunked_array([column], pa.large_string()) for column in columns]
    return _Body(cells, pd.Index(rows, dtype=int))


def _check_quotes(cells: list[pa.ChunkedArray], numbers: pd.Index, dialect: _Dialect) -> None:
    """A quote that is never closed would swallow the rows after it."""
    for column in cells:
        for row in np.flatnonzero(pc.match_substring(column, "\n")):
            cell = column[row].as_py()
            gaps = [line.count(dialect.delimiter) for line in cell.split("\n")[1:]]
            if dialect.width > 2:
                runs_on = dialect.width - 1 in gaps and not cell.rstrip().endswith(")")
            else:  # the lines of an address look like such narrow rows, but end before the file
                runs_on = row == len(numbers) - 1 and cell.endswith("\n") and len(gaps) > 1
            if runs_on:
                raise InputError(
                    f"row {numbers[row]} opens a quote that runs over other rows. Close it."
                )
