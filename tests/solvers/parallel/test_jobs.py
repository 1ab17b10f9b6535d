import threading

import numpy as np
import pytest

from robodeploy.solvers.compiler import Kernels
from robodeploy.solvers.models.unicycle import UNICYCLE
from robodeploy.solvers.parallel.jobs import CLOSED, OPEN, begin, finish, jobs_from, take, wait_after

BLOCKS = 7


def add_up(rows, runs, jobs, home, patience):
    """Each step's jobs read the whole row of the step before. It leaves after `patience` steps."""
    step = wait_after(jobs, -1)
    while step < CLOSED:
        taken = 0
        for turn in range(BLOCKS):
            b = (home + turn) % BLOCKS
            if take(jobs, b, step):
                for other in range(BLOCKS):
                    rows[step + 1, b] = (rows[step + 1, b] * 3 + rows[step, other] + b) % 1009
                runs[step, b] += 1
                taken += 1
        if taken and finish(jobs, taken):
            begin(jobs, step + 1 + (CLOSED if step + 1 == len(runs) else 0))
        patience -= 1
        step = wait_after(jobs, step) if patience else CLOSED


def shared(steps, jobs, patiences):
    kernel = Kernels(UNICYCLE)(add_up)
    rows, runs = np.zeros((steps + 1, BLOCKS), dtype=np.int64), np.zeros((steps, BLOCKS), dtype=np.int64)
    threads = [
        threading.Thread(target=kernel, args=(rows, runs, jobs, 2 * home, patience), daemon=True)
        for home, patience in enumerate(patiences)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    assert jobs[OPEN] == CLOSED + steps
    return rows, runs


@pytest.mark.parametrize("patiences", [(-1,), (-1, -1), (50, -1, 1, -1)])
def test_every_job_runs_once_and_in_order_while_threads_come_and_go(patiences):
    rows, runs = shared(20_000, jobs_from(0, BLOCKS), patiences)
    expected = np.zeros_like(rows[1:])
    for other in range(BLOCKS):
        expected = (expected * 3 + rows[:-1, other, None] + np.arange(BLOCKS)) % 1009
    assert (runs == 1).all() and (rows[1:] == expected).all()


def test_a_step_can_be_done_for_some_blocks_only():
    assert shared(1, jobs_from(0, BLOCKS, slice(2, 4)), (-1,))[1].tolist() == [[0, 0, 1, 1, 0, 0, 0]]
