"""The placemarks of a KML file, as Google Earth and My Maps save them.

GDAL reads a placemark's own data only where it was built with libkml, and makes a layer of each
folder. Here the whole file is one layer, and a folder is a part of it.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import geopandas as gpd
import pandas as pd
import shapely

from cactus_facility.adapter.files.limits import check_element_count
from cactus_facility.errors import InputError, listing, note, row_list, warn

_BYTES_AN_ELEMENT = 250
_GROUPS = ("Document", "Folder")
# ArcGIS saves a feature's columns as a table in its description.
_TABLE_ROW = re.compile(r"<tr[^<>]*>\s*<td>([^<]+)</td>\s*<td>([^<]*)</td>\s*</tr>")
_MULTIPLE = {0: shapely.MultiPoint, 1: shapely.MultiLineString, 2: shapely.MultiPolygon}


def kml_folders(path: Path) -> list[str]:
    """The names of the folders that hold placemarks."""
    return _folder_names(list(_placemarks(_parse(path), ())))


def read_kml(path: Path, folder: str | None, *, lines: bool) -> gpd.GeoDataFrame:
    """The placemarks of a file or of one folder: the `lines`, or else the points and polygons."""
    root = _parse(path)
    found = list(_placemarks(root, ()))
    if root.find(".//{*}NetworkLink") is not None:
        if not found:
            raise InputError(
                "it only links to a map that is kept elsewhere. Export the map with its data."
            )
        warn(
            "It also links to places that are kept elsewhere (a NetworkLink), which were not read. "
            "To use them, export the map with its data."
        )
    if folder is not None:
        if folder not in (names := _folder_names(found)):
            raise InputError(f"no folder {folder!r}. It has: {listing(names, most=30)}.")
        found = [(within, placemark) for within, placemark in found if folder in within]
    shapes = [_shapes(placemark, lines=lines) for _, placemark in found]
    rows = gpd.GeoDataFrame(
        pd.DataFrame([_fields(placemark) for _, placemark in found], range(len(found))),
        geometry=[own[0] if own else None for own in shapes],
        crs=4326,
    )
    _add_ids(rows, [placemark.get("id") for _, placemark in found])
    if mixed := [row for row, own in enumerate(shapes, 1) if len(own) > 1]:
        used = "paths" if lines else "polygons, or else their pins,"
        note(
            f"The placemarks in {row_list(mixed)} group shapes of several kinds, and only their "
            f"{used} were used. To use the others too, give each a placemark of its own."
        )

    dimensions = shapely.get_dimensions(rows.geometry.to_numpy())
    other_kind = ((dimensions == 1) != lines) & (dimensions >= 0)
    if other_kind.any() and not other_kind.all():
        warn(
            f"Left out, as {'points or polygons' if lines else 'paths'}: the placemarks in "
            f"{row_list(rows.index[other_kind] + 1)}. To use one, draw it like the others."
        )
        rows = rows[~other_kind]
    folders = pd.Series([within[-1] if within else "" for within, _ in found])[rows.index]
    if folders.nunique() > 1:
        warn(
            f"The folders {listing(folders.unique())} were read together. For one alone, add "
            "|layername= and its name to the path."
        )
        rows = rows if "folder" in rows else rows.assign(folder=folders)
    return rows


def _parse(path: Path) -> Element:
    with path.open("rb") as file:
        check_element_count(file, _BYTES_AN_ELEMENT)
    # Google Earth opens files with space before the declaration, or with an undeclared xsi prefix.
    data = re.sub(rb'\sxsi:schemaLocation="[^"]*"', b"", path.read_bytes().lstrip())
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(str(error)) from error
    if _tag(root) not in ("kml", "Placemark", *_GROUPS):
        raise ValueError(f"it begins with <{_tag(root)}>")
    return root


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _placemarks(
    element: Element, within: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Element]]:
    """Each placemark, with the names of the folders around it."""
    if _tag(element) == "Placemark":
        yield within, element
    elif _tag(element) in ("kml", *_GROUPS):
        name = (element.findtext("{*}name") or "").strip()
        for child in element:
            yield from _placemarks(child, (*within, name) if name else within)


def _folder_names(found: list[tuple[tuple[str, ...], Element]]) -> list[str]:
    return list(dict.fromkeys(name for within, _ in found for name in within))


def _fields(placemark: Element) -> dict[str, str]:
    """The name, the description and the extended data, where they are not blank."""
    fields = {
        "Name": placemark.findtext("{*}name"),
        "description": placemark.findtext("{*}description"),
    }
    for name, text in _TABLE_ROW.findall(fields["description"] or ""):
        if name != "geometry" and text != "&lt;Null&gt;":
            fields[html.unescape(name)] = html.unescape(text)
    for entry in placemark.iterfind("{*}ExtendedData//*"):
        if _tag(entry) in ("Data", "SimpleData") and entry.get("name", "geometry") != "geometry":
            fields[entry.attrib["name"]] = entry.findtext("{*}value", entry.text)
    return {name: text.strip() for name, text in fields.items() if text and text.strip()}


def _add_ids(rows: gpd.GeoDataFrame, own_ids: list[str | None]) -> None:
    """Call each placemark by its own id, or else by its name, unless the data has more to say."""
    columns = [str(name).lower() for name in rows]
    names = rows["Name"] if "Name" in rows and rows["Name"].notna().all() else None
    # Probabilities belong to rows that share something: their ids, or failing those their names.
    by_name = any(name.startswith("prob") for name in columns) and len(set(own_ids)) == len(rows)
    if "id" in columns or (by_name and names is not None and not names.is_unique):
        return
    if all(own_ids):
        rows.insert(0, "id", own_ids)
    elif names is not None and names.is_unique:
        rows.insert(0, "id", names)


def _shapes(placemark: Element, *, lines: bool) -> list[shapely.Geometry]:
    """A placemark's shape of each kind, the one to use first. A faulty placemark has none."""
    parts: dict[int, list[shapely.Geometry]] = {}
    try:
        for element in placemark.iter():
            if _tag(element) == "Point" and (xy := _coordinates(element)):
                parts.setdefault(0, []).append(shapely.Point(xy[0]))
            elif _tag(element) == "LineString":
                parts.setdefault(1, []).append(shapely.LineString(_coordinates(element)))
            elif _tag(element) == "Polygon":
                shell, *holes = (
                    _coordinates(ring)
                    for side in ("outerBoundaryIs", "innerBoundaryIs")
                    for ring in element.iterfind(f"{{*}}{side}/{{*}}LinearRing")
                )
                parts.setdefault(2, []).append(shapely.Polygon(shell, holes))
    except (ValueError, shapely.errors.GEOSException):
        return []
    return [
        shapes[0] if len(shapes) == 1 else _MULTIPLE[dimension](shapes)
        for dimension in ((1, 2, 0) if lines else (2, 0, 1))
        if (shapes := parts.get(dimension))
    ]


def _coordinates(element: Element) -> list[tuple[float, float]]:
    """Tuples of longitude, latitude and perhaps a height, with spaces between them."""
    text = ",".join(part.strip() for part in element.findtext("{*}coordinates", "").split(","))
    tuples = (entry.split(",") for entry in text.split())
    return [(float(lon), float(lat)) for lon, lat, *_ in tuples]
