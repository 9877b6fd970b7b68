"""Many scenarios on one road network."""

import pickle
import uuid
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import joblib
import numpy as np

from cactus_facility.adapter.demand import read_demand
from cactus_facility.adapter.options import Options
from cactus_facility.adapter.problem import Problem, Setting, SnappedDemand, snap_demand
from cactus_facility.adapter.road_sources import read_roads
from cactus_facility.adapter.roads import Streets, streets_of
from cactus_facility.adapter.scenarios import combine, open_scenarios
from cactus_facility.adapter.tables import Table
from cactus_facility.core.arrays import Floats, Ints
from cactus_facility.core.model import Center, Position
from cactus_facility.errors import InputError, collecting, listing, refuse, warn
from cactus_facility.pipeline import solve
from cactus_facility.report.progress import Display
from cactus_facility.report.study import Study
from cactus_facility.report.summary import warn_of_shortfall


def study(
    roads: Any,
    scenarios: Any,
    *,
    by: str | None = None,
    read_options: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Study:
    """Find the center of each scenario, what each costs under the others, and one site for all.

    Parameters
    ----------
    roads : NetworkX graph, GeoDataFrame of lines, path or Roads
        Prepared once, and sent to each worker once.
    scenarios : mapping, DataFrame or path
        Demand by the name of its scenario; or one table, with `by`.
    by : str, optional
        The column whose values split the table into scenarios.
    read_options : mapping, optional
        Options of `read_demand`, such as ``{"id": "zone", "normalize": True}``.
    n_jobs : int, optional
        The number of joblib workers; -1 for one on each core. By default what
        ``joblib.parallel_config`` says, which can also name a Dask cluster.
    progress : bool, optional
        Show progress on standard error. By default only on a terminal.
    **options
        Any other options of `locate`.

    Returns
    -------
    Study
        A faulty scenario is listed in its ``failures``, with a warning, and the others are solved.

    Examples
    --------
    >>> import networkx as nx
    >>> import pandas as pd
    >>> roads = nx.Graph([("a", "b", {"length": 4}), ("b", "c", {"length": 6})])
    >>> calls = pd.DataFrame({"shift": ["day", "day", "night"], "node": ["a", "b", "c"]})
    >>> study(roads, calls, by="shift").regret
    scenario  day  night
    center...
    day       0.0    8.0
    night     8.0    0.0
    """
    if n_jobs == 0:
        raise InputError("n_jobs is 0; give a number of workers, or -1 for one on each core.")
    checked, read_options = Options(**options), dict(read_options or {})
    tables, failures = open_scenarios(scenarios, by, read_options)
    shared = _Shared(streets_of(read_roads(roads)), checked, read_options)
    # joblib hands a large array to each worker once: as a memory map, or scattered by Dask.
    token, parcel = uuid.uuid4().hex, np.frombuffer(pickle.dumps(shared), np.uint8)
    _unpacked[token] = shared
    try:
        large = min(parcel.nbytes - 1, 2**20)
        parallel = joblib.Parallel(n_jobs, return_as="generator", max_nbytes=large)
        with Display(progress) as display, parallel:

            def run(stage: str, calls: list[tuple[Any, ...]]) -> list[Any]:
                results = parallel(joblib.delayed(_work)(token, parcel, *call) for call in calls)
                return list(display.count(stage, results, len(calls)))

            outcomes = dict(
                zip(
                    tables,
                    run("Solving scenarios", [(_solve, t, None) for t in tables.values()]),
                    strict=True,
                )
            )
            # A center can only be scored under demand on the same part of the roads.
            labels = Counter(o.demand.component_label for o in outcomes.values() if o.demand)
            label = max(labels, key=labels.__getitem__, default=None)
            strays = [
                n for n, o in outcomes.items() if o.demand and o.demand.component_label != label
            ]
            if strays:
                outcomes |= zip(
                    strays,
                    run("Solving again", [(_solve, tables[n], label) for n in strays]),
                    strict=True,
                )
            demands, centers = _report(outcomes, failures)

            demand, first = combine(list(demands.values()))
            sites = [Position(center.edge, center.fraction) for center in centers]
            size = -(-len(sites) // (2 * joblib.effective_n_jobs(n_jobs)))
            batches = [
                (_score, demand, first, sites[i : i + size]) for i in range(0, len(sites), size)
            ]
            (robust, robust_radii), *scores = run("Comparing", [(_robust, demand, first), *batches])
        with collecting():
            setting = shared.setting(demand.component_label)
    finally:
        _unpacked.pop(token, None)
    return Study(setting, demands, centers, np.vstack(scores), robust, robust_radii, failures)


@dataclass(frozen=True)
class _Shared:
    """What all scenarios have in common."""

    streets: Streets
    options: Options
    read_options: dict[str, Any]
    _settings: dict[int, tuple[Setting, list[str]]] = field(default_factory=dict)

    def setting(self, label: int) -> Setting:
        if label not in self._settings:
            with collecting() as messages:
                self._settings[label] = Setting.of(self.streets, self.options, label), messages
        setting, messages = self._settings[label]
        for message in messages:
            warn(message)
        return setting


@dataclass(frozen=True)
class _Outcome:
    warnings: list[str]
    demand: SnappedDemand | None = None
    center: Center | None = None
    failure: str = ""


_unpacked: dict[str, _Shared] = {}


def _work(token: str, parcel: Any, task: Any, *arguments: Any) -> Any:
    """Run a task on a worker, which unpacks the roads for its first and keeps the latest."""
    shared = _unpacked.get(token)
    if shared is None:
        shared = pickle.loads(parcel)
        _unpacked.clear()
        _unpacked[token] = shared
    return task(shared, *arguments)


def _solve(shared: _Shared, table: Table, label: int | None) -> _Outcome:
    with collecting() as messages:
        try:
            demand = snap_demand(
                shared.streets, read_demand(table, **shared.read_options), shared.options, label
            )
            problem = Problem(shared.setting(demand.component_label), demand)
            center, _ = solve(problem)
        except InputError as error:
            return _Outcome([], failure=str(error))
        warn_of_shortfall(problem, center)
    return _Outcome(messages, demand, center)


def _score(shared: _Shared, demand: SnappedDemand, first: Ints, sites: list[Position]) -> Floats:
    """The radius of each site (rows) under each scenario (columns)."""
    with collecting():
        problem = Problem(shared.setting(demand.component_label), demand)
    weighted = (problem.served_from(site).expected * demand.arrays.weight for site in sites)
    return np.array([np.maximum.reduceat(costs, first) for costs in weighted])


def _robust(shared: _Shared, demand: SnappedDemand, first: Ints) -> tuple[Center, Floats]:
    """The worst scenario's radius is the radius of all scenarios' points together."""
    with collecting():
        center, _ = solve(Problem(shared.setting(demand.component_label), demand))
    return center, _score(shared, demand, first, [Position(center.edge, center.fraction)])[0]


def _report(
    outcomes: dict[Hashable, _Outcome], failures: dict[Hashable, str]
) -> tuple[dict[Hashable, SnappedDemand], list[Center]]:
    """Pass on the workers' warnings, each once; return what was solved."""
    failures |= {name: outcome.failure for name, outcome in outcomes.items() if outcome.failure}
    demands = {name: outcome.demand for name, outcome in outcomes.items() if outcome.demand}
    about: dict[str, list[Hashable]] = {}
    for name, messages in [
        *((name, [failure]) for name, failure in failures.items() if not demands),
        *((name, outcome.warnings) for name, outcome in outcomes.items()),
    ]:
        for message in messages:
            about.setdefault(message, []).append(name)
    lines = [f"Scenario {listing(map(repr, names))}: {message}" for message, names in about.items()]
    if not demands:
        refuse(lines)
    for line in lines + [
        f"Scenario {name!r} was not solved: {why}" for name, why in failures.items()
    ]:
        warn(line)
    return demands, [outcome.center for outcome in outcomes.values() if outcome.center]
