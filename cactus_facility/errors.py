"""The error and the warning that bad or doubtful input gets."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from types import FrameType

_MOST_LISTED = 8
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> from cactus_facility.core import Network
    >>> Network([0], [1], [-5.0])
    Traceback (most recent call last):
    cactus_facility.errors.InputError: cost must be zero or more (inf closes a direction): ...
    """


class InputWarning(UserWarning):
    """Input that was used after an adjustment, or that deserves a second look.

    Examples
    --------
    Refuse such input instead:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", InputWarning)
    """


def listing(items: Iterable[object], count: int | None = None, most: int = _MOST_LISTED) -> str:
    """Join items for a message, cut short when long; `count` spares reading them all."""
    if count is None:
        items = list(items)
        count = len(items)
    shown = ", ".join(str(item) for item in islice(items, most))
    return shown if count <= most else f"{shown} and {count - most:,} more"


def row_list(index: Iterable[object], cells: Iterable[object] | None = None) -> str:
    """'row 3' or 'rows 3, 8', with what each holds if that is given."""
    rows = list(index)
    shown = rows if cells is None else map("{} ({})".format, rows, map(_cell_text, cells))
    return f"row{'s' if len(rows) > 1 else ''} {listing(shown, len(rows))}"


def _cell_text(cell: object) -> str:
    is_missing = not isinstance(cell, str) and str(cell) in ("None", "nan", "<NA>", "NaT")
    return "empty" if is_missing else str(cell)[:40]


def plural(count: int, noun: str) -> str:
    """'1 row' or '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def refuse(faults: Sequence[str]) -> None:
    """Raise one error for all the faults, if there are any."""
    if faults:
        heading = [f"{len(faults)} faults:"] if len(faults) > 1 else []
        raise InputError("\n- ".join([*heading, *faults]))


def warn(message: str) -> None:
    """Issue an `InputWarning` from the line that called the package, unless it is collected."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("cactus_facility."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather warnings instead of issuing them. Unlike `catch_warnings`, this is safe in threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Begin the errors raised inside with the file or option that they are about, if any."""
    try:
        yield
    except InputError as error:
        if source and not str(error).startswith(str(source)):
            error.args = (f"{source}: {error}",)
        raise


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option that is not one of its choices."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; use one of {', '.join(map(repr, choices))}.")
