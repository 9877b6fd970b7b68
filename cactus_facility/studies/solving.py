"""Many scenarios on one road network."""

import statistics
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import joblib

from cactus_facility.adapter.options import Options
from cactus_facility.adapter.problem import Problem
from cactus_facility.adapter.roads.reading import read_roads
from cactus_facility.adapter.roads.streets import streets_of
from cactus_facility.adapter.snapping.demand import snap_demand
from cactus_facility.adapter.tables.demand import ReadOptions, check_demand
from cactus_facility.adapter.tables.opening import Table
from cactus_facility.errors import (
    InputError,
    collecting,
    listing,
    noting,
    recall,
    refuse,
    require_choice,
    warn,
)
from cactus_facility.pipeline.locating import solve
from cactus_facility.report.progress import Display
from cactus_facility.report.study import Study
from cactus_facility.report.summary import warn_of_shortfall
from cactus_facility.studies.comparison import Solved, compare
from cactus_facility.studies.scenarios import Shared, open_scenarios
from cactus_facility.studies.workers import Run, workers_sharing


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
    for name in read_options or ():
        require_choice("A key of read_options", name, (known.name for known in fields(ReadOptions)))
    with noting() as notes:
        checked, reading = Options(**options), ReadOptions(**read_options or {})
        tables, failures = open_scenarios(scenarios, by, reading)
        shared = Shared(streets_of(read_roads(roads)), checked, reading)
        recall(shared.streets.notes)
        with Display(progress) as display, workers_sharing(shared, n_jobs) as run:
            solved = _report(_solve_all(tables, run, display), failures)
            result = compare(
                shared, solved, failures, run, joblib.effective_n_jobs(n_jobs), display
            )
    result.notes = notes
    return result


@dataclass(frozen=True)
class _Outcome:
    warnings: list[str]
    solved: Solved | None = None
    failure: str = ""


def _solve_all(
    tables: dict[Hashable, Table], run: Run, display: Display
) -> dict[Hashable, _Outcome]:
    def solve_on(label: int | None, names: list[Hashable]) -> dict[Hashable, _Outcome]:
        results = run((_solve, tables[name].packed(), label) for name in names)
        return dict(
            zip(names, display.count("Solving scenarios", results, len(names)), strict=True)
        )

    outcomes = solve_on(None, list(tables))
    # A center can only be scored under demand on the same part of the roads.
    labels = {name: o.solved.demand.component_label for name, o in outcomes.items() if o.solved}
    if len(set(labels.values())) > 1:
        common = statistics.mode(labels.values())
        outcomes |= solve_on(common, [name for name in labels if labels[name] != common])
    return outcomes


def _solve(shared: Shared, table: Table, label: int | None) -> _Outcome:
    with collecting() as messages:
        try:
            rows = check_demand(table, shared.read_options)
            demand = snap_demand(shared.streets, rows, shared.options.snap_rules, label)
            problem = Problem(shared.setting(demand.component_label), demand)
            center, _ = solve(problem)
        except Exception as error:  # whatever it is, it must not cost the other scenarios
            return _Outcome(
                [], failure=str(error) if isinstance(error, InputError) else repr(error)
            )
        warn_of_shortfall(problem, center)
    return _Outcome(
        [message.text for message in messages if message.warns],
        Solved(demand, problem.caps, center),
    )


def _report(
    outcomes: dict[Hashable, _Outcome], failures: dict[Hashable, str]
) -> dict[Hashable, Solved]:
    """Pass on the workers' warnings, each once; return what was solved."""
    failures |= {name: outcome.failure for name, outcome in outcomes.items() if outcome.failure}
    solved = {name: outcome.solved for name, outcome in outcomes.items() if outcome.solved}
    if not solved:
        refuse(_by_message({name: [failure] for name, failure in failures.items()}))
    for line in _by_message({name: outcome.warnings for name, outcome in outcomes.items()}):
        warn(line)
    for name, failure in failures.items():
        warn(f"Scenario {name!r} was not solved: {failure}")
    return solved


def _by_message(messages: dict[Hashable, list[str]]) -> list[str]:
    about: dict[str, list[Hashable]] = {}
    for name, own in messages.items():
        for message in own:
            about.setdefault(message, []).append(name)
    return [f"Scenario {listing(map(repr, names))}: {text}" for text, names in about.items()]
