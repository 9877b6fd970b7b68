"""The error and the warning that bad or doubtful input gets."""

from collections.abc import Iterable, Sequence
from itertools import islice

_MOST_LISTED = 8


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


def plural(count: int, noun: str) -> str:
    """'1 row' or '1,200 rows'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def refuse(faults: Sequence[str], source: str | None = None) -> None:
    """Raise one error for all the faults, if there are any."""
    if len(faults) == 1:
        raise InputError(f"{source}: {faults[0]}" if source else faults[0])
    if faults:
        heading = f"{source or 'The input'} has {len(faults)} faults:"
        raise InputError("\n- ".join([heading, *faults]))


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option that is not one of its choices."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; use one of {', '.join(map(repr, choices))}.")
