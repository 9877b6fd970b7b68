"""What produced a result: for the record in an export, and to keep exports off the inputs."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from cactus_facility.adapter.problem import Setting
from cactus_facility.adapter.snapping.demand import SnappedDemand
from cactus_facility.report.maps.scene import OSM_CREDIT
from cactus_facility.report.summary import Lines, as_text


def input_paths(setting: Setting, demands: Sequence[SnappedDemand]) -> list[Path]:
    """The files that were read."""
    paths = [demand.path for demand in demands] + [t.path for t in setting.options.tables.values()]
    return [path for path in (setting.component.streets.path, *paths) if path]


def run_record(
    setting: Setting, demands: Sequence[SnappedDemand], lines: Lines, notes: Iterable[str] = ()
) -> dict[str, str]:
    """Names and values that let a reader repeat a run. Files go by their names alone."""
    streets = setting.component.streets
    record = {
        "roads": streets.path.name if streets.path else "",
        "demand": ", ".join(dict.fromkeys(demand.path.name for demand in demands if demand.path)),
        "options": json.dumps(setting.options.record() | {"mode": streets.mode}, default=str),
        "summary": as_text(lines),
        "notes": "\n".join(notes),
        "credit": OSM_CREDIT if streets.from_osm else "",
    }
    return {name: value for name, value in record.items() if value}
