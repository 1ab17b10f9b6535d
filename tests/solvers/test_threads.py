import threading

import numpy as np
import pytest

import robodeploy
from robodeploy.solvers import threads


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setattr(threads, "THREADS", 3)


@pytest.mark.parametrize(("name", "solver"), [("formation", "md-ddp"), ("head-on", "nd-ddp")])
def test_the_plan_is_the_same_on_any_number_of_threads(name, solver, monkeypatch):
    shared = robodeploy.plan(name, solver)
    monkeypatch.setattr(threads, "THREADS", 1)
    alone = robodeploy.plan(name, solver)
    assert (alone.controls == shared.controls).all() and (alone.gains == shared.gains).all()


def test_every_item_runs_once_and_a_helpers_error_reaches_the_caller():
    runs, together = np.zeros(50, dtype=int), threading.Barrier(2, timeout=30)

    def count(first, last):
        runs[first:last] += 1

    def fail(first, last):
        if first < last:
            together.wait()
            if threading.current_thread() is not caller:
                raise ZeroDivisionError

    threads.each(count, 50, threads.BATCH // 3)
    assert (runs == 1).all()
    caller = threading.current_thread()
    with pytest.raises(ZeroDivisionError):
        threads.each(fail, 2, threads.BATCH)
