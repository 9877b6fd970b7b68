"""Writing results by extension, so that nothing the user had is lost."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from cactus_facility.adapter.aliases import PathLike
from cactus_facility.adapter.files import PARQUET
from cactus_facility.adapter.projection import WGS84
from cactus_facility.errors import InputError, listing, require_choice
from cactus_facility.report.files import geopackage

ONE_LAYER = (".geojson", ".shp", *PARQUET, ".csv")
LAYER_FORMATS = (".gpkg", *ONE_LAYER)
FORMATS = (*LAYER_FORMATS, ".png", ".svg", ".pdf", ".html")

_SHORT_NAMES = {
    "lower_bound": "lower_bnd",
    "radius_before": "radius_bef",
    "expected_cost": "exp_cost",
    "expected_cost_before": "exp_before",
    "weighted_cost": "wtd_cost",
    "probability": "prob",
    "snap_distance": "snap_dist",
    "worst_served": "worst_id",
    "worst_scenario": "worst_scen",
    "travel_time": "travel_tim",
}
_SIDECARS = (".prj", ".cpg", ".qix", ".sbn", ".sbx")


def check_output(
    path: PathLike,
    layers: Iterable[str],
    inputs: Iterable[PathLike] = (),
    formats: tuple[str, ...] = FORMATS,
) -> Path:
    """Refuse a path that cannot be written, or only at a loss."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in formats:
        raise InputError(f"{path} has no known extension. Use one of {', '.join(formats)}.")
    if target.suffix.lower() == ".shp":  # GDAL writes it in lower case, whatever it is told
        target = target.with_suffix(".shp")
    target = target.resolve()
    if not target.parent.is_dir():
        raise InputError(f"{path} is in a folder that does not exist. Create it first.")
    if target.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        raise InputError(f"{path} may not be written. Choose another place.")
    if any(_would_replace(target, Path(source)) for source in inputs):
        raise InputError(f"{path} is an input of this run. Choose another name for the output.")
    if target.suffix.lower() == ".gpkg":
        geopackage.check_free(target, list(layers))
    return target


def _would_replace(target: Path, source: Path) -> bool:
    if target.suffix == source.suffix.lower() == ".shp":  # their other files may share names
        return target == source.resolve().with_suffix(".shp")
    return target.exists() and source.exists() and target.samefile(source)


def export(
    path: PathLike,
    layers: Mapping[str, Callable[[], Any]],
    *,
    layer: str | None = None,
    record: Mapping[str, str],
    draw: Callable[[Path], None] | None = None,
    inputs: Iterable[PathLike] = (),
) -> None:
    """Write what the extension asks for. Layers are made only if needed, and may be None.

    `draw` saves the result's picture in the format of a path's extension.
    """
    target = check_output(path, layers, inputs, FORMATS if draw else LAYER_FORMATS)
    suffix = Path(path).suffix.lower()
    if layer is not None:
        require_choice("layer", layer, layers)
        if suffix not in ONE_LAYER:
            raise InputError(
                f"layer applies only to the formats that hold one: {listing(ONE_LAYER)}."
            )
    with replacing(target) as draft:
        if suffix == ".gpkg":
            made = {name: make() for name, make in layers.items()}
            frames = {name: _scalar(frame) for name, frame in made.items() if frame is not None}
            geopackage.write(draft, target, frames, record)
        elif suffix in ONE_LAYER:
            frame = layers[layer or next(iter(layers))]()
            if frame is None:
                raise InputError(f"This result has no layer {layer!r}. Choose another.")
            _write_layer(_scalar(frame), draft, suffix)
        elif draw:
            draw(draft)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A draft beside the target, which takes its place only if all goes well."""
    try:
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=target.parent) as folder:
            yield Path(folder, target.name)
            written = list(Path(folder).iterdir())
            for draft in written:
                final = target.with_name(draft.name)
                if final.exists():
                    shutil.copymode(final, draft)
                draft.replace(final)
            if target.suffix.lower() == ".shp":  # an old index would misdescribe the new shapes
                for suffix in set(_SIDECARS) - {draft.suffix for draft in written}:
                    target.with_suffix(suffix).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{target} could not be written ({error.strerror or error}). Close any program that "
            "has it open, check the free space, or choose another place."
        ) from error


def _scalar(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """With tuples, lists and mixed types as text, since no writer takes them."""
    frame = frame.reset_index(drop=True).rename(columns=str)
    for name in frame.columns.drop(frame.geometry.name):
        column = frame[name].infer_objects()
        as_text = column.dtype == object or (column.dtype == "uint64" and column.max() >= 2**63)
        frame[name] = column.map(str, na_action="ignore") if as_text else column
    return frame


def _write_layer(frame: gpd.GeoDataFrame, path: Path, suffix: str) -> None:
    if suffix in PARQUET:
        frame.to_parquet(path)
    elif suffix == ".csv":
        _as_sheet(frame).to_csv(path, index=False, encoding="utf-8-sig")
    elif suffix == ".shp":
        geopackage.write_frame(frame.rename(columns=_SHORT_NAMES), path)
    elif frame.crs is None:
        raise InputError(
            "GeoJSON is in WGS 84, but these roads have no coordinate system. Give theirs with "
            "read_roads(crs=...) (--roads-crs), or write a GeoPackage."
        )
    else:
        geopackage.write_frame(frame.to_crs(WGS84), path)


def _as_sheet(frame: gpd.GeoDataFrame) -> pd.DataFrame:
    shapes = (frame.to_crs(WGS84) if frame.crs else frame).geometry
    sheet = pd.DataFrame(frame.drop(columns=shapes.name))
    if (shapes.geom_type == "Point").all():
        sheet[["lon", "lat"] if frame.crs else ["x", "y"]] = shapely.get_coordinates(shapes)
    elif shapes.notna().any():
        sheet["wkt"] = shapes.to_wkt()
    for name in sheet:
        if pd.api.types.is_string_dtype(sheet[name].dtype):
            # A spreadsheet would run text that begins like a formula.
            text = sheet[name].astype("string")
            formula = text.str.match(r"[=+\-@\t\r]") & pd.to_numeric(text, errors="coerce").isna()
            sheet[name] = text.mask(formula.fillna(False), "'" + text)
    return sheet
