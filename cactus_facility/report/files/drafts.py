"""A file is written as a draft beside its target, and takes the target's place only when whole."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from cactus_facility.errors import InputError
from cactus_facility.report.files.signals import before_termination

_BLOCK = 2**20


@contextmanager
def drafting(target: Path, suffix: str) -> Iterator[Path]:
    """A path named like the target, in a folder that is removed whatever happens.

    Writers go by the `suffix`, which the target may lack if it was reached through a link.
    """
    folder = target.with_name(f".draft-{secrets.token_hex(6)}")
    remove = partial(shutil.rmtree, folder, ignore_errors=True)
    with explaining_failure(target), before_termination(remove):
        try:
            folder.mkdir()
            yield folder / f"{target.stem}{suffix}"
        finally:
            remove()


@contextmanager
def replacing(target: Path, suffix: str) -> Iterator[Path]:
    """A draft of a single file, which takes the target's place if all goes well."""
    with drafting(target, suffix) as draft:
        yield draft
        make_ready(draft, target)
        draft.replace(target)


def make_ready(draft: Path, target: Path) -> None:
    """Force a draft onto the disk, which may only now be found full, with the target's mode."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)


@contextmanager
def explaining_failure(target: Path) -> Iterator[None]:
    """Turn the system's errors into one that names the file, the cause and the remedy."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error).rstrip(".")
        if error.errno == errno.EFBIG:
            remedy = "Raise the limit on a file's size (ulimit -f), or choose another disk."
        elif error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = "Free some space, or choose another disk."
        elif isinstance(error, PermissionError):
            remedy = "Close any program that has it open, or choose another place."
        else:
            remedy = "Choose another name, place or format."
        raise InputError(
            f"{target} could not be written ({cause}), and nothing was changed. {remedy}"
        ) from error


def true_cause(folder: Path, size: int, reported: str) -> OSError:
    """Find out why a write of up to `size` bytes failed, by trying another of that size.

    GDAL and SQLite do not pass on the system's reason. If the trial succeeds, their report stands.
    """
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            for _ in range(size // _BLOCK + 1):
                probe.write(bytes(_BLOCK))
            probe.flush()
            os.fsync(probe.fileno())
    except OSError as error:
        return error
    return OSError(reported)


def require_room(folder: Path, free: int, file_size: int) -> None:
    """Raise the system's own error unless so many bytes are free, and a file may be so large."""
    usage = shutil.disk_usage(folder)
    if usage.total and usage.free < free:  # some network drives report no size at all
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if os.name == "posix":  # where `ulimit -f` applies, and an empty file of any size is free
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.truncate(file_size)
