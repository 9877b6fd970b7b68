"""What the libraries that read XML leave unchecked or untold."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from cactus_facility.errors import InputError

MOST_DEPTH = 100
_BLOCK_SIZE = 2**20


@dataclass
class Annotations:
    """What editors and Overpass add to OpenStreetMap's XML, and osmium passes over."""

    deleted: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    """The ids of the nodes, ways and relations that JOSM marks with ``action="delete"``."""
    remark: str = ""


def read_annotations(path: Path) -> Annotations:
    """Of a file that is known to be well formed."""
    found = Annotations()
    if not _mentions(path, (b'"delete"', b"'delete'", b"<remark")):
        return found
    remarks: list[str] = []
    parser = expat.ParserCreate()

    def start(name: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" and attributes.get("id", "").lstrip("-").isdigit():
            found.deleted[name].add(int(attributes["id"]))
        parser.CharacterDataHandler = remarks.append if name == "remark" else None

    parser.StartElementHandler = start
    with path.open("rb") as file:
        parser.ParseFile(file)
    found.remark = "".join(remarks)
    return found


def check_nesting(path: Path) -> None:
    """Refuse XML that would overflow the stack, or that entities could swell beyond any size."""
    depth = 0

    def start(_name: str, _attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MOST_DEPTH:
            raise InputError(
                f"its elements are nested more than {MOST_DEPTH} deep, which is the limit. Save "
                "the graph again."
            )

    def end(_name: str) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_declaration: object) -> None:
        raise InputError("it declares XML entities, which are not read. Save the graph again.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = entity
    with path.open("rb") as file:
        parser.ParseFile(file)


def opens_with(path: Path, words: tuple[bytes, ...]) -> bool:
    """Whether the first few thousand bytes of a file hold one of some words."""
    with path.open("rb") as file:
        start = _as_ascii(file.read(4096))
    return any(word in start for word in words)


def _mentions(path: Path, words: tuple[bytes, ...]) -> bool:
    """Searching bytes is many times faster than parsing them."""
    text = b""
    with path.open("rb") as file:
        while block := file.read(_BLOCK_SIZE):
            text = text[-max(map(len, words)) :] + _as_ascii(block)
            if any(word in text for word in words):
                return True
    return False


def _as_ascii(data: bytes) -> bytes:
    """Without its zeros, UTF-16 spells plain words as other encodings do."""
    return data.replace(b"\0", b"")
