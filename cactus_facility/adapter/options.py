"""The options of a solve, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from cactus_facility.adapter.roads.costs import DIRECTIONS
from cactus_facility.adapter.snapping.snapped_rows import SnapRules
from cactus_facility.adapter.tables.demand import open_sites
from cactus_facility.adapter.tables.opening import Table
from cactus_facility.core.exact.branch_and_bound import deadline_after
from cactus_facility.errors import InputError, naming, plural, require_choice

METHODS = ("exact", "cactus")
SNAP_TO = ("accessible", "all")
MAX_SNAP = 5000.0
_TABLES = ("allowed", "forbidden", "candidates", "existing")


@dataclass
class Options:
    """What `locate` takes beside roads and demand. Files are read here, so that it can travel."""

    method: str = "exact"
    cost: str = "length"
    direction: str = "from_facility"
    speeds: Mapping[str, float] | None = None
    max_snap: float = MAX_SNAP
    drop_far: bool = False
    allowed: Any = None
    forbidden: Any = None
    candidates: Any = None
    exclude: str | Sequence[str] = ()
    existing: Any = None
    time_limit: float | None = None
    snap_to: str = "accessible"
    off_road: bool = False
    tables: dict[str, Table] = field(init=False)

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("direction", self.direction, DIRECTIONS)
        require_choice("snap_to", self.snap_to, SNAP_TO)
        deadline_after(self.time_limit)
        if not (isinstance(self.max_snap, Real) and self.max_snap >= 0):
            raise InputError(f"max_snap is {self.max_snap!r}; give metres, zero or more.")
        if not isinstance(self.speeds, Mapping | None):
            raise InputError("speeds maps road classes to km/h, as in {'default': 30}.")
        if self.speeds and self.cost != "travel_time":
            raise InputError("speeds has no effect unless cost='travel_time' (--cost travel_time).")
        self.exclude = [self.exclude] if isinstance(self.exclude, str) else list(self.exclude or ())
        given = [name for name in _TABLES if getattr(self, name) is not None]
        restrictions = given + ["exclude"] * bool(self.exclude)
        if self.method == "cactus" and restrictions:
            raise InputError(
                f"method='cactus' cannot honor {', '.join(restrictions)}. Use method='exact'."
            )
        self.tables = {}
        for name in given:
            with naming(name):
                self.tables[name] = open_sites(getattr(self, name))
            setattr(self, name, _described(self.tables[name]))

    @property
    def snap_rules(self) -> SnapRules:
        """Those options that decide where a row lands."""
        directed = self.direction != "undirected"
        return SnapRules(directed, self.max_snap, self.drop_far, self.snap_to, self.off_road)

    def record(self) -> dict[str, Any]:
        """The options as plain values, for an export."""
        return {name: value for name, value in vars(self).items() if name != "tables"}


def _described(table: Table) -> str:
    return table.path.name if table.path else plural(len(table.rows), "row")
