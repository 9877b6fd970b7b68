"""Linear and integer programs by HiGHS: silent, on one thread, and ready to stop."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, csr_array

from cactus_facility.core import clock
from cactus_facility.core.arrays import Floats, Ints

_OVERRUN = 1.0  # seconds that HiGHS gets beyond its time limit, to hand in what it has
_POLL = 0.1  # on Windows, Ctrl-C does not end a wait
_Status = highspy.HighsModelStatus
_SOUND = (
    _Status.kOptimal,
    _Status.kTimeLimit,
    _Status.kSolutionLimit,
    _Status.kIterationLimit,
    _Status.kInterrupt,
)


class Run(NamedTuple):
    """What a run found."""

    values: Floats | None
    """Of the variables, if it found a feasible solution."""
    duals: Floats
    """Of the rows, for a linear program."""
    bound: float
    """No solution has a lower objective; inf if there is none, -inf if nothing is known."""


class Program:
    """Minimizes a linear objective. Rows and columns may be added between runs."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.HandleUserInterrupt = True
        self._is_integer = False
        self.configure(
            output_flag=False,
            threads=1,
            presolve="off",  # it gains nothing on these linear programs, and cannot be interrupted
            mip_rel_gap=1e-7,
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=1e-8,
        )

    def configure(self, **options: float | str) -> None:
        """Set options by HiGHS's names."""
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {name}={value!r}.")

    def add_columns(
        self, cost: Floats, low: ArrayLike, high: ArrayLike, entries: csc_array | None = None
    ) -> None:
        """Add variables, with their entries in the rows so far."""
        count = len(cost)
        entries = csc_array((0, count)) if entries is None else entries
        lows, highs = np.full(count, low, float), np.full(count, high, float)
        self._highs.addCols(count, cost, lows, highs, *_packed(entries))

    def add_rows(self, low: ArrayLike, high: ArrayLike, entries: csr_array) -> None:
        """Add constraints ``low <= entries @ variables <= high``."""
        count = entries.shape[0]
        lows, highs = np.full(count, low, float), np.full(count, high, float)
        self._highs.addRows(count, lows, highs, *_packed(entries))

    def require_integers(self, columns: Ints) -> None:
        """Make some variables whole."""
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)
        self._is_integer = True
        self.configure(presolve="on")

    def suggest(self, values: Floats) -> None:
        """Give an integer program a solution to beat."""
        self._highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)

    def solve(self, deadline: float) -> Run:
        """Run until the optimum, a limit that was configured, or the deadline."""
        clock.check(deadline)
        highs = self._highs
        # A linear program's clock adds up all runs, and an integer program's starts anew.
        used = 0.0 if self._is_integer else highs.getRunTime()
        self.configure(time_limit=used + clock.seconds_until(deadline))
        self._run(deadline + _OVERRUN)

        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        is_feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        values = np.array(solution.col_value) if is_feasible else None
        bound = -math.inf
        if status == _Status.kInfeasible:
            bound = math.inf
        elif self._is_integer and status in _SOUND:
            bound = info.mip_dual_bound
        elif status == _Status.kOptimal:
            bound = info.objective_function_value
        return Run(values, np.array(solution.row_dual), bound)

    def _run(self, deadline: float) -> None:
        """HiGHS runs in a thread, so that Ctrl-C and the deadline need not wait for it."""
        pool = ThreadPoolExecutor(1)
        try:
            running = pool.submit(self._highs.run)
            while True:
                try:
                    running.result(_POLL)
                    return
                except TimeoutError:
                    clock.check(deadline)
        except BaseException:
            self._highs.cancelSolve()  # type: ignore[no-untyped-call]
            raise
        finally:
            pool.shutdown(wait=False)


def _packed(entries: csr_array | csc_array) -> tuple[int, Ints, Ints, Floats]:
    starts, indices = entries.indptr[:-1].astype(np.int32), entries.indices.astype(np.int32)
    return entries.nnz, starts, indices, entries.data.astype(float)
