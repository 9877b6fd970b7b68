"""From the bytes of a text file to its text."""

import codecs
import re
from pathlib import Path

from cactus_facility.adapter.tables.remedies import Remedies
from cactus_facility.errors import InputError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MARKUP = re.compile(r"\s*<(!doctype|\?xml|html|table|meta|head)\b", re.IGNORECASE)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")


def decode(path: Path, encoding: str | None, remedies: Remedies) -> str:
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
