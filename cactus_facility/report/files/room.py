"""Whether a folder has room. GDAL and SQLite do not pass on why the system refused a write."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_BLOCK = 2**20


def true_cause(folder: Path, size: int, reported: str) -> OSError:
    """Why a file of up to `size` bytes failed: what the system says to another, or as reported."""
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
