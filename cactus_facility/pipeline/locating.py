"""Read, snap, solve, report."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import geopandas as gpd

from cactus_facility.adapter.cactus_graph import cactus_graph, demand_everywhere
from cactus_facility.adapter.options import MAX_SNAP, Options
from cactus_facility.adapter.problem import Problem, Setting, build_problem
from cactus_facility.adapter.roads.reading import read_roads
from cactus_facility.adapter.roads.streets import streets_of
from cactus_facility.adapter.snapping.sites import Sites
from cactus_facility.adapter.tables.demand import ReadOptions, check_demand, open_sites
from cactus_facility.core.approximate import approximate_center
from cactus_facility.core.arrays import Floats
from cactus_facility.core.cactus.spanning import Cactus
from cactus_facility.core.exact.branch_and_bound import deadline_after, solve_exact
from cactus_facility.core.instance import Instance
from cactus_facility.core.locations import Locations
from cactus_facility.core.model import Center, Progress
from cactus_facility.errors import noting, recall
from cactus_facility.report.frames import scored_sites
from cactus_facility.report.progress import Display
from cactus_facility.report.solution import Solution
from cactus_facility.report.summary import warn_of_shortfall


def locate(
    roads: Any,
    demand: Any,
    *,
    method: str = "exact",
    cost: str = "length",
    direction: str = "from_facility",
    speeds: Mapping[str, float] | None = None,
    max_snap: float = MAX_SNAP,
    drop_far: bool = False,
    snap_to: str = "accessible",
    off_road: bool = False,
    allowed: Any = None,
    forbidden: Any = None,
    candidates: Any = None,
    exclude: str | Sequence[str] = (),
    existing: Any = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Solution:
    """Find the point of a road network that minimizes the largest weighted expected cost.

    That is the ``x`` with the least *radius*, ``max_i w[i] * sum_j p[i, j] * d(x, place[i, j])``.

    Parameters
    ----------
    roads : NetworkX graph, GeoDataFrame of lines, path or Roads
        Anything that `read_roads` takes.
    demand : DataFrame, GeoDataFrame or path
        A row per possible location: anything that `read_demand` takes or returns.
    method : {"exact", "cactus"}
        The proven optimum; or the center of a cactus within the roads, which is an approximation
        unless the roads that matter form one.
    cost : str
        ``"length"``, ``"travel_time"`` or any numeric edge attribute.
    direction : {"from_facility", "to_facility", "undirected"}
        Which way the trips go. The last takes the cheaper direction of each street.
    speeds : mapping, optional
        Km/h by road class, or for ``"default"``, where the roads state neither time nor speed.
    max_snap : float
        Refuse rows that lie more metres than this from a usable road.
    drop_far : bool
        Leave such rows of the demand out instead, with a warning.
    allowed, forbidden : GeoDataFrame, geometry or path, optional
        Polygons in which the facility must, or must not, stand. Travel is not restricted.
    candidates : GeoDataFrame, DataFrame or path, optional
        The only sites to choose from.
    exclude : str or sequence of str
        Roads not to build on: classes such as ``"motorway"``, ``"tunnel"``, ``"bridge"``, or
        ``"column=value"``.
    existing : GeoDataFrame, DataFrame or path, optional
        Facilities that stand already. Each point uses the one with its lowest expected cost.
    time_limit : float, optional
        Seconds of solving after which the best site so far is returned, with its lower bound.
    progress : bool, optional
        Show progress on standard error. By default only on a terminal.

    Returns
    -------
    Solution

    Raises
    ------
    InputError
        With the cause and the remedy, if the input cannot be used.

    Examples
    --------
    >>> import networkx as nx
    >>> import pandas as pd
    >>> roads = nx.Graph([("a", "b", {"length": 4}), ("b", "c", {"length": 6})])
    >>> demand = pd.DataFrame({"id": [1, 2, 2], "node": ["a", "b", "c"]})
    >>> locate(roads, demand).center[["u", "v", "fraction", "radius"]]
       u  v  fraction  radius
    0  a  b     0.875     3.5
    """
    options = partial(
        Options,
        snap_to=snap_to,
        off_road=off_road,
        method=method,
        cost=cost,
        direction=direction,
        speeds=speeds,
        max_snap=max_snap,
        drop_far=drop_far,
        allowed=allowed,
        forbidden=forbidden,
        candidates=candidates,
        exclude=exclude,
        existing=existing,
        time_limit=time_limit,
    )
    with noting() as notes, Display(progress) as display:
        display.stage("Snapping demand")
        problem = _problem(roads, demand, options())
        display.stage("Solving")
        center, cactus = solve(problem, display.gap)
        warn_of_shortfall(problem, center)
    return Solution(problem, center, cactus, notes)


def evaluate(
    roads: Any,
    demand: Any,
    sites: Any,
    *,
    cost: str = "length",
    direction: str = "from_facility",
    speeds: Mapping[str, float] | None = None,
    max_snap: float = MAX_SNAP,
    drop_far: bool = False,
    snap_to: str = "accessible",
    off_road: bool = False,
    existing: Any = None,
) -> gpd.GeoDataFrame:
    """Score proposed sites by the radius that a facility at each would have.

    Parameters
    ----------
    roads, demand
        As for `locate`.
    sites : GeoDataFrame, DataFrame, points or path
        A row per site, placed like a row of demand.
    cost, direction, speeds, max_snap, drop_far, existing
        As for `locate`.

    Returns
    -------
    GeoDataFrame
        The sites, with the columns ``radius``, ``unit``, ``worst_served`` (an id of the demand)
        and ``snap_distance``. Sites without a geometry get their place on the roads.

    Examples
    --------
    >>> import networkx as nx
    >>> import pandas as pd
    >>> roads = nx.Graph([("a", "b", {"length": 4}), ("b", "c", {"length": 6})])
    >>> demand = pd.DataFrame({"id": [1, 2, 2], "node": ["a", "b", "c"]})
    >>> sites = pd.DataFrame({"node": ["a", "b"]})
    >>> evaluate(roads, demand, sites)[["node", "radius", "worst_served"]]
      node  radius  worst_served
    0    a     7.0             2
    1    b     4.0             1
    """
    options = Options(
        "exact",
        cost,
        direction,
        speeds,
        max_snap,
        drop_far,
        existing=existing,
        snap_to=snap_to,
        off_road=off_road,
    )
    table = open_sites(sites)
    problem = _problem(roads, demand, options)
    return scored_sites(
        problem, table.rows, Sites.on(problem.setting.component, table, options.snap_rules, "sites")
    )


def extract_cactus(
    graph: Any,
    demand: Any = None,
    *,
    cost: str = "length",
    direction: str = "undirected",
    speeds: Mapping[str, float] | None = None,
    max_snap: float = MAX_SNAP,
    drop_far: bool = False,
    snap_to: str = "accessible",
    off_road: bool = False,
) -> Any:
    """The cactus that ``method="cactus"`` solves: roads in which no two cycles share an edge.

    Where the roads that hold or join the demand form a cactus, it is those. Otherwise it spans the
    roads, and streets that would close too many cycles are left out, or cut if they hold demand.

    Parameters
    ----------
    graph : NetworkX graph, GeoDataFrame of lines, path or Roads
        The roads.
    demand : DataFrame, GeoDataFrame or path, optional
        By default every junction is a certain point.
    cost, direction, speeds, max_snap, drop_far
        As for `locate`. The direction decides which cactus fits best; its streets are all two-way.

    Returns
    -------
    networkx.MultiGraph
        With the labels and attributes of the roads, so that OSMnx plots and saves it. A cut street
        has ``cut=True`` and ends at a new node.

    Examples
    --------
    >>> import networkx as nx
    >>> roads = nx.complete_graph(4)
    >>> nx.set_edge_attributes(roads, 1, "length")
    >>> extract_cactus(roads).number_of_edges()
    4
    """
    roads = read_roads(graph)
    if demand is None:
        demand = demand_everywhere(streets_of(roads), directed=direction != "undirected")
    problem = _problem(
        roads,
        demand,
        Options(
            "cactus",
            cost,
            direction,
            speeds,
            max_snap,
            drop_far,
            snap_to=snap_to,
            off_road=off_road,
        ),
    )
    _, cactus = approximate_center(problem.setting.travel.network, problem.locations)
    return cactus_graph(problem.setting, cactus)


def solve(problem: Problem, progress: Progress | None = None) -> tuple[Center, Cactus | None]:
    """The center by the method asked for, and the cactus if that method uses one."""
    deadline = deadline_after(problem.setting.options.time_limit)
    return solve_by(deadline, problem.setting, problem.locations, problem.caps, progress)


def solve_by(
    deadline: float,
    setting: Setting,
    locations: Locations,
    caps: Floats | None,
    progress: Progress | None = None,
) -> tuple[Center, Cactus | None]:
    """`solve`, with a deadline that several solves may share."""
    network = setting.travel.network
    if setting.options.method == "cactus":
        return approximate_center(network, locations, deadline=deadline, progress=progress)
    center = solve_exact(
        Instance(network, locations, setting.sites, caps), deadline=deadline, progress=progress
    )
    return center, None


def _problem(roads: Any, demand: Any, options: Options) -> Problem:
    rows = check_demand(demand, ReadOptions())  # first, because its faults show at once
    streets = streets_of(read_roads(roads))
    recall([*streets.notes, *getattr(demand, "attrs", {}).get("notes", ())])
    return build_problem(streets, rows, options)
