import threading

import numpy as np
import pytest

from robodeploy.solvers.compiler import Kernels
from robodeploy.solvers.models.unicycle import UNICYCLE
from robodeploy.solvers.parallel.lockstep import shared, single, threads_for

ITEMS, ROWS = 7, 2000


def mix(item, _, rows, runs, n):
    """Reads the whole row before."""
    for other in range(ITEMS):
        rows[n + 1, item] = (rows[n + 1, item] * 3 + rows[n, other] + item) % 1009
    runs[n, item] += 1


def take_odd(rows, runs, n):
    """Spoils what it reads, so that a thread which asked again would get another answer."""
    odd = rows[n + 1, 0] % 2 == 1
    rows[n + 1, 0] += odd
    runs[n, ITEMS] += 1
    return odd


def fill(thread, rows, runs, answers):
    for n in range(len(runs)):
        shared(thread, mix, (rows, runs, n))
        answers[n] = single(thread, take_odd, (rows, runs, n))


@pytest.mark.parametrize("together", [1, 3])
def test_all_work_is_done_once_and_in_order_and_a_late_thread_gets_the_same_answers(together):
    kernel, thread_at = Kernels(UNICYCLE)(fill), threads_for(0, ITEMS, 2 * ROWS)
    rows, runs = np.zeros((ROWS + 1, ITEMS), np.int64), np.zeros((ROWS, ITEMS + 1), np.int64)
    answers = np.zeros((together + 1, ROWS), bool)
    threads = [
        threading.Thread(target=kernel, args=(thread_at(2 * t), rows, runs, answers[t]), daemon=True)
        for t in range(together)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    kernel(thread_at(0), rows, runs, answers[-1])

    expected = np.zeros_like(rows[1:])
    for other in range(ITEMS):
        expected = (expected * 3 + rows[:-1, other, None] + np.arange(ITEMS)) % 1009
    odd = expected[:, 0] % 2 == 1
    expected[:, 0] += odd
    assert (runs == 1).all() and (rows[1:] == expected).all()
    assert (answers == odd).all() and 0 < odd.sum() < ROWS
