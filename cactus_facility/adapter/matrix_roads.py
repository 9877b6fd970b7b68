"""A matrix of costs as a network, so that the same solvers take it.

Each site and each point is a node, and each pair a one-way edge from its site to its point. So no
trip can pass through a third place. A free loop at every node holds its position.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cactus_facility.adapter.aliases import TableSource
from cactus_facility.adapter.roads.streets import Roads, Streets
from cactus_facility.adapter.tables.matrix import check_matrix
from cactus_facility.adapter.units import COST_UNITS
from cactus_facility.core.model import Network
from cactus_facility.errors import InputError, plural, require_choice


@dataclass(frozen=True, kw_only=True)
class Matrix(Streets):
    """The sites are the first nodes, and street k is the loop at node k. The pairs follow."""

    site_count: int
    cost_name: str
    unit: str | None
    """It is "s" or "m", if it was stated."""

    def __str__(self) -> str:
        sites, pairs = self.site_count, len(self.u) - len(self.nodes)
        points = plural(len(self.nodes) - sites, "point")
        return f"{plural(sites, 'site')}, {points} and {plural(pairs, 'pair')}"

    def network(self, factor: float) -> Network:
        """The network with each cost times a factor."""
        back = np.where(self.u == self.v, 0.0, np.inf)
        return Network(self.u, self.v, factor * self.arcs["cost"].to_numpy(), back)

    def in_unit(self, unit: str) -> "Matrix":
        """Convert the costs, now that their unit is known."""
        if self.unit:
            raise InputError("read_matrix was told the unit already. Leave cost_unit out.")
        require_choice("cost_unit", unit, COST_UNITS)
        size, base = COST_UNITS[unit]
        return replace(self, arcs=self.arcs * size, unit=base)


class _MatrixRoads(Roads):
    def __repr__(self) -> str:
        return f"<Matrix: {self._streets}>"


def read_matrix(
    source: TableSource,
    site: str = "site",
    point: str = "point",
    cost: str = "cost",
    unit: str | None = None,
) -> Roads:
    """Read a table of costs, such as a router's travel times, to use in the place of roads.

    Demand and sites name its labels in their column ``node``. All its sites that do not exist yet
    are candidates, unless `locate` is given others.

    Parameters
    ----------
    source : DataFrame or path
        A row for each pair of a site and a point. A missing pair cannot be travelled.
    site, point, cost : str
        The columns with these roles. Sites and points are separate lists, even with equal labels.
    unit : {"s", "min", "h", "m", "km", "ft", "mi"}, optional
        The unit of the costs. Results are then in seconds or metres.

    Returns
    -------
    Roads

    Examples
    --------
    >>> times = pd.DataFrame({"site": ["A", "A", "B"], "point": [1, 2, 2], "cost": [5, 9, 3]})
    >>> read_matrix(times, unit="min")
    <Matrix: 2 sites, 2 points and 3 pairs>
    """
    pairs = check_matrix(source, site, point, cost, unit)
    nodes = pd.Index([*pairs.sites, *pairs.points], tupleize_cols=False)
    loops, count = np.arange(len(nodes)), len(nodes) + len(pairs.cost)
    matrix = Matrix(
        nodes=nodes,
        u=np.append(loops, pairs.site),
        v=np.append(loops, len(pairs.sites) + pairs.point),
        forward=np.arange(count),
        backward=np.full(count, -1),
        arcs=pd.DataFrame({"cost": np.append(np.zeros(len(nodes)), pairs.cost)}),
        keys=np.zeros(count, np.int8),
        lines=None,
        path=pairs.path,
        notes=pairs.notes,
        read_options={"site": site, "point": point, "cost": cost, "unit": unit},
        site_count=len(pairs.sites),
        cost_name=pairs.cost_name,
        unit=pairs.unit,
    )
    return _MatrixRoads(matrix)


def require_streets(streets: Streets, purpose: str) -> None:
    """Refuse to do with a matrix what only roads allow."""
    if isinstance(streets, Matrix):
        raise InputError(f"A matrix has no streets, which rules out {purpose}. Use roads for that.")
