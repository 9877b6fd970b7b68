"""Folders, zip and tar archives and compressed files, all seen as a set of named members."""

import bz2
import errno
import gzip
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from cactus_facility.adapter.files.file_names import first_bytes
from cactus_facility.adapter.files.limits import MOST_MEMBERS, Allowance
from cactus_facility.errors import InputError

ZIP = (".zip", ".kmz")
TAR = (".tar",)
COMPRESSED = (".gz", ".gzip", ".tgz", ".bz2", ".xz")
PACKED = (*ZIP, *TAR, *COMPRESSED)

_DECOMPRESSORS: dict[bytes, Callable[..., IO[bytes]]] = {
    b"\x1f\x8b": gzip.open,  # type: ignore[dict-item]
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError)
_CHUNK = 2**22


class Folder:
    """The files in a folder and below it."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self.names = _limited(
            PurePosixPath(Path(folder, name).relative_to(root).as_posix())
            for folder, _, names in os.walk(root)
            for name in names
        )

    def fetch(self, names: list[PurePosixPath]) -> Path:
        """The folder in which these files lie."""
        return self._root / names[0].parent


class Archive:
    """The members of a packed file. `cleanup` deletes those that were unpacked."""

    def __init__(self, path: Path, allowance: Allowance, cleanup: ExitStack) -> None:
        self._suffix, self._allowance, self._cleanup = path.suffix.lower(), allowance, cleanup
        self._open: dict[PurePosixPath, Callable[[], IO[bytes]]] = {}
        self._sizes: dict[PurePosixPath, int] = {}
        with self._explaining_faults():
            if self._suffix in ZIP:
                self._list_zip(path)
            elif self._suffix in TAR:
                self._list_tar(path)
            else:
                self._list_compressed(path)
        self.names = _limited(self._open)

    def fetch(self, names: list[PurePosixPath]) -> Path:
        """Unpack members into one new folder, ignoring their paths, which could lead anywhere."""
        self._allowance.spend(sum(self._sizes.get(name, 0) for name in names))
        with self._explaining_faults():
            scratch = self._cleanup.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
            folder = Path(scratch, "unpacked.gdb" if is_geodatabase(names) else "unpacked")
            folder.mkdir()
            for name in names:
                with self._open[name]() as packed, (folder / name.name).open("wb") as plain:
                    while chunk := packed.read(_CHUNK):
                        if name not in self._sizes:
                            self._allowance.spend(len(chunk))
                        plain.write(chunk)
        return folder

    def _list_zip(self, path: Path) -> None:
        archive = self._cleanup.enter_context(zipfile.ZipFile(path))
        for member in archive.infolist():
            if member.flag_bits & 1:
                raise InputError("it is protected by a password. Unpack it, and name the file.")
            if not member.filename.endswith(("/", "\\")):
                name = PurePosixPath(member.filename.replace("\\", "/"))
                self._open[name] = partial(archive.open, member)
                self._sizes[name] = member.file_size

    def _list_tar(self, path: Path) -> None:
        archive = self._cleanup.enter_context(tarfile.open(path, "r:"))  # noqa: SIM115
        for member in islice(archive, MOST_MEMBERS + 1):
            if member.isfile():
                name = PurePosixPath(member.name)
                self._open[name] = partial(archive.extractfile, member)  # type: ignore[assignment]
                self._sizes[name] = member.size

    def _list_compressed(self, path: Path) -> None:
        # Browsers unpack some downloads and keep their names, so the first bytes decide.
        start = first_bytes(path)
        known = (opener for mark, opener in _DECOMPRESSORS.items() if start.startswith(mark))
        opener = next(known, open)
        name = PurePosixPath(f"{path.stem}.tar" if self._suffix == ".tgz" else path.stem)
        self._open[name] = lambda: opener(path, "rb")

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except NotImplementedError as error:
            raise InputError(
                f"it is packed in a way that cannot be read here ({error}). Unpack it, and name "
                "the file."
            ) from error
        except (*_DAMAGE, OSError, ValueError) as error:
            if getattr(error, "errno", None) not in (None, errno.EINVAL):
                raise InputError(
                    f"it cannot be unpacked into the folder for temporary files ({error}). Make "
                    "room there, or unpack it elsewhere."
                ) from error
            raise InputError(
                f"not a whole {self._suffix} file ({error}). Save or download it again."
            ) from error


def is_geodatabase(names: Iterable[PurePosixPath]) -> bool:
    """Whether these are the files of an Esri File Geodatabase."""
    return any(name.suffix.lower() == ".gdbtable" for name in names)


def _limited(names: Iterable[PurePosixPath]) -> list[PurePosixPath]:
    listed = sorted(islice(names, MOST_MEMBERS + 1))
    if len(listed) > MOST_MEMBERS:
        raise InputError(
            f"it holds more than {MOST_MEMBERS:,} files, which is the limit. Name the one to read."
        )
    return listed
