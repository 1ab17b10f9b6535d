import threading
from types import SimpleNamespace

import numpy as np
import pytest

import robodeploy
from robodeploy.solvers.consensus import md_ddp
from robodeploy.solvers.consensus.md_ddp import solver as setup
from robodeploy.solvers.parallel import threads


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


def test_threads_that_share_cores_are_given_up_for_a_while(monkeypatch):
    load, now = threads._Load(), [0.0]
    monkeypatch.setattr(threads, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    load.note(3, wall=1.0, busy=0.95)
    assert load.free() == 3
    load.note(3, wall=1.0, busy=0.6)
    assert load.free() == 2
    now[0] += 1.1 * threads.SAMPLE
    assert load.free() == 3  # it may have been a hiccup
    for _ in range(5):
        load.note(3, wall=1.0, busy=0.1)
    now[0] += 0.9 * threads.RESPITE
    assert load.free() == 1
    now[0] += 0.2 * threads.RESPITE
    assert load.free() == 3


@pytest.mark.parametrize("limit", ["SPARE", "run_batch"])
def test_copies_renewed_inside_the_kernel_are_those_made_outside(limit, monkeypatch, planned):
    """With no spare room, the kernel renews them only when they shrink; and without batches, never."""
    inside = planned("formation")
    monkeypatch.setattr(setup if limit == "SPARE" else md_ddp.MergedDDP, limit, 0)
    assert (robodeploy.plan("formation").controls == inside.controls).all()
