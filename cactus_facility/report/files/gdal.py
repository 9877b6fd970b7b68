"""Writing through GDAL, which does not always report a failed write. So each draft is checked."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from cactus_facility.errors import listing, warn
from cactus_facility.report.files.drafts import true_cause
from cactus_facility.report.files.layer_tables import free_name, shapes_of
from cactus_facility.report.point_layer import PointLayer

FASTER_BY_ARROW = 5000  # rows
_ROWS_AT_ONCE = 65_536
# Generous sizes in any of the formats, in bytes.
_CELL, _VERTEX = 100, 60


class IncompleteError(Exception):
    """A draft lacks part of what was written to it."""


class Writer:
    """Writes layers to one draft. Made by `writing`."""

    def __init__(self, draft: Path) -> None:
        self._draft = draft
        self.most_bytes = 0
        """An upper limit on the size of what was written."""

    def write(self, frame: pd.DataFrame, **options: object) -> None:
        """Write a table, with pyogrio's options."""
        shapes = shapes_of(frame)
        vertices = 0 if shapes is None else int(shapely.get_num_coordinates(shapes).sum())
        self.most_bytes += _CELL * frame.size + _VERTEX * vertices
        if frame.empty and shapes is not None and "fraction" in frame:
            options["geometry_type"] = "Point"  # with no row to tell by, it would be unknown
        by_arrow = len(frame) > FASTER_BY_ARROW
        pyogrio.write_dataframe(frame, self._draft, use_arrow=by_arrow, **options)

    def write_points(self, points: PointLayer, **options: object) -> None:
        """Write a large layer of points without making their geometries."""
        offsets, data = points.to_wkb()
        self.most_bytes += _CELL * points.table.size + 3 * len(data)
        buffers = [None, pa.py_buffer(offsets.astype("int64")), pa.py_buffer(data)]
        shapes = pa.Array.from_buffers(pa.large_binary(), len(points), buffers)
        name = free_name("geometry", points.table.columns)
        table = pa.Table.from_pandas(points.table, preserve_index=False).append_column(name, shapes)
        pyogrio.write_arrow(
            table.to_reader(_ROWS_AT_ONCE),
            self._draft,
            geometry_name=name,
            geometry_type="Point" if points.counts is None else "MultiPoint",
            crs=points.crs and _crs_text(points.crs),
            **options,
        )


@contextmanager
def writing(draft: Path) -> Iterator[Writer]:
    """Write and check a draft inside. A failure becomes an `OSError` with its true cause.

    GDAL warns once for each value that it changes. That becomes one warning, if the draft is good.
    """
    writer = Writer(draft)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", category=RuntimeWarning, module="pyogrio")
            warnings.filterwarnings("ignore", "'crs' was not provided")
            yield writer
    except (DataSourceError, DataLayerError, IncompleteError) as error:
        reported = str(error).replace(str(draft), draft.name)
        raise true_cause(draft.parent, writer.most_bytes, reported) from error
    _pass_on_warnings(caught, draft.name)


def require_whole(is_whole: bool) -> None:
    """Fail the draft unless a check of it has passed."""
    if not is_whole:
        raise IncompleteError("it came out incomplete")


def _crs_text(crs: CRS) -> str:
    """Spell it as pyogrio does for a frame, so that all the layers of a file share one system."""
    code = crs.to_epsg()
    return f"EPSG:{code}" if code else crs.to_wkt("WKT1_GDAL")


def _pass_on_warnings(caught: Sequence[warnings.WarningMessage], name: str) -> None:
    remarks = []
    for warning in caught:
        if warning.category is RuntimeWarning and "pyogrio" in warning.filename:
            remarks.append(str(warning.message).rstrip("."))
        else:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
    if remarks:
        warn(
            f"{name}: the format cannot hold everything as it is ({listing(remarks, most=2)}). "
            "A .parquet file can."
        )
