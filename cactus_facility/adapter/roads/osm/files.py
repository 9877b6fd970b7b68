"""OpenStreetMap's PBF and XML files, which osmium copies into OPL."""

import mmap
import tempfile
from pathlib import Path
from xml.parsers import expat

import osmium

from cactus_facility.adapter.roads.osm.extract import (
    ROUTABLE,
    Extract,
    read_opl,
    refuse_partial_reply,
)
from cactus_facility.errors import InputError


def read_osm_file(path: Path) -> Extract:
    """The roads of a file, without what was deleted or replaced by a later version."""
    is_pbf = path.suffix.lower() == ".pbf"
    # Left to itself, osmium knows extensions in lower case only, and takes some names for URLs.
    file = osmium.io.File(str(path.resolve()), "pbf" if is_pbf else "osm")
    with tempfile.TemporaryDirectory() as folder:
        text = Path(folder, "objects.opl")
        try:
            if is_pbf and _is_plain(file):
                _copy_roads(file, text)
                with text.open("rb") as objects:
                    extract = read_opl(objects)
                if extract.node.min(initial=0) >= 0:  # osmium's index holds no negative id
                    return extract
            _copy_everything(file, text)
        except InputError:
            raise
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"not a whole OpenStreetMap file ({error}). Download it again."
            ) from error
        deleted, remark = ([], "") if is_pbf else _read_annotations(path)
        refuse_partial_reply(remark)
        with text.open("rb") as objects:
            return read_opl(objects, deleted)


def _is_plain(file: osmium.io.File) -> bool:
    """Whether a PBF file has one version of each object, and its coordinates on the nodes."""
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    features = [header.get(f"pbf_optional_feature_{number}") for number in range(8)]
    return not header.has_multiple_object_versions and "LocationsOnWays" not in features


def _writer(text: Path) -> osmium.SimpleWriter:
    target = osmium.io.File(str(text), "opl,add_metadata=version,locations_on_ways=true")
    return osmium.SimpleWriter(target, overwrite=True)


def _copy_roads(file: osmium.io.File, text: Path) -> None:
    """Copy barriers, signals, turn restrictions, and the possible roads with coordinates."""
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    roads = osmium.filter.KeyFilter("highway", *dict(ROUTABLE))
    roads.enable_for(osmium.osm.WAY)
    restrictions = osmium.filter.TagFilter(("type", "restriction"))
    restrictions.enable_for(osmium.osm.RELATION)
    with _writer(text) as writer:
        # Nodes get a pass of their own, because they may come after the ways.
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, places, osmium.filter.KeyFilter("barrier", "highway"), writer)
        with osmium.io.Reader(file, osmium.osm.WAY | osmium.osm.RELATION) as reader:
            osmium.apply(reader, roads, restrictions, places, writer)


def _copy_everything(file: osmium.io.File, text: Path) -> None:
    """Copy all objects, since any may be a later version of a road or of one of its nodes."""
    with _writer(text) as writer, osmium.io.Reader(file) as reader:
        osmium.apply(reader, writer)


def _read_annotations(path: Path) -> tuple[list[str], str]:
    """What osmium skips in XML: the objects that JOSM marks as deleted, and Overpass's remark."""
    words = ('"delete"', "'delete'", "<remark")
    signs = [
        word.encode(encoding) for word in words for encoding in ("utf-8", "utf-16-le", "utf-16-be")
    ]
    # Searching bytes is many times faster than parsing them.
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if all(data.find(sign) < 0 for sign in signs):
            return [], ""
    deleted, remarks, parser = list[str](), list[str](), expat.ParserCreate()

    def start(name: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" and attributes.get("id", "").lstrip("-").isdigit():
            deleted.append(name[0] + attributes["id"])
        parser.CharacterDataHandler = remarks.append if name == "remark" else None

    parser.StartElementHandler = start
    with path.open("rb") as file:
        parser.ParseFile(file)
    return deleted, "".join(remarks)
