import _thread
import math
import signal
import threading

import numpy as np
import pytest
from scipy.sparse import csr_array

from cactus_facility.core.highs import Program


def market_split(rows):
    """Cornuejols and Dawande's small programs, which branching cannot finish."""
    program, columns = Program(), 10 * (rows - 1)
    entries = np.random.default_rng(0).integers(0, 100, (rows, columns))
    program.add_columns(np.zeros(columns), 0.0, 1.0)
    for row in entries:
        half = row.sum() // 2
        program.add_rows(np.array([half], float), half, csr_array(row[None]))
    program.require_integers(np.arange(columns))
    return program


@pytest.fixture
def ctrl_c():
    """A process that a shell starts in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_ends_the_wait_and_the_solver(capfd, ctrl_c):
    before, timer = set(threading.enumerate()), threading.Timer(0.2, _thread.interrupt_main)
    program = market_split(8)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        program.solve(math.inf)
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()
    assert capfd.readouterr() == ("", "")


def test_a_run_that_is_cut_short_proves_nothing():
    program = market_split(8)
    program.configure(mip_max_nodes=1)
    outcome = program.solve(math.inf)
    assert (outcome.values, outcome.bound) == (None, 0)
