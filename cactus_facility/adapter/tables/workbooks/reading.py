"""From a workbook in any format to its sheets."""

import struct
import zlib
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile, ZipFile

from cactus_facility.adapter.files.limits import Allowance
from cactus_facility.adapter.tables.workbooks import ods
from cactus_facility.adapter.tables.workbooks.package import Package
from cactus_facility.adapter.tables.workbooks.sheet import Sheet
from cactus_facility.adapter.tables.workbooks.xlsb import read_xlsb
from cactus_facility.adapter.tables.workbooks.xlsx import read_xlsx
from cactus_facility.errors import InputError

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PROTECTED = "it is protected by a password. Save a copy without one."
_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ParseError, struct.error, LookupError, ValueError, OverflowError),
)


def is_workbook(path: Path) -> bool:
    """Whether a file begins like a workbook. Exports often bear the wrong extension."""
    return _start(path) in (_ZIP, _COMPOUND_FILE)


def read_sheets(path: Path) -> list[Sheet]:
    """The sheets of a workbook."""
    try:
        return _read_zipped(path) if _start(path) == _ZIP else _read_compound(path)
    except (InputError, RecursionError):
        raise
    except _DAMAGE as error:
        raise InputError(f"not a whole spreadsheet ({error}). Save it again.") from error


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _read_zipped(path: Path) -> list[Sheet]:
    with ZipFile(path) as archive:
        package = Package(archive, Allowance(path.stat().st_size))
        if ods.MANIFEST in package and list(package.elements(ods.MANIFEST, "encryption-data")):
            raise InputError(_PROTECTED)
        if ods.CONTENT in package:
            return ods.read_ods(package)
        if "_rels/.rels" not in package:
            raise InputError("it is a zip archive, and no workbook. Give it the extension .zip.")
        book = package.linked("", "officeDocument")[0]
        return read_xlsb(package, book) if book.endswith(".bin") else read_xlsx(package, book)


def _read_compound(path: Path) -> list[Sheet]:
    from cactus_facility.adapter.tables.workbooks.xls import read_xls

    try:
        return read_xls(path)
    except ValueError as error:
        # A protected .xlsx is a compound file too, with a stream of this name.
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
            raise InputError(_PROTECTED) from error
        raise
