"""Opening files: the checks that all get, and the GIS formats."""

import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from cactus_facility.adapter.files.containers import OpenedFile
from cactus_facility.adapter.files.limits import check_row_count
from cactus_facility.adapter.files.paths import existing_file
from cactus_facility.errors import InputError, listing

PARQUET = (".parquet", ".geoparquet")
GIS_FORMATS = (
    ".gpkg",
    ".shp",
    ".geojson",
    ".json",
    ".fgb",
    ".zip",
    ".gml",
    ".kml",
    ".gdb",
    *PARQUET,
)


def check_geometry_column(rows: Any) -> None:
    """Refuse a GeoDataFrame whose geometry column was renamed or overwritten behind its back."""
    if lost_its_geometry(rows):
        raise InputError(
            f"the geometry column {rows.active_geometry_name!r} is gone or holds no geometries. "
            "Name the right one with .set_geometry(column)."
        )


def lost_its_geometry(rows: Any) -> bool:
    """Whether a GeoDataFrame names a geometry column that is none."""
    name = getattr(rows, "active_geometry_name", None)
    return name is not None and str(getattr(rows.get(name), "dtype", "")) != "geometry"


def has_layer(file: OpenedFile, kinds: tuple[str, ...]) -> bool:
    """Whether a GIS file has the layer asked for, or else one with a fitting kind of geometry."""
    import pyogrio

    if file.suffix in PARQUET:
        return True
    try:
        layers = dict(pyogrio.list_layers(file.path))
    except RuntimeError:
        return file.suffix != ".json"  # reading it will say what is wrong
    if file.layer is not None:
        return file.layer in layers
    return any(kind and any(k in kind for k in kinds) for kind in layers.values())


def read_layer(path: Path, layer: str | None, kinds: tuple[str, ...]) -> Any:
    """A layer of a GIS file. With none named, the only one whose geometry is of a fitting kind."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import GEOSException

    try:
        if path.suffix.lower() in PARQUET:
            return _read_parquet(path)
        if path.suffix.lower() == ".shp":
            _check_shapefile(path)
        with warnings.catch_warnings():
            # Rows that share an id are what uncertain points are, and heights are of no concern.
            warnings.filterwarnings("ignore", "Several features with id|Measured .M. geometry")
            layer = _choose_layer(dict(pyogrio.list_layers(path)), layer, kinds)
            check_row_count(pyogrio.read_info(path, layer=layer)["features"])
            return pyogrio.read_dataframe(path, layer=layer)
    except InputError:
        raise
    except (DataSourceError, DataLayerError, GEOSException, OSError, ValueError) as error:
        reason = str(error).split(";")[0].strip(". ")
        raise InputError(
            f"not a whole {path.suffix} file ({reason}). Save or download it again."
        ) from error


def _choose_layer(
    geometry: dict[str, str | None], layer: str | None, kinds: tuple[str, ...]
) -> str:
    if layer is not None and layer not in geometry:
        raise InputError(f"no layer {layer!r}. It has: {listing(geometry, most=30)}.")
    fitting = [name for name, kind in geometry.items() if kind and any(k in kind for k in kinds)]
    fitting = [layer] if layer is not None else fitting or list(geometry)
    if len(fitting) != 1:
        raise InputError(
            f"it has the layers {listing(fitting, most=30)}. Choose one with layer= (--roads-layer "
            "or --demand-layer); for sites and land, save the layer as a file of its own."
        )
    return fitting[0]


def exported_center(source: Any) -> str | None:
    """The layer to read as a site, if the source is a GeoPackage of one solution and no more."""
    import pyogrio

    if not (isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".gpkg"):
        return None
    with suppress(RuntimeError):  # reading it will say what is wrong
        path = existing_file(source)
        about = (pyogrio.read_info(path, layer=name) for name in pyogrio.list_layers(path)[:, 0])
        descriptions = ((info["layer_metadata"] or {}).get("DESCRIPTION", "") for info in about)
        if all(text.endswith("center_run") for text in descriptions):
            return "center"
    return None


def _check_shapefile(path: Path) -> None:
    """GDAL reads the shapes that a cut-off file lacks as empty ones."""
    with path.open("rb") as file:
        declared = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < declared:
        raise ValueError("it ends early")


def _read_parquet(path: Path) -> Any:
    import geopandas as gpd
    import pandas as pd
    import pyarrow.parquet

    header = pyarrow.parquet.read_metadata(path)
    check_row_count(header.num_rows)
    return (gpd if b"geo" in (header.metadata or {}) else pd).read_parquet(path)
