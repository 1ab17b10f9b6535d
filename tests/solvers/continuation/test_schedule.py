from types import SimpleNamespace

import numpy as np
import pytest

import robodeploy
from robodeploy.solvers.consensus.md_ddp import MergedDDP
from robodeploy.solvers.consensus.results import Results
from robodeploy.solvers.continuation.monitor import Monitor
from robodeploy.solvers.continuation.schedule import Continuation, Schedule
from robodeploy.solvers.problem.limits.terms import inset
from robodeploy.solvers.settings import Settings

MARGIN = 0.01


def finish(violation_at, enough):
    """Runs the last stage on given violations. Returns those that the judge saw, and the iterations."""
    violations, judged = [], []

    def halve_margin():
        grid.margin /= 2

    grid = SimpleNamespace(
        count=1,
        margin=MARGIN,
        constraints=SimpleNamespace(margin=MARGIN, size=np.ones(1)),
        scales=SimpleNamespace(length=1.0),
        network=SimpleNamespace(size=1, share=lambda value: [value]),
        halve_margin=halve_margin,
    )

    def record(*_):
        violations.append(violation_at(len(violations)))
        return violations[-1]

    def submit(*_):
        judged.append(violations[-1])
        return SimpleNamespace(accepted=violations[-1] < enough, faults=[((0, 1), 50)])

    method = SimpleNamespace(
        grid=grid,
        iterations_per_round=10,
        iterate=lambda _: Results.zeros(1),
        extrapolated=list,
        trajectories=list,
    )
    Continuation(
        method, Settings(), SimpleNamespace(record=record, submit=submit, allowed=lambda _: 1), Schedule(1.0)
    )._finish()
    return judged, len(violations)


def test_the_judge_waits_while_the_violation_shrinks_towards_the_margin():
    judged, _ = finish(lambda k: 5 * MARGIN * 0.95**k, enough=MARGIN)
    assert len(judged) == 1 and 0.9 * MARGIN < judged[0] < MARGIN


def test_the_judge_is_asked_once_the_violation_stalls_outside_the_margin():
    judged, iterations = finish(lambda _: 1.5 * MARGIN, enough=2 * MARGIN)
    assert len(judged) == 1 and iterations <= 50


def test_a_stalled_attempt_thins_its_margin_and_ends():
    judged, iterations = finish(lambda _: 1.5 * MARGIN, enough=0.0)
    assert len(judged) > 3 and iterations == 10 * Schedule(1.0).finish_rounds


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((1, 5), (1.2, 4.8)),
        ((-np.inf, -3), (-np.inf, -3.3)),
        ((2, np.inf), (2.2, np.inf)),
        ((-np.inf, np.inf),) * 2,
    ],
)
def test_an_interval_is_inset_by_half_its_range_or_by_its_finite_end(given, expected):
    assert inset(np.array(given, dtype=float)[:, None], 0.1)[:, 0] == pytest.approx(expected)


def test_an_allowance_ends_whole_rounds_where_it_ends_single_iterations(monkeypatch):
    """Ranks take single iterations."""
    record, seen = Monitor.record, []

    def limited(monitor, *arguments):
        monitor.allowance = 10_000.0
        return record(monitor, *arguments)

    monkeypatch.setattr(Monitor, "record", limited)
    for run in (MergedDDP.run_batch, None):
        monkeypatch.setattr(MergedDDP, "run_batch", run)
        seen.append([])
        with pytest.raises(robodeploy.NoPlanError):
            robodeploy.plan("swap", callback=seen[-1].append)
    assert len(seen[0]) == len(seen[1]) and len(seen[0]) % 10
