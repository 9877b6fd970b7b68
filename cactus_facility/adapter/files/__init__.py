"""Opening the files of roads, demand, sites and land alike.

Start at `containers`, whose `opened` finds the one plain file in whatever the user named: a folder,
an archive, a compressed file. `paths` reads such a name, with its ``|layername=``. `layers` reads
the GIS formats, and `limits` holds all that is refused for its size or its depth.
"""

from cactus_facility.adapter.files.containers import OpenedFile, opened
from cactus_facility.adapter.files.geometries import parse_wkt
from cactus_facility.adapter.files.layers import (
    GIS_FORMATS,
    PARQUET,
    check_geometry_column,
    has_layer,
    read_layer,
)
from cactus_facility.adapter.files.paths import existing_file, split_layer

__all__ = [
    "GIS_FORMATS",
    "PARQUET",
    "OpenedFile",
    "check_geometry_column",
    "existing_file",
    "has_layer",
    "opened",
    "parse_wkt",
    "read_layer",
    "split_layer",
]
