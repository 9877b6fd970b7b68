"""The parts of a zipped workbook."""

import posixpath
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from cactus_facility.adapter.files.limits import MOST_OTHER_ELEMENTS, Allowance, check_element_count
from cactus_facility.errors import InputError

_BYTES_AN_ELEMENT = 64
_SAVE_AS_CSV = "Save the columns that are needed as CSV."


class Link(NamedTuple):
    """A relationship of an Office part: its kind, such as 'styles', and the part it leads to."""

    kind: str
    part: str


class Package:
    """Parts by their name, in which letter case does not count."""

    def __init__(self, archive: ZipFile, allowance: Allowance) -> None:
        self._archive, self._allowance = archive, allowance
        self._members = {
            member.filename.replace("\\", "/").lower(): member for member in archive.infolist()
        }

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._members

    def open(self, part: str) -> IO[bytes]:
        """The bytes of a part."""
        member = self._members[part.lower()]
        self._allowance.spend(member.file_size)
        return self._archive.open(member)

    def elements(self, part: str, *names: str) -> Iterator[tuple[str, Element]]:
        """The elements with these names, in any namespace. Each is emptied once it is seen."""
        wanted: dict[str, str | None] = {}
        others = 0
        with self.open(part) as stream:
            check_element_count(stream, _BYTES_AN_ELEMENT, _SAVE_AS_CSV)
            stream.seek(0)
            for _, element in ElementTree.iterparse(stream):
                tag = element.tag
                if tag not in wanted:
                    wanted[tag] = local_name(tag) if local_name(tag) in names else None
                name = wanted[tag]
                others = 0 if name and len(element) else others + 1
                if others > MOST_OTHER_ELEMENTS:
                    raise InputError(
                        f"it has more than {MOST_OTHER_ELEMENTS:,} XML elements outside its "
                        f"filled rows, which is the limit. {_SAVE_AS_CSV}"
                    )
                if name:
                    yield name, element
                    element.clear()

    def links(self, part: str) -> dict[str, Link]:
        """The relationships of a part, by their id. Those of '' are the package's own."""
        folder, name = posixpath.split(part)
        listed = self.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        return {
            link.attrib["Id"]: Link(
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for _, link in listed
        }

    def linked(self, part: str, kind: str) -> list[str]:
        """The parts of one kind that a part leads to."""
        links = self.links(part).values()
        return [link.part for link in links if link.kind == kind and link.part in self]


def local_name(tag: str) -> str:
    """The name of an element or an attribute, without its namespace."""
    return tag.rpartition("}")[2]
