"""Numbers as people type them, and the faults found among a table's cells."""

from contextlib import suppress

import numpy as np
import pandas as pd

from cactus_facility.core.arrays import Floats
from cactus_facility.errors import row_list, warn

_GAP = "[ '\u00a0\u202f\u2019]"
_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}


class NumberReader:
    """Reads the numeric columns of one table, and gathers their faults.

    ``1,234`` may be above a thousand or below two. The other values of its column decide that,
    failing those the columns read before it, and failing those the user.
    """

    def __init__(self, decimal: str | None = None) -> None:
        self.faults: list[str] = []
        self._stated = decimal
        self._seen: set[str] = set()

    def read(
        self, column: pd.Series, low: float = -np.inf, high: float = np.inf, *, small: bool = False
    ) -> Floats:
        """The values of a column. Those known to be `small` have no thousands."""
        is_text = np.zeros(len(column), dtype=bool)
        if not pd.api.types.is_numeric_dtype(column):
            is_text[:] = [isinstance(cell, str) for cell in column.to_numpy(object)]
        values = np.full(len(column), np.nan)
        values[~is_text] = _floats(column[~is_text])
        if is_text.any():
            values[is_text] = self._from_text(column[is_text].astype("string"), small=small)
        bad = ~(np.isfinite(values) & (values >= low) & (values <= high))
        if bad.any():
            limits = (
                f" from {low:g} to {high:g}" if high < np.inf else ", zero or more," * (low == 0)
            )
            rows = row_list(column.index[bad], column[bad].to_numpy(object))
            self.faults.append(
                f"{column.name!r} needs a number{limits} in {rows}. Mend or remove those rows."
            )
        return values

    def _from_text(self, text: pd.Series, *, small: bool) -> Floats:
        if "," not in {self._stated, *self._seen}:
            with suppress(ValueError):  # most columns need none of what follows
                values: Floats = text.to_numpy(object).astype(float)
                self._decimal_mark(text.iloc[:100].str.strip(), small=small)
                return values
        text = text.str.strip().str.replace("\u2212", "-").str.strip("'\u00b0")
        spaced = text.str.fullmatch(rf"[-+]?\d{{1,3}}({_GAP}\d{{3}})+([.,]\d*)?")
        text = text.mask(spaced, text[spaced].str.replace(_GAP, "", regex=True))
        percent = text.str.endswith("%").to_numpy(bool)
        text = text.str.rstrip("% \u00a0\u202f")
        decimal = self._stated or self._decimal_mark(text, small=small)
        grouped = _is_grouped(text, _OTHER[decimal]) & (not small)
        text = text.mask(grouped, text.str.replace(_OTHER[decimal], ""))
        # A stray value with the other mark is unambiguous when that cannot mark thousands.
        values = _floats(text.str.replace(",", "."))
        return values / np.where(percent, 100, 1)

    def _decimal_mark(self, text: pd.Series, *, small: bool) -> str:
        proven, doubtful = set(), {}
        for mark in _NAMES:
            marked = text[text.str.contains(mark, regex=False)]
            grouped = _is_grouped(marked, mark) & (not small)
            plain = marked.str.fullmatch(rf"[-+]?\d+[{mark}]\d+")
            if not grouped.all():
                proven.add(mark)
            if (grouped & ~plain).any():
                proven.add(_OTHER[mark])
            if (grouped & plain).any():
                doubtful[mark] = marked[grouped & plain]
        evidence = proven or self._seen or ({"."} if "," not in doubtful else set())
        self._seen |= proven
        if not doubtful:
            return "," if _is_grouped(text, ".").any() and not small else "."
        mark, example = next(iter(doubtful.items()))
        where = f"{text.name!r} has {example.iloc[0]} in row {example.index[0]}"
        if len(evidence) != 1:
            self.faults.append(
                f"{where}, where the {_NAMES[mark]} may mark decimals or thousands. Say which is "
                "the decimal mark with decimal= (--decimal)."
            )
            return mark
        (decimal,) = evidence
        if _OTHER[decimal] in doubtful:
            example = doubtful[_OTHER[decimal]]
            warn(
                f"{text.name!r} has {example.iloc[0]} in row {example.index[0]}. Its "
                f"{_NAMES[_OTHER[decimal]]} was taken to mark thousands, since other numbers have "
                f"a decimal {_NAMES[decimal]}. If that is wrong, type them all alike."
            )
        return decimal


def _is_grouped(text: pd.Series, mark: str) -> pd.Series:
    return text.str.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{_OTHER[mark]}]\d*)?")


def _floats(column: pd.Series) -> Floats:
    if pd.api.types.is_datetime64_any_dtype(column):
        return np.full(len(column), np.nan)
    try:
        # Unlike to_numeric, this rounds correctly, so a saved fraction comes back the same.
        return np.asarray(column.to_numpy(object).astype(float))
    except (TypeError, ValueError):
        return np.asarray(pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan))
