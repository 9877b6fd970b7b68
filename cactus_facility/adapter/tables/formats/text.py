"""The table in a text file, in any common dialect."""

import _csv
import codecs
import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from cactus_facility.adapter.files.limits import (
    check_cell_count,
    check_column_count,
    check_line,
    check_row_count,
)
from cactus_facility.adapter.tables.columns import Asked, Remedies
from cactus_facility.adapter.tables.formats.cells import Row
from cactus_facility.adapter.tables.formats.headers import (
    HEADER_WITHIN,
    Header,
    find_header,
    table_under,
)
from cactus_facility.adapter.tables.numbers import TEXT
from cactus_facility.errors import InputError, row_list, warn

TEXT_FORMATS = (".csv", ".tsv", ".tab", ".txt")
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]+\n?|\n")
# Exports put an apostrophe before text that a spreadsheet would run as a formula.
_FORMULA_GUARD = r"^'([=+\-@\t\n])"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MARKUP = re.compile(r"\s*<(!doctype|\?xml|html|table|meta|head)\b", re.IGNORECASE)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")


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


def text_has_places(path: Path, encoding: str | None, asked: Asked) -> bool:
    """Whether a text file holds a table of places."""
    return _best_dialect(_decode(path, encoding, asked.remedies), asked).has_places


def read_text(path: Path, encoding: str | None, asked: Asked) -> pd.DataFrame:
    """The table in a text file, with every cell as text."""
    text = _decode(path, encoding, asked.remedies)
    check_row_count(text.count("\n"))
    dialect = _best_dialect(text, asked)
    body = _even_body(text, dialect)
    if body is None:
        body = _ragged_body(text, dialect)
    if '"' in text:
        _check_quotes(body, dialect)
    trimmed = {column: _trimmed(body[column]) for column in dialect.header.names}
    return table_under(dialect.header, pd.DataFrame(trimmed))


def _trimmed(cells: pd.Series) -> pd.Series:
    """Cells without padding or an apostrophe before a formula. Empty ones become missing."""
    cells = cells.str.strip()
    if cells.str.startswith("'").any():
        cells = cells.str.replace(_FORMULA_GUARD, r"\1", regex=True).str.strip()
    return cells.mask(cells == "")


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


def _even_body(text: str, dialect: _Dialect) -> pd.DataFrame | None:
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
    body = table.to_pandas(types_mapper=lambda _: TEXT, use_threads=False).rename(columns=int)
    return body.set_axis(body.index + dialect.header.rows.stop)


def _ragged_body(text: str, dialect: _Dialect) -> pd.DataFrame:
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
    return pd.DataFrame(rows.values(), pd.Index(rows, dtype=int), range(width), TEXT)


def _check_quotes(body: pd.DataFrame, dialect: _Dialect) -> None:
    """A quote that is never closed would swallow the rows after it."""
    for _, cells in body.items():
        for row, cell in cells[cells.str.contains("\n", regex=False)].items():
            gaps = [line.count(dialect.delimiter) for line in cell.split("\n")[1:]]
            if dialect.width > 2:
                runs_on = dialect.width - 1 in gaps and not cell.rstrip().endswith(")")
            else:  # the lines of an address look like such narrow rows, but end before the file
                runs_on = row == body.index[-1] and cell.endswith("\n") and len(gaps) > 1
            if runs_on:
                raise InputError(f"row {row} opens a quote that runs over other rows. Close it.")


def _decode(path: Path, encoding: str | None, remedies: Remedies) -> str:
    """The text of a file, with every line ending turned into a newline."""
    data = path.read_bytes()
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 3:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise InputError(
                f"not readable as {encoding} ({error}). To read it, {remedies.encoding}."
            ) from error
        # Files that were joined or edited hold both, so what is UTF-8 is still read as that.
        text = _NOT_UTF8.sub(_as_windows, data.decode(errors="surrogateescape"))
        if "\0" not in text:
            warn(
                "It is not UTF-8, and was read as Windows-1252. If names look wrong, "
                f"{remedies.encoding}."
            )
    if "\0" in text:
        raise InputError("not a text table. If it is a spreadsheet, give it its own extension.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if _MARKUP.match(text):
        raise InputError(
            "it is a web page or XML, not a text table. If it shows the table, open it in a "
            "spreadsheet and save it as .xlsx; if not, download it again."
        )
    return text


def _as_windows(found: re.Match[str]) -> str:
    # Five bytes have no meaning in this code page; dropping them could merge two ids.
    return found[0].encode(errors="surrogateescape").decode("cp1252", errors="backslashreplace")
